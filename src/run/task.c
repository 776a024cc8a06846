#include "run/task.h"

#include "analyse/phase_difference.h"
#include "core/log.h"
#include "numeric/team.h"
#include "numeric/vector.h"
#include "run/task_analyses.h"
#include "run/task_arrays.h"
#include "run/task_velocities.h"

/* One slice of a reconstruction. */
typedef struct result_plane {
    long band, frame, encoding;
    const cfloat *coils;
    const cfloat *first_encoding; /* the same of that, if the task measures velocities */
    sms_convergence convergence;
} result_plane;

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

static sms_status compare_phases(const sms_execution *self, result_plane result,
                                 const cfloat *reference, long index) {
    const sms_shape shape = self->station->protocol->shape;
    float *error;
    SMS_NEW(self->arena, error, sms_pixels(shape));
    for (long i = 0; i < sms_pixels(shape); i++)
        error[i] = NAN;
    if (sms_execution_compares_coils(self))
        SMS_TRY(sms_relative_error(self->arena, reference, result.coils, shape, error));
    if (self->motion)
        SMS_TRY(sms_motion_add(
            self, result.band, result.frame, result.encoding,
            (sms_encoded_planes){result.first_encoding, result.coils, reference, error}));
    return sms_execution_save(self, SMS_SAVE_RELATIVE_ERROR, index, sms_plane_count(shape), error);
}

static sms_status score_plane(const sms_execution *self, result_plane result) {
    const sms_station *station = self->station;
    const sms_point *point = station->task->point;
    /* With a g-factor to report, that is the answer, and the image is the best there is. */
    if (result.convergence.singular && (!point->noise || sms_task_is_tryout(station->task)))
        return SMS_FAIL(SMS_NUMERIC_ERROR,
                        "the system is singular; raise tikhonov, or acquire more lines");
    const sms_mark mark = sms_arena_mark(self->arena);
    const sms_shape shape = station->protocol->shape;
    const sms_plane_id id = {station->scanner.slices[result.band], result.frame, result.encoding};
    const long index = sms_plane_index(shape, id), planes = sms_plane_count(shape),
               pixels = sms_pixels(shape);
    sms_scores *scores = self->results->scores + station->task->first_score + index;
    cfloat *reference;
    float *reference_image, *image;
    uint8_t *inside;
    SMS_NEW(self->arena, reference, sms_plane_samples(shape));
    SMS_NEW(self->arena, inside, pixels);
    if (self->series && id.encoding == 0) {
        image = sms_execution_series(self, result.band) + id.frame * pixels;
        reference_image = image + shape.frames * pixels;
    } else {
        SMS_NEW(self->arena, reference_image, pixels);
        SMS_NEW(self->arena, image, pixels);
    }
    const sms_scanner scanner = sms_scanner_for_encoding(&station->scanner, id.encoding);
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
    if (!sms_execution_compares_coils(self))
        scores->values[SMS_SER_DB] = NAN;
    if (point->curves && id.encoding == 0)
        measure_curves(self, id, image, reference_image, inside);
    if (self->motion || self->arrays[SMS_SAVE_RELATIVE_ERROR].bytes > 0)
        SMS_TRY(compare_phases(self, result, reference, index));
    SMS_TRY(sms_execution_save(self, SMS_SAVE_IMAGE, index, planes, image));
    SMS_TRY(sms_execution_save(self, SMS_SAVE_REFERENCE, index, planes, reference_image));
    SMS_TRY(sms_execution_save_columns(self, SMS_SAVE_KSPACE, index, planes, result.coils));
    sms_arena_release(self->arena, mark);
    return SMS_OK;
}

static bool is_shared_series(const sms_task *task) {
    return sms_task_spreads_frames(task) && task->setup->recipe.needs.scope == SMS_SERIES;
}

/* Such a method has one station. */
static sms_status read_external(const sms_execution *self, long encoding, const sms_batch *batch) {
    const sms_protocol *protocol = self->station->protocol;
    const long multiband = protocol->encoding.multiband;
    for (long i = 0; i < batch->count * multiband; i++) {
        const sms_plane_id id = {self->station->scanner.slices[i % multiband],
                                 batch->frames[i / multiband], encoding};
        SMS_TRY(sms_external_read(self->arena, &self->external, id,
                                  batch->images + i * sms_plane_samples(protocol->shape)));
    }
    return SMS_OK;
}

/* The batch's items are [station][frame], and it has their frames and room for their images. */
static sms_status run_encoding(sms_execution *self, const sms_workshop *workshop, long encoding,
                               sms_batch batch, const cfloat *first_encoding) {
    sms_arena *arena = self->arena;
    const sms_mark mark = sms_arena_mark(arena);
    const sms_protocol *protocol = workshop->stations->protocol;
    const long multiband = protocol->encoding.multiband, plane = sms_plane_samples(protocol->shape);
    const long length = batch.count / workshop->station_count;
    sms_shape scans = protocol->shape;
    scans.slices = protocol->group_count;
    cfloat *acquired;
    SMS_NEW(arena, batch.convergence, batch.count);
    SMS_NEW(arena, acquired, batch.count * sms_grid_samples(protocol));
    for (long item = 0; item < batch.count; item++) {
        cfloat *lines = acquired + item * sms_grid_samples(protocol);
        self->station = &workshop->stations[item / length];
        const sms_scanner scanner = sms_scanner_for_encoding(&self->station->scanner, encoding);
        const sms_plane_id id = {self->station->group, batch.frames[item], encoding};
        SMS_TRY(sms_scanner_acquire(arena, &scanner, id.frame, batch.images, lines));
        SMS_TRY(sms_execution_save_columns(self, SMS_SAVE_ACQUIRED, sms_plane_index(scans, id),
                                           sms_plane_count(scans), lines));
    }
    sms_vector_zero(batch.images, length > 0 ? multiband * plane
                                             : 0); /* the scanner borrowed them for the reference */
    const double start = sms_clock();
    if (self->query && encoding == 0 && self->query->frame >= batch.frames[0] &&
        self->query->frame < batch.frames[0] + length)
        batch.query = self->query;
    batch.acquired = acquired;
    sms_team_work_together(is_shared_series(workshop->stations->task));
    SMS_TRY(self->external.task
                ? read_external(self, encoding, &batch)
                : sms_reconstruct(arena, workshop->stations->reconstructor, &batch));
    sms_team_work_together(false);
    self->outcome->apply_seconds += sms_clock() - start;
    for (long i = 0; i < batch.count * multiband; i++) {
        const long item = i / multiband;
        self->station = &workshop->stations[item / length];
        SMS_TRY(score_plane(self, (result_plane){i % multiband, batch.frames[item], encoding,
                                                 batch.images + i * plane,
                                                 first_encoding ? first_encoding + i * plane : NULL,
                                                 batch.convergence[item]}));
    }
    sms_arena_release(arena, mark);
    return SMS_OK;
}

static sms_status run_batch(sms_execution *self, const sms_workshop *workshop, long first_frame,
                            long length) {
    const sms_mark mark = sms_arena_mark(self->arena);
    const sms_protocol *protocol = workshop->stations->protocol;
    const long count = workshop->station_count * length;
    const cfloat *first_encoding = NULL;
    long *frames;
    SMS_NEW(self->arena, frames, count);
    for (long item = 0; item < count; item++)
        frames[item] = first_frame + item % length;
    for (long encoding = 0; encoding < protocol->shape.encodings; encoding++) {
        const sms_mark before_images = sms_arena_mark(self->arena);
        sms_batch batch = {count, frames};
        SMS_NEW(self->arena, batch.images, count * sms_group_samples(protocol));
        SMS_TRY(run_encoding(self, workshop, encoding, batch, first_encoding));
        if (self->motion && encoding == 0)
            first_encoding = batch.images;
        else
            sms_arena_release(self->arena, before_images);
    }
    sms_arena_release(self->arena, mark);
    return SMS_OK;
}

static sms_status analyse_group(sms_execution *self, const float *variance) {
    const sms_station *station = self->station;
    const sms_point *point = station->task->point;
    const sms_protocol *protocol = station->protocol;
    SMS_TRY(sms_execution_save_group(self));
    const double start = sms_clock();
    if (point->velocity)
        SMS_TRY(sms_motion_map(self));
    if (sms_task_is_tryout(station->task) ||
        (!point->noise && !point->leakage && !point->maps_t1 && !point->velocity))
        return SMS_OK;
    const long pixels = protocol->shape.matrix.readout * sms_column_pixels(protocol);
    if (point->noise && !self->query)
        SMS_TRY(sms_pose_noise_query(self, variance != NULL));
    if (point->noise)
        SMS_TRY(sms_map_noise(self, variance ? variance + station->group * pixels : NULL));
    self->query = NULL;
    if (sms_task_maps_leakage(station->task))
        SMS_TRY(sms_map_leakage(self));
    if (point->maps_t1)
        SMS_TRY(sms_map_t1(self));
    self->outcome->analysis_seconds += sms_clock() - start;
    return SMS_OK;
}

static long series_pixels(const sms_task *task) {
    const sms_protocol *protocol = task->setup->protocol;
    return sms_recipe_groups(&task->setup->recipe, protocol) * protocol->encoding.multiband * 2 *
           protocol->shape.frames * sms_pixels(protocol->shape);
}

static sms_status run_stations(sms_execution *self, const sms_workshop *workshop,
                               const float *variance) {
    const sms_task *task = workshop->stations->task;
    const sms_recipe *recipe = &task->setup->recipe;
    const long batch = task->setup->batch_frames;
    const sms_share own = sms_own_frames(task);
    const bool spreads = sms_task_spreads_frames(task);
    self->station = workshop->stations;
    if (!spreads && sms_team_place() > 0)
        return SMS_OK;
    if (task->point->maps_t1)
        SMS_NEW(self->arena, self->series, series_pixels(task));
    if (task->point->velocity)
        SMS_TRY(sms_motion_start(self, workshop->station_count));
    if (task->point->noise && !sms_task_is_tryout(task) && sms_recipe_is_linear(recipe) &&
        !recipe->needs.inexact)
        SMS_TRY(sms_pose_noise_query(self, variance != NULL));
    for (long done = 0; done < own.count || (done == 0 && is_shared_series(task)); done += batch)
        SMS_TRY(run_batch(self, workshop, own.first + done, sms_min(batch, own.count - done)));
    if (spreads && task->point->maps_t1)
        SMS_TRY(sms_team_merge(self->series, series_pixels(task) * (long)sizeof *self->series));
    if (spreads && task->point->velocity)
        SMS_TRY(sms_motion_merge(self, workshop->station_count));
    if (sms_team_place() > 0)
        return SMS_OK;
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
    sms_execution self = {arena, results, .outcome = sms_task_outcome(results, task)};
    SMS_TRY(sms_spool_reserve(results->spool, sms_lay_out_arrays(task, self.arrays),
                              &self.spool_offset));
    if (task->point->external)
        SMS_TRY(sms_external_open(arena, task, &self.external));
    /* Replicas end on the last group, which is then still prepared. */
    for (long group = protocol->group_count - 1; group >= 0; group -= together) {
        const sms_mark mark = sms_arena_mark(arena);
        SMS_TRY(sms_workshop_prepare(workshop, task, design, group));
        SMS_TRY(run_stations(&self, workshop, variance));
        sms_arena_release(arena, mark);
    }
    self.station = workshop->station;
    return sms_team_place() == 0 ? sms_execution_save_common(&self) : SMS_OK;
}
