#include "run/run.h"

#include "core/files.h"
#include "core/log.h"
#include "numeric/dense.h"
#include "run/results.h"
#include "run/scheduler.h"
#include "run/world.h"

#include <hdf5.h>
#include <stdio.h>

enum {
    ERROR_BYTES = 1024,
    FAILURES_SHOWN = 10
};

typedef struct worker {
    sms_results *results;
    int rank;
    sms_arena messages, subject_memory;
    const sms_planned_subject *loaded;
    sms_subject subject;
} worker;

sms_status sms_study_verify(const sms_study *study) {
    sms_status status = SMS_OK;
    for (long subject = sms_world_rank(); subject < study->subject_count && status == SMS_OK;
         subject += sms_world_size())
        status = sms_study_inspect(study, subject);
    return sms_world_agree(status);
}

static sms_status execute(worker *self, sms_arena *arena, long index) {
    const sms_results *results = self->results;
    const sms_task *task = &results->study->tasks[index];
    sms_outcome *outcome = &results->outcomes[index];
    if (self->loaded != task->subject) {
        const double start = sms_clock();
        self->loaded = NULL;
        sms_arena_free(&self->subject_memory);
        SMS_TRY(sms_subject_load(&self->subject_memory, task->subject->dataset,
                                 task->subject->index, (uint64_t)results->study->seed,
                                 &self->subject));
        self->loaded = task->subject;
        outcome->load_seconds = sms_clock() - start;
    }
    return sms_task_execute(arena, task, &self->subject, results->spool, outcome,
                            results->scores + task->first_score);
}

static bool work(void *context, long index) {
    worker *self = context;
    sms_outcome *outcome = &self->results->outcomes[index];
    sms_arena arena = {0};
    const double start = sms_clock();
    outcome->rank = self->rank;
    outcome->failed = execute(self, &arena, index) != SMS_OK;
    sms_arena_free(&arena);
    if (outcome->failed)
        sms_format(&self->messages, &self->results->errors[index], "%s", sms_error_message());
    outcome->total_seconds = sms_clock() - start;
    return !outcome->failed;
}

/* This rank's part of what must be in place before any work. */
static sms_status set_up(sms_arena *arena, const char *directory, sms_results *results) {
    const sms_study *study = results->study;
    SMS_NEW(arena, results->checksums, study->input_count);
    SMS_NEW(arena, results->outcomes, study->task_count);
    SMS_NEW(arena, results->errors, study->task_count);
    SMS_NEW(arena, results->scores, study->score_count);
    for (long i = sms_world_rank(); i < study->input_count; i += sms_world_size())
        SMS_TRY(sms_file_checksum(arena, study->inputs[i], &results->checksums[i]));
    if (!directory[0])
        return SMS_FAIL(SMS_BAD_INPUT, "the output folder's name is empty; give one");
    SMS_TRY(sms_make_directories(arena, directory));
    return sms_spool_open(arena, directory, &results->spool);
}

static sms_status share_outcomes(sms_arena *arena, sms_results *results, long *failures) {
    const sms_study *study = results->study;
    sms_world_merge(results->checksums, (size_t)study->input_count * sizeof *results->checksums);
    sms_world_merge(results->outcomes, (size_t)study->task_count * sizeof *results->outcomes);
    sms_world_merge(results->scores, (size_t)study->score_count * sizeof *results->scores);
    for (long index = 0; index < study->task_count; index++)
        *failures += results->outcomes[index].failed;
    char *errors = sms_arena_allocate(arena, *failures, ERROR_BYTES), *next = errors;
    SMS_TRY(sms_world_agree(errors ? SMS_OK : SMS_NO_MEMORY));
    for (long index = 0; index < study->task_count; index++) {
        if (!results->outcomes[index].failed)
            continue;
        if (results->errors[index])
            snprintf(next, ERROR_BYTES, "%s", results->errors[index]);
        results->errors[index] = next;
        next += ERROR_BYTES;
    }
    sms_world_merge(errors, (size_t)*failures * ERROR_BYTES);
    return SMS_OK;
}

static void log_failures(const sms_results *results) {
    const sms_study *study = results->study;
    for (long index = 0, shown = 0; index < study->task_count && shown < FAILURES_SHOWN; index++) {
        const sms_task *task = &study->tasks[index];
        if (!results->outcomes[index].failed)
            continue;
        sms_log("failed: %s/%ld/%s/%ld: %s", task->subject->dataset->name, task->subject->index,
                task->point->experiment, task->point->index, results->errors[index]);
        shown++;
    }
}

static sms_status run(sms_arena *arena, const char *directory, worker *self) {
    sms_results *results = self->results;
    const sms_study *study = results->study;
    const int ranks = sms_world_size();
    long failures = 0;
    SMS_TRY(sms_study_verify(study));
    SMS_TRY(sms_world_agree(set_up(arena, directory, results)));
    if (self->rank == 0)
        sms_log("%s: %ld task%s on %d rank%s", study->name, study->task_count,
                study->task_count == 1 ? "" : "s", ranks, ranks == 1 ? "" : "s");
    SMS_TRY(sms_schedule(arena, study, work, self));
    sms_arena_free(&self->subject_memory);
    SMS_TRY(share_outcomes(arena, results, &failures));
    if (self->rank == 0)
        log_failures(results);
    SMS_TRY(sms_results_write(arena, results, directory));
    if (failures > 0)
        return SMS_FAIL(SMS_TASKS_FAILED,
                        "%ld of %ld tasks failed; the failures table has each cause", failures,
                        study->task_count);
    return SMS_OK;
}

sms_status sms_study_run(const sms_study *study, const char *directory) {
    sms_arena arena = {0};
    sms_results results = {.study = study};
    worker self = {.results = &results, .rank = sms_world_rank()};
    sms_dense_use_one_thread();
    H5open(); /* it calls MPI as it starts, which only this thread may do */
    const sms_status status = run(&arena, directory, &self);
    sms_arena_free(&self.subject_memory);
    sms_arena_free(&self.messages);
    sms_arena_free(&arena);
    return status;
}
