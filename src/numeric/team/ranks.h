/* Ranks that act together, without MPI's types. */
#ifndef SMS_NUMERIC_TEAM_RANKS_H
#define SMS_NUMERIC_TEAM_RANKS_H

#include "core/arena.h"

typedef struct sms_ranks {
    long size, rank;
    bool has_mpi;
    long handle; /* of their communicator */
} sms_ranks;

/* One process, which need not have started MPI. */
static const sms_ranks sms_alone = {.size = 1};

/* Collective. Puts each run of `size` neighbours apart, until the arena is released. A program
 * around them cannot receive their messages. */
sms_status sms_ranks_split(sms_arena *arena, const sms_ranks *ranks, long size, sms_ranks *part);

/* Collective. Those that share this one's machine, itself included. */
long sms_ranks_on_machine(const sms_ranks *ranks);

/* Collective. Gives every rank the status and message of the first that failed. A rank that
 * arrives early sleeps, leaving its core to the others. */
sms_status sms_ranks_first_failure(const sms_ranks *ranks, sms_status status);

/* The same, written so that static analysis can see that a rank's own failure stays one. */
static inline sms_status sms_ranks_agree(const sms_ranks *ranks, sms_status status) {
    const sms_status first = sms_ranks_first_failure(ranks, status);
    return first == SMS_OK ? status : first;
}

/* Collective. Gives all the first one's bytes. They sleep while they wait. */
void sms_ranks_hand_out(const sms_ranks *ranks, void *data, long bytes);

/* Collective. Each rank has filled its own parts of a zeroed buffer; now all have all parts. */
void sms_ranks_merge(const sms_ranks *ranks, void *buffer, size_t bytes);

/* Collective. The same, but only the first gets the others' parts. */
void sms_ranks_merge_at_first(const sms_ranks *ranks, void *buffer, long bytes);

/* Collective. Gives all ranks all texts, each of which is NULL on all ranks but at most one. */
sms_status sms_ranks_merge_texts(sms_arena *arena, const sms_ranks *ranks, const char **texts,
                                 long count);

#endif
