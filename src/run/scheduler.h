/* Deals jobs out to ranks as they come free. Rank 0 computes on a second thread while its first
 * answers requests, so a long job there keeps no other rank waiting. */
#ifndef SMS_RUN_SCHEDULER_H
#define SMS_RUN_SCHEDULER_H

#include "run/coordinator.h"

/* Does a job without calling MPI, and turns it into its reply. */
typedef void sms_work(void *context, sms_job *job);

/* Collective. Returns when every task has been done by some rank. */
sms_status sms_schedule(sms_arena *arena, sms_results *results, sms_work *work, void *context);

#endif
