#include "run/task.h"

#include "acquire/scanner.h"
#include "core/log.h"
#include "numeric/fft.h"
#include "numeric/vector.h"

#include <string.h>

typedef struct execution {
    sms_arena *arena;
    const sms_task *task;
    const sms_protocol *protocol;
    const sms_spool *spool;
    sms_outcome *outcome;
    sms_scores *scores;
    sms_saved_array arrays[SMS_OUTPUT_COUNT];
    long group;
    sms_scanner scanner;
} execution;

/* Saves the `index`th of the array's `parts` equal parts, if the array is wanted. */
static sms_status save(const execution *self, sms_output output, long index, long parts,
                       const void *data) {
    const sms_saved_array *array = &self->arrays[output];
    const long bytes = array->bytes / parts;
    return sms_spool_write(self->spool, self->outcome->spool_offset + array->offset + index * bytes,
                           data, bytes);
}

/* The same for columns [readout][coil][line], which are saved with readout last. */
static sms_status save_columns(const execution *self, sms_output output, long index, long parts,
                               const cfloat *columns) {
    const sms_saved_array *array = &self->arrays[output];
    if (array->bytes == 0)
        return SMS_OK;
    const sms_mark mark = sms_arena_mark(self->arena);
    const long coils = self->protocol->shape.coils, readout = array->shape[array->rank - 1];
    const long lines = array->shape[array->rank - 2], rows = coils * lines;
    cfloat *samples;
    SMS_NEW(self->arena, samples, rows * readout);
    sms_vector_transpose(samples, readout, columns, rows, readout, rows);
    if (output != SMS_SAVE_MAPS)
        SMS_TRY(sms_fft_centred(self->arena, SMS_TO_KSPACE, samples, rows, readout, 1));
    if (output == SMS_SAVE_KSPACE)
        SMS_TRY(sms_fft_centred(self->arena, SMS_TO_KSPACE, samples, coils, lines, readout));
    SMS_TRY(save(self, output, index, parts, samples));
    sms_arena_release(self->arena, mark);
    return SMS_OK;
}

static sms_status score_plane(const execution *self, long slice, long frame,
                              const cfloat *reference, const cfloat *result,
                              sms_convergence convergence) {
    const sms_mark mark = sms_arena_mark(self->arena);
    const sms_shape shape = self->protocol->shape;
    const long index = slice * shape.frames + frame, planes = shape.slices * shape.frames;
    float *reference_image, *image;
    SMS_NEW(self->arena, reference_image, sms_pixels(shape));
    SMS_NEW(self->arena, image, sms_pixels(shape));
    SMS_TRY(sms_root_sum_of_squares(self->arena, reference, shape, reference_image));
    SMS_TRY(sms_root_sum_of_squares(self->arena, result, shape, image));
    SMS_TRY(sms_score(self->arena, shape, reference, reference_image, result, image,
                      self->scores[index].values));
    self->scores[index].scored = 1;
    self->scores[index].convergence = convergence;
    SMS_TRY(save(self, SMS_SAVE_IMAGE, index, planes, image));
    SMS_TRY(save(self, SMS_SAVE_REFERENCE, index, planes, reference_image));
    SMS_TRY(save_columns(self, SMS_SAVE_KSPACE, index, planes, result));
    sms_arena_release(self->arena, mark);
    return SMS_OK;
}

static sms_status run_batch(const execution *self, void *state, long first_frame, long count) {
    sms_arena *arena = self->arena;
    const sms_mark mark = sms_arena_mark(arena);
    const sms_protocol *protocol = self->protocol;
    const long multiband = protocol->encoding.multiband, plane = sms_plane_samples(protocol->shape);
    const long all_frames = protocol->shape.frames;
    cfloat *references, *acquired, *images;
    long *frames;
    sms_convergence *convergence;
    SMS_NEW(arena, convergence, count);
    SMS_NEW(arena, references, count * multiband * plane);
    SMS_NEW(arena, images, count * multiband * plane);
    SMS_NEW(arena, acquired, count * sms_grid_samples(protocol));
    SMS_NEW(arena, frames, count);
    for (long item = 0; item < count; item++) {
        cfloat *lines = acquired + item * sms_grid_samples(protocol);
        frames[item] = first_frame + item;
        SMS_TRY(sms_scanner_acquire(arena, &self->scanner, frames[item],
                                    references + item * multiband * plane, lines));
        SMS_TRY(save_columns(self, SMS_SAVE_ACQUIRED, self->group * all_frames + frames[item],
                             protocol->group_count * all_frames, lines));
    }
    const double start = sms_clock();
    const sms_batch batch = {count, frames, acquired, images, convergence};
    SMS_TRY(self->task->point->method->apply(arena, state, &batch));
    self->outcome->apply_seconds += sms_clock() - start;
    for (long i = 0; i < count * multiband; i++)
        SMS_TRY(score_plane(self, self->scanner.slices[i % multiband], frames[i / multiband],
                            references + i * plane, images + i * plane,
                            convergence[i / multiband]));
    sms_arena_release(arena, mark);
    return SMS_OK;
}

static sms_status run_group(const execution *self) {
    const sms_protocol *protocol = self->protocol;
    const sms_method *method = self->task->point->method;
    const sms_setup *setup = self->task->setup;
    const sms_shape shape = protocol->shape;
    sms_calibration calibration;
    void *state;
    SMS_TRY(
        sms_scanner_calibrate(self->arena, &self->scanner, setup->needs.given_maps, &calibration));
    const double start = sms_clock();
    SMS_TRY(method->prepare(self->arena, setup->settings, protocol, &calibration, &state));
    self->outcome->prepare_seconds += sms_clock() - start;
    for (long band = 0; method->maps && band < protocol->encoding.multiband; band++)
        SMS_TRY(save_columns(self, SMS_SAVE_MAPS, self->scanner.slices[band], shape.slices,
                             method->maps(state) + band * sms_plane_samples(shape)));
    for (long first = 0; first < shape.frames; first += setup->batch_frames)
        SMS_TRY(run_batch(self, state, first, sms_min(setup->batch_frames, shape.frames - first)));
    return SMS_OK;
}

sms_status sms_task_execute(sms_arena *arena, const sms_task *task, const sms_subject *subject,
                            sms_spool *spool, sms_outcome *outcome, sms_scores *scores) {
    const sms_protocol *protocol = task->setup->protocol;
    if (memcmp(&subject->shape, &protocol->shape, sizeof subject->shape) != 0)
        return SMS_FAIL(SMS_BAD_INPUT, "the data file changed during the run; run the study again");
    execution self = {arena, task, protocol, spool, outcome, .scores = scores};
    SMS_TRY(
        sms_spool_reserve(spool, sms_lay_out_arrays(task, self.arrays), &outcome->spool_offset));
    SMS_TRY(save(&self, SMS_SAVE_MASK, 0, 1, protocol->mask.acquired));
    SMS_TRY(save(&self, SMS_SAVE_LABELS, 0, 1, subject->labels));
    for (; self.group < protocol->group_count; self.group++) {
        const sms_mark mark = sms_arena_mark(arena);
        SMS_TRY(sms_scanner_create(arena, subject, protocol, self.group, &self.scanner));
        SMS_TRY(run_group(&self));
        sms_arena_release(arena, mark);
    }
    return SMS_OK;
}
