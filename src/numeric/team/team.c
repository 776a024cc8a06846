#include "numeric/team/team.h"

#include <fftw3-mpi.h>

#include "core/interrupt.h"
#include "numeric/team/ranks_mpi.h"

sms_status sms_team_form(sms_arena *arena, const sms_ranks *ranks, long size, sms_team **team) {
    int threads;
    *team = NULL;
    if (size == 1)
        return SMS_OK;
    MPI_Query_thread(&threads);
    *team = sms_arena_allocate(arena, 1, sizeof **team);
    SMS_TRY(sms_ranks_agree(ranks, *team ? SMS_OK : SMS_NO_MEMORY));
    SMS_TRY(sms_ranks_agree(ranks,
                            threads == MPI_THREAD_MULTIPLE
                                ? SMS_OK
                                : SMS_FAIL(SMS_BAD_INPUT,
                                           "teams need MPI_THREAD_MULTIPLE, which this MPI was not "
                                           "started with; remove ranks_per_task")));
    fftwf_mpi_init(); /* before any plan of the run, as FFTW asks */
    return sms_ranks_split(arena, ranks, size, &(*team)->members);
}

/* These are FFTW's blocks too. */
sms_share sms_team_share(const sms_team *team, long count) {
    const sms_ranks *members = sms_members(team);
    const long each = (count + members->size - 1) / members->size,
               first = sms_min(members->rank * each, count);
    return (sms_share){first, sms_min(each, count - first)};
}

sms_status sms_team_agree(sms_team *team, sms_status status) {
    if (sms_interrupt_was_seen())
        status = SMS_FAIL(SMS_STOPPED, "stopped");
    if (!team || team->has_failed)
        return team && status == SMS_OK ? SMS_NUMERIC_ERROR : status;
    status = sms_ranks_agree(&team->members, status);
    team->has_failed = status != SMS_OK;
    return status;
}

sms_status sms_team_end_job(sms_team *team, sms_status status) {
    status = sms_team_agree(team, status);
    if (team)
        team->has_failed = false;
    return status;
}

static sms_status reduce(sms_team *team, void *values, long count, MPI_Datatype type,
                         MPI_Op operation) {
    if (!team)
        return SMS_OK;
    SMS_TRY(sms_team_agree(team, SMS_OK));
    sms_ranks_reduce(&team->members, values, count, type, operation);
    return SMS_OK;
}

sms_status sms_team_sum(sms_team *team, cfloat *values, long count) {
    return reduce(team, values, 2 * count, MPI_FLOAT, MPI_SUM);
}

sms_status sms_team_sum_double(sms_team *team, double *values, long count) {
    return reduce(team, values, count, MPI_DOUBLE, MPI_SUM);
}

sms_status sms_team_merge(sms_team *team, void *buffer, long bytes) {
    return reduce(team, buffer, bytes, MPI_BYTE, MPI_BOR);
}

sms_status sms_team_merge_at_first(sms_team *team, void *buffer, long bytes) {
    if (!team)
        return SMS_OK;
    SMS_TRY(sms_team_agree(team, SMS_OK));
    sms_ranks_merge_at_first(&team->members, buffer, bytes);
    return SMS_OK;
}
