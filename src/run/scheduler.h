/* Deals tasks out to ranks as they come free. Rank 0 computes on a second thread while its first
 * answers requests, so a long task there keeps no other rank waiting. */
#ifndef SMS_RUN_SCHEDULER_H
#define SMS_RUN_SCHEDULER_H

#include "study/study.h"

/* Does one task without calling MPI, and says whether it succeeded. */
typedef bool sms_work(void *context, long task);

/* Collective. Returns when every task has been done by some rank. */
sms_status sms_schedule(sms_arena *arena, const sms_study *study, sms_work *work, void *context);

#endif
