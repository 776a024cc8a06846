/* Deals jobs out to ranks as they come free. Rank 0 computes on a second thread while its first
 * answers requests, so a long job there keeps no other rank waiting. A team counts as its first
 * rank, which passes each order on to the others. */
#ifndef SMS_RUN_SCHEDULE_SCHEDULER_H
#define SMS_RUN_SCHEDULE_SCHEDULER_H

#include "run/schedule/coordinator.h"
#include "run/store/claim.h"

/* Does a job, and turns it into its reply. Only a team's work calls MPI, and only within it. */
typedef void sms_work(void *context, sms_job *job);

typedef struct sms_schedule_plan {
    sms_coordinator *coordinator;     /* on rank 0 */
    sms_claim *claim;                 /* likewise */
    const sms_ranks *ranks, *members; /* all, and those of its team */
    long message_bytes, teams, team_size;
    sms_work *work;
    void *context;
} sms_schedule_plan;

/* Collective. Returns when every task has been done by some rank, or the run is stopped. */
sms_status sms_schedule(sms_arena *arena, sms_schedule_plan plan);

#endif
