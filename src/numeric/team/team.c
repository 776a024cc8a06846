#include "core/interrupt.h"
#include "numeric/team/ranks_mpi.h"

#include <fftw3-mpi.h>
#include <stdio.h>
#include <time.h>

enum {
    EAGER_POLLS = 200,
    LONGEST_PAUSE = 500000, /* nanoseconds */
    REDUCED_AT_ONCE = 4 << 20
};

static struct {
    MPI_Comm communicator;
    int size, place;
    bool is_together, has_failed;
} team = {.size = 1};

static void dissolve(void *unused) {
    (void)unused;
    MPI_Comm_free(&team.communicator);
    team.size = 1;
    team.place = 0;
}

sms_status sms_team_form(sms_arena *arena, long size) {
    int rank;
    fftwf_mpi_init(); /* before any plan of the run, as FFTW asks */
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_split(MPI_COMM_WORLD, rank / (int)size, rank, &team.communicator);
    MPI_Comm_size(team.communicator, &team.size);
    MPI_Comm_rank(team.communicator, &team.place);
    return sms_arena_defer(arena, dissolve, NULL);
}

MPI_Comm sms_team_communicator(void) {
    return team.communicator;
}

long sms_team_size(void) {
    return team.size;
}

long sms_team_place(void) {
    return team.place;
}

/* These are FFTW's blocks too. */
sms_share sms_team_share(long count) {
    const long each = (count + team.size - 1) / team.size,
               first = sms_min(team.place * each, count);
    return (sms_share){first, sms_min(each, count - first)};
}

void sms_team_work_together(bool together) {
    team.is_together = together && team.size > 1;
}

bool sms_team_is_together(void) {
    return team.is_together;
}

static void doze_until_done(MPI_Request request) {
    int done = 0;
    for (long polls = 0, pause = 10000; !done; polls++) {
        MPI_Request_get_status(request, &done, MPI_STATUS_IGNORE);
        if (done || polls < EAGER_POLLS)
            continue;
        nanosleep(&(struct timespec){.tv_nsec = pause}, NULL);
        pause = sms_min(pause + pause / 4, LONGEST_PAUSE);
    }
}

sms_status sms_ranks_agree(MPI_Comm ranks, sms_status status) {
    int size, first_failed;
    MPI_Request request;
    MPI_Comm_size(ranks, &size);
    MPI_Comm_rank(ranks, &first_failed);
    first_failed = status == SMS_OK ? size : first_failed;
    MPI_Iallreduce(MPI_IN_PLACE, &first_failed, 1, MPI_INT, MPI_MIN, ranks, &request);
    doze_until_done(request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    if (first_failed == size)
        return SMS_OK;
    struct {
        sms_status status;
        char message[SMS_MESSAGE_BYTES];
    } failure = {status, {0}};
    snprintf(failure.message, sizeof failure.message, "%s", sms_error_message());
    MPI_Bcast(&failure, sizeof failure, MPI_BYTE, first_failed, ranks);
    return SMS_FAIL(failure.status, "%s", failure.message);
}

void sms_ranks_reduce(MPI_Comm ranks, void *values, long count, MPI_Datatype type,
                      MPI_Op operation) {
    int bytes;
    MPI_Type_size(type, &bytes);
    for (long at = 0, piece = REDUCED_AT_ONCE / bytes; at < count; at += piece)
        MPI_Allreduce(MPI_IN_PLACE, (char *)values + at * bytes, (int)sms_min(piece, count - at),
                      type, operation, ranks);
}

void sms_team_hand_out(void *data, long bytes) {
    if (team.size == 1 || bytes == 0)
        return;
    sms_ranks_agree(team.communicator, SMS_OK);
    MPI_Bcast(data, (int)bytes, MPI_BYTE, 0, team.communicator);
}

sms_status sms_team_agree(sms_status status) {
    if (sms_interrupt_was_seen())
        status = SMS_FAIL(SMS_STOPPED, "stopped");
    if (team.size == 1 || team.has_failed)
        return team.has_failed && status == SMS_OK ? SMS_NUMERIC_ERROR : status;
    status = sms_ranks_agree(team.communicator, status);
    team.has_failed = status != SMS_OK;
    return status;
}

sms_status sms_team_end_job(sms_status status) {
    status = sms_team_agree(status);
    team.has_failed = team.is_together = false;
    return status;
}

static sms_status reduce(void *values, long count, MPI_Datatype type, MPI_Op operation) {
    if (team.size == 1)
        return SMS_OK;
    SMS_TRY(sms_team_agree(SMS_OK));
    sms_ranks_reduce(team.communicator, values, count, type, operation);
    return SMS_OK;
}

sms_status sms_team_sum(cfloat *values, long count) {
    return reduce(values, 2 * count, MPI_FLOAT, MPI_SUM);
}

sms_status sms_team_sum_double(double *values, long count) {
    return reduce(values, count, MPI_DOUBLE, MPI_SUM);
}

sms_status sms_team_merge(void *buffer, long bytes) {
    return reduce(buffer, bytes, MPI_BYTE, MPI_BOR);
}
