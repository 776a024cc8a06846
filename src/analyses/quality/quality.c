#include "analyses/quality/quality.h"

#include "analyses/velocity/phase_difference.h"
#include "analyses/samples.h"
#include "analyses/velocity/velocity.h"

/* Whether the images can be compared with the reference coil by coil. */
static bool compares_coils(const sms_execution *self) {
    const sms_task *task = self->station->task;
    return sms_task_has_reference(task) &&
           (!task->point->external || sms_external_has_coils(task->point));
}

static void measure_curves(const sms_execution *self, sms_plane_id id, const float *image,
                           const float *reference, uint8_t *inside) {
    const sms_task *task = self->station->task;
    const sms_shape shape = self->station->protocol->shape;
    for (long curve = 0; curve < task->point->curves->count; curve++) {
        sms_subject_mark_region(self->station->scanner.subject,
                                &task->point->curves->regions[curve], id.slice, id.frame, inside);
        self->results->curve_samples[task->first_curve_sample +
                                     (curve * shape.slices + id.slice) * shape.frames + id.frame] =
            sms_curve_measure(image, reference, inside, sms_pixels(shape));
    }
}

static sms_status compare_phases(const sms_execution *self, sms_result_plane result,
                                 const cfloat *reference, long index) {
    const sms_shape shape = self->station->protocol->shape;
    float *error;
    SMS_NEW(self->arena, error, sms_pixels(shape));
    for (long i = 0; i < sms_pixels(shape); i++)
        error[i] = NAN;
    if (compares_coils(self))
        SMS_TRY(sms_relative_error(self->arena, reference, result.coils, shape, error));
    if (self->motion)
        SMS_TRY(sms_motion_add(
            self, result.band, result.frame, result.flow_encoding,
            (sms_encoded_planes){result.first_encoding, result.coils, reference, error}));
    return sms_execution_save(self, SMS_SAVE_RELATIVE_ERROR, index, sms_plane_count(shape), error);
}

sms_status sms_execution_score(const sms_execution *self, sms_result_plane result) {
    const sms_station *station = self->station;
    const sms_point *point = station->task->point;
    /* With a g-factor to report, that is the answer, and the image is the best there is. */
    if (result.convergence.singular && (!point->noise || sms_task_is_tryout(station->task)))
        return SMS_FAIL(SMS_NUMERIC_ERROR,
                        "the system is singular; raise tikhonov, or acquire more lines");
    const sms_mark mark = sms_arena_mark(self->arena);
    const sms_shape shape = station->protocol->shape;
    const sms_plane_id id = {station->scanner.slices[result.band], result.frame,
                             result.flow_encoding};
    const long index = sms_plane_index(shape, id), planes = sms_plane_count(shape),
               pixels = sms_pixels(shape);
    sms_scores *scores = self->results->scores + station->task->first_score + index;
    cfloat *reference;
    float *reference_image, *image;
    uint8_t *inside;
    SMS_NEW(self->arena, reference, sms_plane_samples(shape));
    SMS_NEW(self->arena, inside, pixels);
    if (self->series && id.flow_encoding == 0) {
        image = sms_execution_series(self, result.band) + id.frame * pixels;
        reference_image = image + shape.frames * pixels;
    } else {
        SMS_NEW(self->arena, reference_image, pixels);
        SMS_NEW(self->arena, image, pixels);
    }
    const sms_scanner scanner = sms_scanner_for_flow(&station->scanner, id.flow_encoding);
    const bool has_reference = sms_task_has_reference(station->task);
    for (long i = 0; !has_reference && i < pixels; i++)
        reference_image[i] = NAN;
    if (has_reference) {
        SMS_TRY(sms_scanner_reference(self->arena, &scanner, result.band, id.frame, reference));
        SMS_TRY(sms_root_sum_of_squares(self->arena, reference, shape, reference_image));
    }
    SMS_TRY(sms_root_sum_of_squares(self->arena, result.coils, shape, image));
    scores->convergence = result.convergence;
    scores->scored = has_reference &&
                     (!point->region || sms_subject_mark_region(scanner.subject, point->region,
                                                                id.slice, id.frame, inside) > 0);
    if (scores->scored)
        SMS_TRY(sms_score(self->arena, shape, (sms_scored_plane){reference, reference_image},
                          (sms_scored_plane){result.coils, image}, point->region ? inside : NULL,
                          scores->values));
    if (!compares_coils(self))
        scores->values[SMS_SER_DB] = NAN;
    if (point->curves && id.flow_encoding == 0)
        measure_curves(self, id, image, reference_image, inside);
    if (self->motion || self->arrays[SMS_SAVE_RELATIVE_ERROR].bytes > 0)
        SMS_TRY(compare_phases(self, result, reference, index));
    SMS_TRY(sms_execution_save(self, SMS_SAVE_IMAGE, index, planes, image));
    SMS_TRY(sms_execution_save(self, SMS_SAVE_REFERENCE, index, planes, reference_image));
    SMS_TRY(sms_execution_save_columns(self, SMS_SAVE_KSPACE, index, planes, result.coils));
    sms_arena_release(self->arena, mark);
    return SMS_OK;
}
