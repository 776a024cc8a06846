/* The ranks of a run. A process that no launcher started is a world of one, and never pays for
 * starting MPI. */
#ifndef SMS_NUMERIC_TEAM_RANKS_H
#define SMS_NUMERIC_TEAM_RANKS_H

#include "core/arena.h"

/* For a program's main function: starts MPI if the process was launched, and stops it again. */
void sms_world_start(void);
void sms_world_stop(void);

/* Refuses a launch of several processes that each take themselves for the only one. */
sms_status sms_world_check_launch(void);

bool sms_world_has_mpi(void);
int sms_world_rank(void);
int sms_world_size(void);

/* Collective. The ranks that share this one's machine, itself included. */
int sms_world_local_size(void);

/* Collective. Gives every rank the status and message of the first rank that failed. A rank that
 * arrives early sleeps, leaving its core to the others. */
sms_status sms_world_first_failure(sms_status status);

/* The same, written so that static analysis can see that a rank's own failure stays one. */
static inline sms_status sms_world_agree(sms_status status) {
    const sms_status first = sms_world_first_failure(status);
    return first == SMS_OK ? status : first;
}

/* Collective. Puts neighbouring ranks into teams, until the arena is released. */
sms_status sms_world_form_teams(sms_arena *arena, long size);

/* Collective. Each rank has filled its own parts of a zeroed buffer; now all have all parts. */
void sms_world_merge(void *buffer, size_t bytes);

/* Collective. The same for texts, each of which is NULL on all ranks but at most one. */
sms_status sms_world_merge_texts(sms_arena *arena, const char **texts, long count);

#endif
