/* For the files that call MPI themselves. */
#ifndef SMS_NUMERIC_TEAM_RANKS_MPI_H
#define SMS_NUMERIC_TEAM_RANKS_MPI_H

#include <mpi.h>

#include "numeric/team/ranks.h"

sms_ranks sms_ranks_of(MPI_Comm communicator);

static inline MPI_Comm sms_communicator(const sms_ranks *ranks) {
    return MPI_Comm_f2c((MPI_Fint)ranks->handle);
}

/* Collective. An all-reduce in place, of any length. */
void sms_ranks_reduce(const sms_ranks *ranks, void *values, long count, MPI_Datatype type,
                      MPI_Op operation);

#endif
