/* Rank 0's view of a run: what is ready, what waits for a tuning, a search or parts, and who
 * does what next. It does no heavy work, and calls no MPI. */
#ifndef SMS_RUN_SCHEDULE_COORDINATOR_H
#define SMS_RUN_SCHEDULE_COORDINATOR_H

#include "run/schedule/job.h"
#include "run/store/journal.h"
#include "run/store/results.h"

typedef struct sms_coordinator sms_coordinator;

/* It records in `results` the decisions, and the tasks that no rank is given. With a journal, it
 * keeps searches and parts there and in its folder. */
sms_status sms_coordinator_create(sms_arena *arena, sms_results *results, sms_journal *journal,
                                  long ranks, sms_coordinator **coordinator);

/* False if every rank that asks would have to wait. */
bool sms_coordinator_has_orders(const sms_coordinator *self);

/* False if the rank must wait. The order is SMS_NO_JOB once the run is over. */
bool sms_coordinator_deal(sms_coordinator *self, long rank, sms_job *order);

/* Accepts SMS_NO_JOB. */
void sms_coordinator_collect(sms_coordinator *self, long rank, const sms_job *reply);

/* From now on, ranks are dealt no jobs. */
void sms_coordinator_stop(sms_coordinator *self);

/* Once no job is out: saves unfinished work, and fails if any could not be kept. */
sms_status sms_coordinator_finish(sms_coordinator *self);

sms_tally sms_coordinator_tally(const sms_coordinator *self);

#endif
