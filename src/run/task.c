#include "run/task.h"

#include "analyse/point_spread.h"
#include "core/log.h"
#include "numeric/fft.h"
#include "numeric/vector.h"
#include "run/task_analyses.h"

sms_status sms_execution_save(const sms_execution *self, sms_output output, long index, long parts,
                              const void *data) {
    const sms_saved_array *array = &self->arrays[output];
    const long bytes = array->bytes / parts;
    return sms_spool_write(self->results->spool,
                           self->outcome->spool_offset + array->offset + index * bytes, data,
                           bytes);
}

/* The same for columns [readout][coil][line], which are saved with readout last. */
static sms_status save_columns(const sms_execution *self, sms_output output, long index, long parts,
                               const cfloat *columns) {
    const sms_saved_array *array = &self->arrays[output];
    if (array->bytes == 0)
        return SMS_OK;
    const sms_mark mark = sms_arena_mark(self->arena);
    const long coils = self->station->protocol->shape.coils,
               readout = array->shape[array->rank - 1];
    const long lines = array->shape[array->rank - 2], rows = coils * lines;
    cfloat *samples;
    SMS_NEW(self->arena, samples, rows * readout);
    sms_vector_transpose(samples, readout, columns, rows, readout, rows);
    if (output != SMS_SAVE_MAPS)
        SMS_TRY(sms_fft_centred(self->arena, SMS_TO_KSPACE, samples, rows, readout, 1));
    if (output == SMS_SAVE_KSPACE)
        SMS_TRY(sms_fft_centred(self->arena, SMS_TO_KSPACE, samples, coils, lines, readout));
    SMS_TRY(sms_execution_save(self, output, index, parts, samples));
    sms_arena_release(self->arena, mark);
    return SMS_OK;
}

static sms_status score_plane(const sms_execution *self, long band, long frame,
                              const cfloat *reference, const cfloat *result,
                              sms_convergence convergence) {
    /* With a g-factor to report, that is the answer, and the image is the best there is. */
    if (convergence.singular &&
        (!self->station->task->point->noise || sms_task_is_tryout(self->station->task)))
        return SMS_FAIL(SMS_NUMERIC_ERROR,
                        "the system is singular; raise tikhonov, or acquire more lines");
    const sms_mark mark = sms_arena_mark(self->arena);
    const sms_shape shape = self->station->protocol->shape;
    const long index = self->station->scanner.slices[band] * shape.frames + frame,
               planes = shape.slices * shape.frames;
    sms_scores *scores = self->results->scores + self->station->task->first_score + index;
    float *reference_image, *image;
    if (self->series) {
        image = self->series + (2 * band * shape.frames + frame) * sms_pixels(shape);
        reference_image = image + shape.frames * sms_pixels(shape);
    } else {
        SMS_NEW(self->arena, reference_image, sms_pixels(shape));
        SMS_NEW(self->arena, image, sms_pixels(shape));
    }
    SMS_TRY(sms_root_sum_of_squares(self->arena, reference, shape, reference_image));
    SMS_TRY(sms_root_sum_of_squares(self->arena, result, shape, image));
    SMS_TRY(
        sms_score(self->arena, shape, reference, reference_image, result, image, scores->values));
    scores->scored = 1;
    scores->convergence = convergence;
    SMS_TRY(sms_execution_save(self, SMS_SAVE_IMAGE, index, planes, image));
    SMS_TRY(sms_execution_save(self, SMS_SAVE_REFERENCE, index, planes, reference_image));
    SMS_TRY(save_columns(self, SMS_SAVE_KSPACE, index, planes, result));
    sms_arena_release(self->arena, mark);
    return SMS_OK;
}

static sms_status run_batch(const sms_execution *self, long first_frame, long count) {
    sms_arena *arena = self->arena;
    const sms_mark mark = sms_arena_mark(arena);
    const sms_protocol *protocol = self->station->protocol;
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
        SMS_TRY(sms_scanner_acquire(arena, &self->station->scanner, frames[item],
                                    references + item * multiband * plane, lines));
        SMS_TRY(save_columns(self, SMS_SAVE_ACQUIRED,
                             self->station->group * all_frames + frames[item],
                             protocol->group_count * all_frames, lines));
    }
    const double start = sms_clock();
    const bool is_queried = self->query && self->query->frame >= first_frame &&
                            self->query->frame < first_frame + count;
    const sms_batch batch = {count,  frames,      acquired,
                             images, convergence, is_queried ? self->query : NULL};
    SMS_TRY(self->station->task->point->method->apply(arena, self->station->state, &batch));
    self->outcome->apply_seconds += sms_clock() - start;
    for (long i = 0; i < count * multiband; i++)
        SMS_TRY(score_plane(self, i % multiband, frames[i / multiband], references + i * plane,
                            images + i * plane, convergence[i / multiband]));
    sms_arena_release(arena, mark);
    return SMS_OK;
}

/* The arrays that are the same for every group. */
static sms_status save_common(const sms_execution *self) {
    const sms_mask *mask = &self->station->protocol->mask;
    float *spread;
    SMS_NEW(self->arena, spread, mask->lines);
    for (long frame = 0; self->arrays[SMS_SAVE_PSF].bytes > 0 && frame < mask->frames; frame++) {
        SMS_TRY(sms_point_spread(self->arena, mask, frame, spread));
        SMS_TRY(sms_execution_save(self, SMS_SAVE_PSF, frame, mask->frames, spread));
    }
    SMS_TRY(sms_execution_save(self, SMS_SAVE_MASK, 0, 1, mask->acquired));
    return sms_execution_save(self, SMS_SAVE_LABELS, 0, 1, self->station->scanner.subject->labels);
}

static sms_status run_group(sms_execution *self, const float *variance) {
    const sms_station *station = self->station;
    const sms_point *point = station->task->point;
    const sms_shape shape = station->protocol->shape;
    const long batch = station->task->setup->batch_frames;
    for (long band = 0; station->maps && band < station->protocol->encoding.multiband; band++)
        SMS_TRY(save_columns(self, SMS_SAVE_MAPS, station->scanner.slices[band], shape.slices,
                             station->maps + band * sms_plane_samples(shape)));
    if (point->noise && !sms_task_is_tryout(station->task))
        SMS_TRY(sms_pose_noise_query(self, variance != NULL));
    for (long first = 0; first < shape.frames; first += batch)
        SMS_TRY(run_batch(self, first, sms_min(batch, shape.frames - first)));
    if (sms_task_is_tryout(station->task) || (!point->noise && !point->leakage && !point->maps_t1))
        return SMS_OK;
    const double start = sms_clock();
    if (point->noise)
        SMS_TRY(sms_map_noise(self, variance));
    if (point->leakage)
        SMS_TRY(sms_map_leakage(self));
    if (point->maps_t1)
        SMS_TRY(sms_map_t1(self));
    self->outcome->analysis_seconds += sms_clock() - start;
    return SMS_OK;
}

sms_status sms_task_execute(sms_arena *arena, sms_workshop *workshop, const sms_results *results,
                            const sms_task *task, const sms_design *design, const float *variance) {
    const sms_protocol *protocol = task->setup->protocol;
    const long group_pixels = protocol->shape.matrix.readout * sms_column_pixels(protocol);
    sms_execution self = {arena, results, &workshop->station,
                          .outcome = &results->outcomes[task - results->study->tasks]};
    SMS_TRY(sms_spool_reserve(results->spool, sms_lay_out_arrays(task, self.arrays),
                              &self.outcome->spool_offset));
    if (task->point->maps_t1)
        SMS_NEW(arena, self.series, 2 * protocol->shape.frames * group_pixels);
    /* Replicas end on the last group, which is then still prepared. */
    for (long group = protocol->group_count - 1; group >= 0; group--) {
        const sms_mark mark = sms_arena_mark(arena);
        SMS_TRY(sms_workshop_prepare(workshop, task, design, group));
        SMS_TRY(run_group(&self, variance ? variance + group * group_pixels : NULL));
        sms_arena_release(arena, mark);
    }
    return save_common(&self);
}
