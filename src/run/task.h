/* One task from start to end: acquire, reconstruct, score, save. */
#ifndef SMS_RUN_TASK_H
#define SMS_RUN_TASK_H

#include "analyse/metrics.h"
#include "data/subject.h"
#include "run/spool.h"

/* Ranks merge these bitwise, so they hold no pointers. */
typedef struct sms_outcome {
    long rank, failed;
    long spool_offset;
    double load_seconds, prepare_seconds, apply_seconds, total_seconds;
} sms_outcome;

typedef struct sms_scores {
    long scored; /* 0 for a slice that is in no group */
    double values[SMS_METRIC_COUNT];
    sms_convergence convergence;
} sms_scores;

/* `scores` is the task's own [slice][frame]. */
sms_status sms_task_execute(sms_arena *arena, const sms_task *task, const sms_subject *subject,
                            sms_spool *spool, sms_outcome *outcome, sms_scores *scores);

#endif
