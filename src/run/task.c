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
                              const cfloat *result, sms_convergence convergence) {
    const sms_station *station = self->station;
    const sms_point *point = station->task->point;
    /* With a g-factor to report, that is the answer, and the image is the best there is. */
    if (convergence.singular && (!point->noise || sms_task_is_tryout(station->task)))
        return SMS_FAIL(SMS_NUMERIC_ERROR,
                        "the system is singular; raise tikhonov, or acquire more lines");
    const sms_mark mark = sms_arena_mark(self->arena);
    const sms_shape shape = station->protocol->shape;
    const long slice = station->scanner.slices[band], pixels = sms_pixels(shape);
    const long index = slice * shape.frames + frame, planes = shape.slices * shape.frames;
    sms_scores *scores = self->results->scores + station->task->first_score + index;
    cfloat *reference;
    float *reference_image, *image;
    uint8_t *inside;
    SMS_NEW(self->arena, reference, sms_plane_samples(shape));
    SMS_NEW(self->arena, inside, pixels);
    if (self->series) {
        image = sms_execution_series(self, band) + frame * pixels;
        reference_image = image + shape.frames * pixels;
    } else {
        SMS_NEW(self->arena, reference_image, pixels);
        SMS_NEW(self->arena, image, pixels);
    }
    SMS_TRY(sms_scanner_reference(self->arena, &station->scanner, band, frame, reference));
    SMS_TRY(sms_root_sum_of_squares(self->arena, reference, shape, reference_image));
    SMS_TRY(sms_root_sum_of_squares(self->arena, result, shape, image));
    scores->convergence = convergence;
    scores->scored =
        !point->region ||
        sms_subject_mark_region(station->scanner.subject, point->region, slice, frame, inside) > 0;
    if (scores->scored)
        SMS_TRY(sms_score(self->arena, shape, (sms_scored_plane){reference, reference_image},
                          (sms_scored_plane){result, image}, point->region ? inside : NULL,
                          scores->values));
    for (long curve = 0; point->curves && curve < point->curves->count; curve++) {
        sms_subject_mark_region(station->scanner.subject, &point->curves->regions[curve], slice,
                                frame, inside);
        self->results->curve_samples[station->task->first_curve_sample + curve * planes + index] =
            sms_curve_measure(image, reference_image, inside, pixels);
    }
    SMS_TRY(sms_execution_save(self, SMS_SAVE_IMAGE, index, planes, image));
    SMS_TRY(sms_execution_save(self, SMS_SAVE_REFERENCE, index, planes, reference_image));
    SMS_TRY(save_columns(self, SMS_SAVE_KSPACE, index, planes, result));
    sms_arena_release(self->arena, mark);
    return SMS_OK;
}

/* Its items are [station][frame]. */
static sms_status run_batch(sms_execution *self, const sms_workshop *workshop, long first_frame,
                            long length) {
    sms_arena *arena = self->arena;
    const sms_mark mark = sms_arena_mark(arena);
    const sms_protocol *protocol = workshop->stations->protocol;
    const long multiband = protocol->encoding.multiband, plane = sms_plane_samples(protocol->shape);
    const long all_frames = protocol->shape.frames, count = workshop->station_count * length;
    cfloat *acquired, *images;
    long *frames;
    sms_convergence *convergence;
    SMS_NEW(arena, convergence, count);
    SMS_NEW(arena, images, count * multiband * plane);
    SMS_NEW(arena, acquired, count * sms_grid_samples(protocol));
    SMS_NEW(arena, frames, count);
    for (long item = 0; item < count; item++) {
        cfloat *lines = acquired + item * sms_grid_samples(protocol);
        self->station = &workshop->stations[item / length];
        frames[item] = first_frame + item % length;
        SMS_TRY(sms_scanner_acquire(arena, &self->station->scanner, frames[item], images, lines));
        SMS_TRY(save_columns(self, SMS_SAVE_ACQUIRED,
                             self->station->group * all_frames + frames[item],
                             protocol->group_count * all_frames, lines));
    }
    sms_vector_zero(images, multiband * plane); /* the scanner borrowed them for the reference */
    const double start = sms_clock();
    const bool is_queried = self->query && self->query->frame >= first_frame &&
                            self->query->frame < first_frame + length;
    const sms_batch batch = {count,  frames,      acquired,
                             images, convergence, is_queried ? self->query : NULL};
    SMS_TRY(sms_reconstruct(arena, workshop->stations->reconstructor, &batch));
    self->outcome->apply_seconds += sms_clock() - start;
    for (long i = 0; i < count * multiband; i++) {
        self->station = &workshop->stations[i / multiband / length];
        SMS_TRY(score_plane(self, i % multiband, frames[i / multiband], images + i * plane,
                            convergence[i / multiband]));
    }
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

static sms_status analyse_group(sms_execution *self, const float *variance) {
    const sms_station *station = self->station;
    const sms_point *point = station->task->point;
    const sms_protocol *protocol = station->protocol;
    for (long band = 0; station->maps && band < protocol->encoding.multiband; band++)
        SMS_TRY(save_columns(self, SMS_SAVE_MAPS, station->scanner.slices[band],
                             protocol->shape.slices,
                             station->maps + band * sms_plane_samples(protocol->shape)));
    if (sms_task_is_tryout(station->task) || (!point->noise && !point->leakage && !point->maps_t1))
        return SMS_OK;
    const double start = sms_clock();
    const long pixels = protocol->shape.matrix.readout * sms_column_pixels(protocol);
    if (point->noise && !self->query)
        SMS_TRY(sms_pose_noise_query(self, variance != NULL));
    if (point->noise)
        SMS_TRY(sms_map_noise(self, variance ? variance + station->group * pixels : NULL));
    self->query = NULL;
    if (point->leakage)
        SMS_TRY(sms_map_leakage(self));
    if (point->maps_t1)
        SMS_TRY(sms_map_t1(self));
    self->outcome->analysis_seconds += sms_clock() - start;
    return SMS_OK;
}

static sms_status run_stations(sms_execution *self, const sms_workshop *workshop,
                               const float *variance) {
    const sms_task *task = workshop->stations->task;
    const sms_recipe *recipe = &task->setup->recipe;
    const long batch = task->setup->batch_frames, frames = task->setup->protocol->shape.frames;
    self->station = workshop->stations;
    if (task->point->noise && !sms_task_is_tryout(task) && sms_recipe_is_linear(recipe) &&
        !recipe->needs.inexact)
        SMS_TRY(sms_pose_noise_query(self, variance != NULL));
    for (long first = 0; first < frames; first += batch)
        SMS_TRY(run_batch(self, workshop, first, sms_min(batch, frames - first)));
    for (long place = 0; place < workshop->station_count; place++) {
        self->station = &workshop->stations[place];
        SMS_TRY(analyse_group(self, variance));
    }
    return SMS_OK;
}

sms_status sms_task_execute(sms_arena *arena, sms_workshop *workshop, const sms_results *results,
                            const sms_task *task, const sms_design *design, const float *variance) {
    const sms_protocol *protocol = task->setup->protocol;
    const long together = sms_recipe_groups(&task->setup->recipe, protocol);
    sms_execution self = {arena, results,
                          .outcome = &results->outcomes[task - results->study->tasks]};
    SMS_TRY(sms_spool_reserve(results->spool, sms_lay_out_arrays(task, self.arrays),
                              &self.outcome->spool_offset));
    if (task->point->maps_t1)
        SMS_NEW(arena, self.series,
                together * protocol->encoding.multiband * 2 * protocol->shape.frames *
                    sms_pixels(protocol->shape));
    /* Replicas end on the last group, which is then still prepared. */
    for (long group = protocol->group_count - 1; group >= 0; group -= together) {
        const sms_mark mark = sms_arena_mark(arena);
        SMS_TRY(sms_workshop_prepare(workshop, task, design, group));
        SMS_TRY(run_stations(&self, workshop, variance));
        sms_arena_release(arena, mark);
    }
    self.station = workshop->station;
    return save_common(&self);
}
