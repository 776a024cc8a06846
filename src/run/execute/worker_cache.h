/* What a rank keeps from one job to the next: a subject, the work that points of a sweep share, and
 * a station for each of the groups of slices that are reconstructed together. */
#ifndef SMS_RUN_EXECUTE_WORKER_CACHE_H
#define SMS_RUN_EXECUTE_WORKER_CACHE_H

#include "pipeline/prepared_group.h"

/* Starts as {study}. */
typedef struct sms_workshop {
    const sms_study *study;
    sms_arena subject_memory, station_memory;
    const sms_planned_subject *loaded;
    sms_subject subject;
    sms_warnings subject_warnings; /* from loading it */
    sms_memo memo;
    sms_station *stations;
    long station_count;
    const sms_station *station;           /* the one that was asked for */
    double load_seconds, prepare_seconds; /* so far */
} sms_workshop;

/* The frames that this rank reconstructs. */
sms_share sms_own_frames(const sms_task *task);

/* Collective over a team. Makes `station` ready, and the others with it. `design` is what the
 * task's search found, and otherwise NULL. */
sms_status sms_workshop_prepare(sms_workshop *self, const sms_task *task, const sms_design *design,
                                long group);

void sms_workshop_clear_station(sms_workshop *self);
void sms_workshop_clear(sms_workshop *self);

#endif
