#include "run/worker.h"

#include "analyse/exchange.h"
#include "core/log.h"
#include "recon/sense.h"
#include "run/tables.h"
#include "run/task_analyses.h"

#include <stdio.h>
#include <string.h>

static void clear_problem(sms_worker *self) {
    self->search = NULL;
    sms_arena_free(&self->problem_memory);
}

void sms_worker_clear(sms_worker *self) {
    clear_problem(self);
    sms_workshop_clear(&self->workshop);
}

static const sms_design *design_of(const sms_task *task, const sms_job *order) {
    return task->point->optimization ? (const sms_design *)order->payload : NULL;
}

static double mean_score(const sms_results *results, const sms_task *task) {
    if (task->point->tuning->metric == SMS_VELOCITY_RMSE)
        return sms_velocity_rmse(results, task);
    const sms_shape shape = task->setup->protocol->shape;
    const sms_scores *scores = results->scores + task->first_score;
    sms_moments moments = {0};
    for (long i = 0; i < sms_plane_count(shape); i++)
        if (scores[i].scored)
            sms_moments_add(&moments, scores[i].values[task->point->tuning->metric]);
    return sms_moments_mean(&moments);
}

static sms_status do_task(sms_arena *arena, sms_worker *self, sms_job *job) {
    const sms_task *task = &self->results->study->tasks[job->owner];
    const sms_design *design = design_of(task, job);
    const long design_bytes = design ? sms_design_bytes(task->setup->protocol) : 0;
    const void *variance = job->bytes > design_bytes ? (char *)job->payload + design_bytes : NULL;
    sms_workshop *workshop = &self->workshop;
    sms_outcome *outcome = &self->results->outcomes[job->owner];
    const double start = sms_clock();
    outcome->rank = self->rank;
    outcome->analysis_seconds = job->seconds;
    workshop->load_seconds = workshop->prepare_seconds = 0;
    const sms_status status =
        sms_task_execute(arena, workshop, self->results, task, design, variance);
    sms_workshop_clear_station(workshop);
    outcome->load_seconds = workshop->load_seconds;
    outcome->prepare_seconds = workshop->prepare_seconds;
    outcome->total_seconds = sms_clock() - start;
    job->score = sms_task_is_tryout(task) ? mean_score(self->results, task) : 0;
    job->bytes = 0;
    return status;
}

static sms_status do_replicas(sms_arena *arena, sms_worker *self, sms_job *job) {
    const sms_task *task = &self->results->study->tasks[job->owner];
    const sms_replica_split *split = &task->setup->replicas;
    const sms_replica_part part = sms_replicas_part(split, job->part % split->parts);
    SMS_TRY(sms_workshop_prepare(&self->workshop, task, design_of(task, job),
                                 job->part / split->parts));
    job->bytes = part.columns * split->sums_per_column * (long)sizeof(double);
    memset(job->payload, 0, (size_t)job->bytes);
    return sms_run_replicas(arena, self->workshop.station, part, (double *)job->payload);
}

/* A copy that outlasts the subject. */
static sms_status keep_geometry(sms_arena *arena, const sms_station *station, sms_geometry *kept) {
    const sms_geometry *geometry = &station->geometry;
    const long coils = geometry->shape.coils, samples = sms_group_samples(station->protocol);
    *kept = *geometry;
    kept->maps = sms_arena_copy(arena, geometry->maps, samples, sizeof(cfloat));
    kept->in_region = sms_arena_copy(arena, geometry->in_region, samples / coils, 1);
    kept->noise.mixing =
        sms_arena_copy(arena, geometry->noise.mixing, coils * coils, sizeof(cfloat));
    return kept->maps && kept->in_region && kept->noise.mixing ? SMS_OK : SMS_NO_MEMORY;
}

static sms_status pose_problem(sms_worker *self, const sms_planned_search *search) {
    const sms_point *point = search->task->point;
    sms_fitness_problem *problem = &self->problem;
    sms_geometry *geometries;
    long count = 0, columns[SMS_MAX_MATRIX], region_columns = 0;
    clear_problem(self);
    for (long subject = 0; subject < search->subjects; subject++) {
        const sms_task *task = sms_task_for_subject(search->task, subject);
        count += task->decides ? task->setup->protocol->group_count : 0;
    }
    SMS_NEW(&self->problem_memory, geometries, count);
    *problem = (sms_fitness_problem){search->task->setup->protocol,
                                     geometries,
                                     count,
                                     ((const sms_sense_settings *)point->recipe.settings)->tikhonov,
                                     point->noise->replicas,
                                     point->optimization->settings.screening_columns};
    for (long subject = 0, next = 0; subject < search->subjects; subject++) {
        const sms_task *task = sms_task_for_subject(search->task, subject);
        for (long group = 0; task->decides && group < task->setup->protocol->group_count; group++) {
            SMS_TRY(sms_workshop_prepare(&self->workshop, task, NULL, group));
            SMS_TRY(
                keep_geometry(&self->problem_memory, self->workshop.station, &geometries[next]));
            /* The task will come back with another mask. */
            sms_workshop_clear_station(&self->workshop);
            region_columns += sms_fitness_columns(problem, next++, SMS_SCREENING, columns);
        }
    }
    if (region_columns == 0)
        return SMS_FAIL(SMS_BAD_INPUT, "the region holds no pixel of the object; move or widen it");
    self->search = search;
    return SMS_OK;
}

static sms_status do_trial(sms_arena *arena, sms_worker *self, sms_job *job) {
    const sms_planned_search *search = &self->results->study->searches[job->owner];
    const sms_design_space space = sms_task_design_space(search->task);
    sms_design *design = (sms_design *)job->payload;
    if (self->search != search)
        SMS_TRY(pose_problem(self, search));
    if (job->trial.exchanges)
        SMS_TRY(sms_exchange_pass(arena, &self->problem, &space, job->trial.blur_limit,
                                  job->trial.stream, design));
    return sms_fitness_measure(arena, &self->problem, design, job->trial.part, &job->fitness);
}

void sms_worker_do(void *worker, sms_job *job) {
    sms_worker *self = worker;
    sms_arena arena = {0};
    const double start = sms_clock();
    const sms_status status = job->kind == SMS_TASK_JOB      ? do_task(&arena, self, job)
                              : job->kind == SMS_REPLICA_JOB ? do_replicas(&arena, self, job)
                                                             : do_trial(&arena, self, job);
    sms_arena_free(&arena);
    job->seconds = sms_clock() - start;
    job->failed = status != SMS_OK;
    if (job->failed) {
        sms_workshop_clear_station(&self->workshop);
        job->bytes =
            1 + snprintf((char *)job->payload, SMS_MESSAGE_BYTES, "%s", sms_error_message());
    }
}
