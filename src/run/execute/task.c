#include "run/execute/task.h"

#include "core/log.h"
#include "numeric/team/team.h"
#include "analyses/noise/noise.h"
#include "analyses/samples.h"
#include "analyses/quality/quality.h"
#include "analyses/velocity/velocity.h"

#include <string.h>

static bool is_shared_series(const sms_task *task) {
    return sms_task_spreads_frames(task) && task->setup->recipe.needs.scope == SMS_SERIES;
}

/* Such a method has one station. */
static sms_status read_external(const sms_execution *self, long flow_encoding,
                                const sms_batch *batch) {
    const sms_protocol *protocol = self->station->protocol;
    const long multiband = protocol->encoding.multiband;
    for (long i = 0; i < batch->count * multiband; i++) {
        const sms_plane_id id = {self->station->scanner.slices[i % multiband],
                                 batch->frames[i / multiband], flow_encoding};
        SMS_TRY(sms_external_read(self->arena, &self->external, id,
                                  batch->images + i * sms_plane_samples(protocol->shape)));
    }
    return SMS_OK;
}

static sms_status save_acquired(const sms_execution *self, const sms_workshop *workshop,
                                long flow_encoding, const sms_batch *batch) {
    const sms_protocol *protocol = workshop->stations->protocol;
    const long length = batch->count / workshop->station_count;
    sms_shape scans = protocol->shape;
    scans.slices = protocol->group_count;
    for (long item = 0; item < batch->count; item++) {
        const sms_plane_id id = {workshop->stations[item / length].group, batch->frames[item],
                                 flow_encoding};
        SMS_TRY(sms_execution_save_columns(self, SMS_SAVE_ACQUIRED, sms_plane_index(scans, id),
                                           sms_plane_count(scans),
                                           batch->acquired + item * sms_grid_samples(protocol)));
    }
    return SMS_OK;
}

/* Acquires, reconstructs into `images`, and scores. */
static sms_status run_encoding(sms_execution *self, const sms_workshop *workshop, sms_share frames,
                               long flow_encoding, cfloat *images, const cfloat *first_encoding) {
    sms_arena *arena = self->arena;
    const sms_mark mark = sms_arena_mark(arena);
    const sms_station *stations = workshop->stations;
    const long multiband = stations->protocol->encoding.multiband;
    const long plane = sms_plane_samples(stations->protocol->shape);
    sms_batch batch;
    SMS_TRY(sms_stations_acquire(arena, stations, workshop->station_count, frames, flow_encoding,
                                 images, &batch));
    SMS_TRY(save_acquired(self, workshop, flow_encoding, &batch));

    const double start = sms_clock();
    if (self->query && flow_encoding == 0 && sms_share_has(frames, self->query->frame))
        batch.query = self->query;
    sms_team_work_together(is_shared_series(stations->task));
    SMS_TRY(self->external.task ? read_external(self, flow_encoding, &batch)
                                : sms_reconstruct(arena, stations->reconstructor, &batch));
    sms_team_work_together(false);
    self->outcome->apply_seconds += sms_clock() - start;

    for (long i = 0; i < batch.count * multiband; i++) {
        const long item = i / multiband;
        const sms_result_plane result = {i % multiband,
                                         batch.frames[item],
                                         flow_encoding,
                                         images + i * plane,
                                         first_encoding ? first_encoding + i * plane : NULL,
                                         batch.convergence[item]};
        self->station = &stations[item / frames.count];
        SMS_TRY(sms_execution_score(self, result));
    }
    sms_arena_release(arena, mark);
    return SMS_OK;
}

static sms_status run_batch(sms_execution *self, const sms_workshop *workshop, sms_share frames) {
    const sms_mark mark = sms_arena_mark(self->arena);
    const sms_protocol *protocol = workshop->stations->protocol;
    const cfloat *first_encoding = NULL;
    for (long flow_encoding = 0; flow_encoding < protocol->shape.flow_encodings; flow_encoding++) {
        const sms_mark before_images = sms_arena_mark(self->arena);
        cfloat *images;
        SMS_NEW(self->arena, images,
                workshop->station_count * frames.count * sms_group_samples(protocol));
        SMS_TRY(run_encoding(self, workshop, frames, flow_encoding, images, first_encoding));
        if (self->motion && flow_encoding == 0)
            first_encoding = images;
        else
            sms_arena_release(self->arena, before_images);
    }
    sms_arena_release(self->arena, mark);
    return SMS_OK;
}

static void keep_choices(const sms_execution *self) {
    const sms_station *station = self->station;
    sms_choice *kept =
        self->results->choices + station->task->first_choice + station->group * SMS_MOST_CHOICES;
    memcpy(kept, station->reconstructor->choices, sizeof station->reconstructor->choices);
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
        SMS_TRY(run_batch(self, workshop,
                          (sms_share){own.first + done, sms_min(batch, own.count - done)}));
    if (spreads && task->point->maps_t1)
        SMS_TRY(sms_team_merge(self->series, series_pixels(task) * (long)sizeof *self->series));
    if (spreads && task->point->velocity)
        SMS_TRY(sms_motion_merge(self, workshop->station_count));
    if (sms_team_place() > 0)
        return SMS_OK;
    for (long place = 0; place < workshop->station_count; place++) {
        self->station = &workshop->stations[place];
        keep_choices(self);
        SMS_TRY(analyse_group(self, variance));
    }
    return SMS_OK;
}

/* A tryout needs only the groups that hold a slice to tune on. */
static bool is_needed(const sms_task *task, sms_share groups) {
    const sms_protocol *protocol = task->setup->protocol;
    const long *slices = protocol->groups + groups.first * protocol->encoding.multiband;
    for (long i = 0; i < groups.count * protocol->encoding.multiband; i++)
        if (!sms_task_is_tryout(task) || sms_covers_slice(task->cover, slices[i]))
            return true;
    return false;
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
        if (!is_needed(task, (sms_share){group + 1 - together, together}))
            continue;
        const sms_mark mark = sms_arena_mark(arena);
        SMS_TRY(sms_workshop_prepare(workshop, task, design, group));
        SMS_TRY(run_stations(&self, workshop, variance));
        sms_arena_release(arena, mark);
    }
    self.station = workshop->station;
    return sms_team_place() == 0 ? sms_execution_save_common(&self) : SMS_OK;
}
