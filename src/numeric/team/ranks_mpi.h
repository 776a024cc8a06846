/* For the files that call MPI on a team's behalf. */
#ifndef SMS_NUMERIC_TEAM_RANKS_MPI_H
#define SMS_NUMERIC_TEAM_RANKS_MPI_H

#include "numeric/team/team.h"

#include <mpi.h>

MPI_Comm sms_team_communicator(void);

/* Collective. Gives all the status and message of the first rank that failed. A rank that arrives
 * early sleeps, leaving its core to the others. */
sms_status sms_ranks_agree(MPI_Comm ranks, sms_status status);

/* Collective. An all-reduce in place, of any length. */
void sms_ranks_reduce(MPI_Comm ranks, void *values, long count, MPI_Datatype type,
                      MPI_Op operation);

#endif
