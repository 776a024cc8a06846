#include "analyses/velocity/velocity.h"

#include "analyses/velocity/phase_difference.h"
#include "numeric/team/team.h"
#include "analyses/samples.h"

typedef struct sms_band_motion {
    cfloat *products[2];   /* of the result and the reference: [frame][direction] images */
    float *relative_error; /* [frame] images: the mean over encodings */
} sms_band_motion;

static sms_band_motion *motion_of(const sms_execution *self, long band) {
    return self->motion + self->station->place * self->station->protocol->encoding.multiband + band;
}

sms_status sms_motion_start(sms_execution *self, long stations) {
    const sms_shape shape = self->station->protocol->shape;
    const long count = stations * self->station->protocol->encoding.multiband;
    SMS_NEW(self->arena, self->motion, count);
    for (sms_band_motion *motion = self->motion; motion < self->motion + count; motion++) {
        for (long source = 0; source < SMS_COUNT(motion->products); source++)
            SMS_NEW(self->arena, motion->products[source],
                    shape.frames * (shape.flow_encodings - 1) * sms_pixels(shape));
        SMS_NEW(self->arena, motion->relative_error, shape.frames * sms_pixels(shape));
    }
    return SMS_OK;
}

sms_status sms_motion_merge(const sms_execution *self, long stations) {
    const sms_shape shape = self->station->protocol->shape;
    const long count = stations * self->station->protocol->encoding.multiband,
               pixels = shape.frames * sms_pixels(shape);
    for (sms_band_motion *motion = self->motion; motion < self->motion + count; motion++) {
        for (long source = 0; source < SMS_COUNT(motion->products); source++)
            SMS_TRY(sms_team_merge(motion->products[source],
                                   (shape.flow_encodings - 1) * pixels * (long)sizeof(cfloat)));
        SMS_TRY(sms_team_merge(motion->relative_error, pixels * (long)sizeof(float)));
    }
    return SMS_OK;
}

sms_status sms_motion_add(const sms_execution *self, long band, long frame, long flow_encoding,
                          sms_encoded_planes planes) {
    const sms_shape shape = self->station->protocol->shape;
    const sms_band_motion *motion = motion_of(self, band);
    const long pixels = sms_pixels(shape),
               at = (frame * (shape.flow_encodings - 1) + flow_encoding - 1) * pixels;
    for (long i = 0; i < pixels; i++)
        motion->relative_error[frame * pixels + i] +=
            planes.relative_error[i] / (float)shape.flow_encodings;
    if (flow_encoding == 0)
        return SMS_OK;
    SMS_TRY(sms_coil_product(self->arena, planes.first_result, planes.result, shape,
                             motion->products[SMS_OF_RESULT] + at));
    if (!sms_task_has_reference(self->station->task))
        return SMS_OK;
    cfloat *first_reference;
    SMS_NEW(self->arena, first_reference, sms_plane_samples(shape));
    SMS_TRY(
        sms_scanner_reference(self->arena, &self->station->scanner, band, frame, first_reference));
    return sms_coil_product(self->arena, first_reference, planes.reference, shape,
                            motion->products[SMS_OF_REFERENCE] + at);
}

static sms_status map_band(const sms_execution *self, long band) {
    const sms_subject *subject = self->station->scanner.subject;
    const sms_task *task = self->station->task;
    const sms_band_motion *motion = motion_of(self, band);
    const sms_shape shape = subject->shape;
    const long slice = self->station->scanner.slices[band], pixels = sms_pixels(shape);
    const long frame_values = (shape.flow_encodings - 1) * pixels;
    float *maps[SMS_VELOCITY_SOURCES] = {0};
    uint8_t *segments, *is_static;
    cdouble *centres;
    SMS_NEW(self->arena, segments, shape.frames * pixels);
    SMS_NEW(self->arena, is_static, pixels);
    SMS_NEW(self->arena, centres, shape.frames);
    for (long frame = 0; frame < shape.frames; frame++)
        centres[frame] = sms_segments_divide(subject, slice, frame, segments + frame * pixels);
    for (long source = sms_task_has_reference(task) ? SMS_OF_REFERENCE : SMS_OF_RESULT;
         source >= SMS_OF_RESULT; source--) {
        const sms_phase_series series = {shape, &subject->dataset->velocity,
                                         motion->products[source], segments};
        SMS_NEW(self->arena, maps[source], shape.frames * frame_values);
        SMS_TRY(sms_velocity_map(self->arena, series,
                                 (sms_eddy_model)task->point->velocity->eddy_correction,
                                 maps[source], is_static));
    }
    if (subject->velocities)
        maps[SMS_OF_TRUTH] = subject->velocities + slice * shape.frames * frame_values;
    for (long frame = 0; frame < shape.frames; frame++) {
        sms_wall_images images = {segments + frame * pixels, centres[frame],
                                  .relative_error = motion->relative_error + frame * pixels};
        for (long source = 0; source < SMS_VELOCITY_SOURCES; source++)
            images.velocities[source] = maps[source] ? maps[source] + frame * frame_values : NULL;
        self->results->wall_frames[task->first_wall_frame + slice * shape.frames + frame] =
            sms_wall_measure(subject, images);
    }
    for (long source = 0; source < SMS_VELOCITY_SOURCES; source++)
        SMS_TRY(sms_execution_save(self, (sms_output)(SMS_SAVE_VELOCITY + source), slice,
                                   shape.slices, maps[source]));
    SMS_TRY(sms_execution_save(self, SMS_SAVE_WALL_SEGMENTS, slice, shape.slices, segments));
    return sms_execution_save(self, SMS_SAVE_STATIC_TISSUE, slice, shape.slices, is_static);
}

sms_status sms_motion_map(const sms_execution *self) {
    const sms_mark mark = sms_arena_mark(self->arena);
    for (long band = 0; band < self->station->protocol->encoding.multiband; band++) {
        SMS_TRY(map_band(self, band));
        sms_arena_release(self->arena, mark);
    }
    return SMS_OK;
}
