/* Does the jobs that a rank is dealt. */
#ifndef SMS_RUN_EXECUTE_WORKER_H
#define SMS_RUN_EXECUTE_WORKER_H

#include "run/execute/worker_cache.h"
#include "run/schedule/job.h"
#include "run/store/journal.h"
#include "run/store/results.h"

/* Starts as {results, warning_memory, {journal's path}, {study, team}}. */
typedef struct sms_worker {
    const sms_results *results;

    sms_arena *warning_memory; /* that lasts as long as the results, and is this worker's alone */
    sms_journal journal;
    sms_worker_cache cache;
    const sms_planned_search *search; /* that `problem` is of */
    sms_arena problem_memory;
    sms_fitness_problem problem;
    bool has_warned; /* in some of the work that the cache keeps */
} sms_worker;

/* An sms_work. */
void sms_worker_do(void *worker, sms_job *job);

void sms_worker_clear(sms_worker *self);

#endif
