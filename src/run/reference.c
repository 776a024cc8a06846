#include "run/reference.h"

#include "acquire/scanner.h"
#include "numeric/vector.h"

/* The groups that the recipe takes together. */
typedef struct ensemble {
    long count;
    sms_scanner *scanners;
    sms_reconstructor *reconstructors;
} ensemble;

static sms_status prepare(sms_arena *arena, const sms_planned_subject *planned,
                          const sms_subject *subject, long first_group, ensemble *self) {
    sms_calibration *calibrations;
    SMS_NEW(arena, calibrations, self->count);
    SMS_NEW(arena, self->scanners, self->count);
    SMS_NEW(arena, self->reconstructors, self->count);
    for (long i = 0; i < self->count; i++) {
        SMS_TRY(
            sms_scanner_create(arena, subject, planned->scan, first_group + i, &self->scanners[i]));
        SMS_TRY(sms_scanner_calibrate(arena, &self->scanners[i],
                                      planned->reference->needs.given_maps, NULL,
                                      &calibrations[i]));
        SMS_TRY(sms_reconstructor_create(arena, planned->reference, planned->scan, &calibrations[i],
                                         &self->reconstructors[i]));
    }
    return SMS_OK;
}

static sms_status reconstruct(sms_arena *arena, const ensemble *self, long first_frame, long length,
                              long encoding) {
    const sms_mark mark = sms_arena_mark(arena);
    const sms_protocol *protocol = self->scanners->protocol;
    const long multiband = protocol->encoding.multiband, plane = sms_plane_samples(protocol->shape);
    sms_batch batch = {self->count * length};
    long *frames;
    cfloat *acquired;
    SMS_NEW(arena, frames, batch.count);
    SMS_NEW(arena, acquired, batch.count * sms_grid_samples(protocol));
    SMS_NEW(arena, batch.images, batch.count * sms_group_samples(protocol));
    SMS_NEW(arena, batch.convergence, batch.count);
    for (long item = 0; item < batch.count; item++) {
        const sms_scanner scanner =
            sms_scanner_for_encoding(&self->scanners[item / length], encoding);
        frames[item] = first_frame + item % length;
        SMS_TRY(sms_scanner_acquire(arena, &scanner, frames[item], NULL,
                                    acquired + item * sms_grid_samples(protocol)));
    }
    batch.frames = frames;
    batch.acquired = acquired;
    SMS_TRY(sms_reconstruct(arena, self->reconstructors, &batch));
    for (long i = 0; i < batch.count * multiband; i++) {
        const long item = i / multiband;
        const sms_scanner *scanner = &self->scanners[item / length];
        const sms_plane_id id = {scanner->slices[i % multiband], frames[item], encoding};
        if (batch.convergence[item].singular)
            return SMS_FAIL(SMS_NUMERIC_ERROR, "the system is singular; raise tikhonov");
        sms_vector_copy(scanner->subject->images + sms_plane_index(protocol->shape, id) * plane,
                        batch.images + i * plane, plane);
    }
    sms_arena_release(arena, mark);
    return SMS_OK;
}

sms_status sms_reference_reconstruct(sms_arena *arena, const sms_planned_subject *planned,
                                     const sms_subject *subject) {
    const sms_mark mark = sms_arena_mark(arena);
    const sms_protocol *protocol = planned->scan;
    const long length = sms_recipe_frames(planned->reference, protocol);
    ensemble groups = {sms_recipe_groups(planned->reference, protocol)};
    for (long first = 0; first < protocol->group_count; first += groups.count) {
        SMS_TRY(prepare(arena, planned, subject, first, &groups));
        for (long encoding = 0; encoding < protocol->shape.encodings; encoding++)
            for (long frame = 0; frame < protocol->shape.frames; frame += length)
                SMS_TRY(reconstruct(arena, &groups, frame, length, encoding));
        sms_arena_release(arena, mark);
    }
    return SMS_OK;
}
