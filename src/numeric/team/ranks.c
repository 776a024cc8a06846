#include "numeric/team/ranks_mpi.h"

#include <stdio.h>
#include <string.h>
#include <time.h>

enum {
    EAGER_POLLS = 200,
    LONGEST_PAUSE = 500000, /* nanoseconds */
    REDUCED_AT_ONCE = 4 << 20
};

sms_ranks sms_ranks_of(MPI_Comm communicator) {
    int size, rank;
    MPI_Comm_size(communicator, &size);
    MPI_Comm_rank(communicator, &rank);
    return (sms_ranks){size, rank, true, MPI_Comm_c2f(communicator)};
}

static void free_communicator(void *ranks) {
    MPI_Comm_free(&(MPI_Comm){sms_communicator(ranks)});
}

sms_status sms_ranks_split(sms_arena *arena, const sms_ranks *ranks, long size, sms_ranks *part) {
    MPI_Comm own;
    *part = *ranks;
    if (!ranks->has_mpi)
        return SMS_OK;
    MPI_Comm_split(sms_communicator(ranks), (int)(ranks->rank / size), 0, &own);
    *part = sms_ranks_of(own);
    return sms_ranks_agree(ranks, sms_arena_defer(arena, free_communicator, part));
}

long sms_ranks_on_machine(const sms_ranks *ranks) {
    int size = 1;
    MPI_Comm local;
    if (ranks->has_mpi) {
        MPI_Comm_split_type(sms_communicator(ranks), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL,
                            &local);
        MPI_Comm_size(local, &size);
        MPI_Comm_free(&local);
    }
    return size;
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

sms_status sms_ranks_first_failure(const sms_ranks *ranks, sms_status status) {
    int first = (int)(status == SMS_OK ? ranks->size : ranks->rank);
    MPI_Request request;
    if (ranks->size == 1)
        return status;
    MPI_Iallreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, sms_communicator(ranks), &request);
    doze_until_done(request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    if (first == ranks->size)
        return SMS_OK;
    struct {
        sms_status status;
        char message[SMS_MESSAGE_BYTES];
    } failure = {status, {0}};
    snprintf(failure.message, sizeof failure.message, "%s", sms_error_message());
    MPI_Bcast(&failure, sizeof failure, MPI_BYTE, first, sms_communicator(ranks));
    return SMS_FAIL(failure.status, "%s", failure.message);
}

void sms_ranks_reduce(const sms_ranks *ranks, void *values, long count, MPI_Datatype type,
                      MPI_Op operation) {
    int bytes;
    MPI_Type_size(type, &bytes);
    for (long at = 0, piece = REDUCED_AT_ONCE / bytes; at < count; at += piece)
        MPI_Allreduce(MPI_IN_PLACE, (char *)values + at * bytes, (int)sms_min(piece, count - at),
                      type, operation, sms_communicator(ranks));
}

void sms_ranks_merge_at_first(const sms_ranks *ranks, void *buffer, long bytes) {
    const bool is_first = ranks->rank == 0;
    for (long at = 0; ranks->size > 1 && at < bytes; at += REDUCED_AT_ONCE) {
        char *piece = (char *)buffer + at;
        MPI_Reduce(is_first ? MPI_IN_PLACE : piece, is_first ? piece : NULL,
                   (int)sms_min(REDUCED_AT_ONCE, bytes - at), MPI_BYTE, MPI_BOR, 0,
                   sms_communicator(ranks));
    }
}

void sms_ranks_hand_out(const sms_ranks *ranks, void *data, long bytes) {
    if (ranks->size == 1 || bytes == 0)
        return;
    sms_ranks_agree(ranks, SMS_OK);
    MPI_Bcast(data, (int)bytes, MPI_BYTE, 0, sms_communicator(ranks));
}

void sms_ranks_merge(const sms_ranks *ranks, void *buffer, size_t bytes) {
    if (ranks->size > 1)
        sms_ranks_reduce(ranks, buffer, (long)bytes, MPI_BYTE, MPI_BOR);
}

sms_status sms_ranks_merge_texts(sms_arena *arena, const sms_ranks *ranks, const char **texts,
                                 long count) {
    long *sizes = sms_arena_allocate(arena, count, sizeof *sizes), total = 0;
    SMS_TRY(sms_ranks_agree(ranks, sizes ? SMS_OK : SMS_NO_MEMORY));
    for (long i = 0; i < count; i++)
        sizes[i] = texts[i] ? (long)strlen(texts[i]) + 1 : 0;
    sms_ranks_merge(ranks, sizes, (size_t)count * sizeof *sizes);
    for (long i = 0; i < count; i++)
        total += sizes[i];
    char *all = sms_arena_allocate(arena, total, 1), *next = all;
    SMS_TRY(sms_ranks_agree(ranks, all ? SMS_OK : SMS_NO_MEMORY));
    for (long i = 0; i < count; next += sizes[i++]) {
        if (texts[i])
            memcpy(next, texts[i], (size_t)sizes[i]);
        texts[i] = sizes[i] ? next : NULL;
    }
    sms_ranks_merge(ranks, all, (size_t)total);
    return SMS_OK;
}
