#include "run/execute/worker.h"

#include "core/interrupt.h"
#include "core/log.h"
#include "numeric/team/team.h"
#include "recon/sense/sense.h"
#include "analyses/noise/noise.h"
#include "run/store/records.h"
#include "run/store/tables/subject_means.h"
#include "search/exchange.h"

#include <stdio.h>
#include <string.h>

static void clear_problem(sms_worker *self) {
    self->search = NULL;
    sms_arena_free(&self->problem_memory);
}

void sms_worker_clear(sms_worker *self) {
    sms_journal_close(&self->journal);
    clear_problem(self);
    sms_workshop_clear(&self->workshop);
}

static const sms_design *design_of(const sms_task *task, const sms_job *order) {
    return task->point->optimization ? (const sms_design *)order->payload : NULL;
}

/* Each member has scored and spooled its own frames, and left the rest zero. */
static sms_status gather_team(sms_arena *arena, const sms_results *results, const sms_task *task,
                              long spool_offset) {
    const long piece = 8 << 20;
    sms_span spans[SMS_SCORE_SPANS];
    char *buffer;
    if (sms_team_size() == 1 || !sms_task_spreads_frames(task))
        return SMS_OK;
    sms_task_score_spans(results, task, spans);
    for (long i = 0; i < SMS_SCORE_SPANS; i++)
        SMS_TRY(sms_team_merge(spans[i].data, spans[i].bytes));
    SMS_NEW(arena, buffer, piece);
    for (long at = spool_offset; at < results->spool->size; at += piece) {
        const long bytes = sms_min(piece, results->spool->size - at);
        SMS_TRY(sms_spool_read(results->spool, at, buffer, bytes));
        SMS_TRY(sms_team_merge(buffer, bytes));
        if (sms_team_place() == 0)
            SMS_TRY(sms_spool_write(results->spool, at, buffer, bytes));
    }
    return SMS_OK;
}

/* Gives each member the warnings of all, in their order. */
static sms_status gather_warnings(sms_arena *arena, const sms_worker *self, sms_warnings *list) {
    long sizes[SMS_MAX_TEAM] = {0}, start = 0, total = 0;
    char *all;
    sizes[sms_team_place()] = *list ? (long)strlen(*list) : 0;
    SMS_TRY(sms_team_merge(sizes, sms_team_size() * (long)sizeof *sizes));
    for (long place = 0; place < sms_team_size(); total += sizes[place++])
        start = place == sms_team_place() ? total : start;
    if (total == 0)
        return SMS_OK;
    SMS_NEW(arena, all, total + 1);
    if (*list)
        memcpy(all + start, *list, (size_t)sizes[sms_team_place()]);
    SMS_TRY(sms_team_merge(all, total));
    return sms_warnings_add(self->warning_memory, list, all);
}

/* Members prepare together, so all must keep their stations or none. */
static sms_status agree_on_warnings(sms_worker *self) {
    return sms_team_size() > 1 ? sms_team_merge(&self->has_warned, sizeof self->has_warned)
                               : SMS_OK;
}

/* Work that warned is not taken over from an earlier job, since what a task hears would then depend
 * on the rank that it is dealt to. */
static sms_status execute(sms_arena *arena, sms_worker *self, const sms_task *task,
                          const sms_design *design, const float *variance) {
    sms_workshop *workshop = &self->workshop;
    sms_warnings *warnings = sms_task_warnings(self->results, task);
    sms_listener listener;
    SMS_TRY(agree_on_warnings(self));
    if (self->has_warned) {
        sms_workshop_clear_station(workshop);
        sms_memo_clear(&workshop->memo);
    }
    sms_listen(&listener);
    const sms_status status = sms_keep_heard(
        &listener, sms_task_execute(arena, workshop, self->results, task, design, variance),
        self->warning_memory, &warnings[SMS_IN_EXECUTION]);
    self->has_warned = warnings[SMS_IN_EXECUTION] != NULL;
    sms_workshop_clear_station(workshop);
    if (workshop->loaded == task->subject)
        SMS_TRY(sms_warnings_add(self->warning_memory, &warnings[SMS_IN_LOADING],
                                 workshop->subject_warnings));
    SMS_TRY(status);
    if (sms_team_size() == 1)
        return SMS_OK;
    SMS_TRY(gather_warnings(arena, self, &warnings[SMS_IN_LOADING]));
    return gather_warnings(arena, self, &warnings[SMS_IN_EXECUTION]);
}

static sms_status keep_task(sms_worker *self, const sms_task *task, long spool_offset) {
    const sms_results *results = self->results;
    SMS_TRY(sms_record_spooled_arrays(results, task, spool_offset));
    SMS_TRY(sms_record_task(&self->journal, results, task));
    if (!sms_journal_is_due_to_sync(&self->journal))
        return SMS_OK;
    SMS_TRY(sms_spool_sync(results->spool));
    return sms_journal_sync(&self->journal);
}

static sms_status do_task(sms_arena *arena, sms_worker *self, sms_job *job) {
    const sms_task *task = &self->results->study->tasks[job->owner];
    const sms_design *design = design_of(task, job);
    const long design_bytes = design ? sms_design_bytes(task->setup->protocol) : 0;
    const void *variance = job->bytes > design_bytes ? (char *)job->payload + design_bytes : NULL;
    sms_workshop *workshop = &self->workshop;
    sms_outcome *outcome = &self->results->outcomes[job->owner];
    const double start = sms_clock();
    const long spool_offset = self->results->spool->size;
    outcome->rank = outcome->holder = self->rank;
    outcome->analysis_seconds = job->seconds;
    workshop->load_seconds = workshop->prepare_seconds = 0;
    sms_status status = execute(arena, self, task, design, variance);
    status = sms_team_agree(status == SMS_OK ? gather_team(arena, self->results, task, spool_offset)
                                             : status);
    outcome->load_seconds = workshop->load_seconds;
    outcome->prepare_seconds = workshop->prepare_seconds;
    outcome->total_seconds = sms_clock() - start;
    job->bytes = 0;
    if (sms_team_place() > 0)
        sms_forget_task(self->results, task);
    if (status == SMS_OK && sms_team_place() == 0) {
        job->score = sms_task_is_tryout(task) ? sms_tryout_score(self->results, task) : 0;
        self->results->tuning_scores[job->owner] = job->score;
        outcome->done = 1;
        status = keep_task(self, task, spool_offset);
        self->results->spool->has_failed |= status != SMS_OK;
    } else {
        sms_spool_discard(self->results->spool, spool_offset);
    }
    return status;
}

static sms_status do_replicas(sms_arena *arena, sms_worker *self, sms_job *job) {
    const sms_task *task = &self->results->study->tasks[job->owner];
    const sms_replica_split *split = &task->setup->replicas;
    const sms_replica_part part = sms_replicas_part(split, job->part % split->parts);
    SMS_TRY(sms_workshop_prepare(&self->workshop, task, design_of(task, job),
                                 job->part / split->parts));
    if (sms_team_place() > 0)
        return SMS_OK;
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
    if (sms_team_place() > 0)
        return SMS_OK;
    if (job->trial.exchanges)
        SMS_TRY(sms_exchange_pass(arena, &self->problem, &space, job->trial.blur_limit,
                                  job->trial.stream, design));
    return sms_fitness_measure(arena, &self->problem, design, job->trial.part, &job->fitness);
}

/* Replicas and trials lead to a task, which prepares the method again if they made it warn. */
static sms_status do_job(sms_arena *arena, sms_worker *self, sms_job *job) {
    sms_listener listener;
    sms_warnings heard = NULL;
    sms_listen_quietly(&listener);
    sms_status status = job->kind == SMS_TASK_JOB      ? do_task(arena, self, job)
                        : job->kind == SMS_REPLICA_JOB ? do_replicas(arena, self, job)
                                                       : do_trial(arena, self, job);
    status = sms_keep_heard(&listener, status, arena, &heard);
    self->has_warned |= heard != NULL;
    return status;
}

void sms_worker_do(void *worker, sms_job *job) {
    sms_worker *self = worker;
    sms_arena arena = {0};
    const double start = sms_clock();
    sms_interrupt_watch(true);
    const sms_status status = sms_team_end_job(do_job(&arena, self, job));
    sms_arena_free(&arena);
    job->seconds = sms_clock() - start;
    job->end = self->results->spool->has_failed || (status == SMS_IO_ERROR && sms_team_size() > 1)
                   ? SMS_JOB_FATAL
               : status == SMS_STOPPED ? SMS_JOB_STOPPED
               : status != SMS_OK      ? SMS_JOB_FAILED
                                       : SMS_JOB_DONE;
    sms_interrupt_watch(false);
    if (job->end != SMS_JOB_DONE) {
        clear_problem(self);
        sms_workshop_clear_station(&self->workshop);
        job->bytes =
            1 + snprintf((char *)job->payload, SMS_MESSAGE_BYTES, "%s", sms_error_message());
    }
}
