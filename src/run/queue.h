/* Which task a free rank gets next. A rank keeps to the subject that it has loaded; then it starts
 * a new one; and when all are started it helps with one that has work left. */
#ifndef SMS_RUN_QUEUE_H
#define SMS_RUN_QUEUE_H

#include "study/study.h"

typedef struct sms_queue {
    const sms_study *study;
    long ranks;
    long *taken;      /* tasks of each subject */
    long *subject_of; /* each rank, or -1 */
    long next_subject;
} sms_queue;

sms_status sms_queue_create(sms_arena *arena, const sms_study *study, long ranks, sms_queue *queue);

/* A task's index, or -1 when none is left. */
long sms_queue_take(sms_queue *queue, long rank);

#endif
