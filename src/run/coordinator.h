/* Rank 0's view of a run: what is ready, what waits for a tuning, a search or replicas, and who
 * does what next. It does no heavy work, and calls no MPI. */
#ifndef SMS_RUN_COORDINATOR_H
#define SMS_RUN_COORDINATOR_H

#include "run/job.h"
#include "run/progress.h"
#include "run/results.h"

typedef struct sms_coordinator sms_coordinator;

/* It records in `results` the decisions, and the tasks that no rank is given. */
sms_status sms_coordinator_create(sms_arena *arena, sms_results *results, long ranks,
                                  sms_coordinator **coordinator);

/* False if the rank must wait. The order is SMS_NO_JOB once the run is over. */
bool sms_coordinator_deal(sms_coordinator *self, long rank, sms_job *order);

/* Accepts SMS_NO_JOB. */
void sms_coordinator_collect(sms_coordinator *self, long rank, const sms_job *reply);

sms_tally sms_coordinator_tally(const sms_coordinator *self);

#endif
