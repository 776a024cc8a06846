#include "run/world.h"

#include <hdf5.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

bool sms_world_was_launched(void) {
    return getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") || getenv("PMI_RANK");
}

void sms_world_start(void) {
    /* Started like this, HDF5 does not clean up at exit or in MPI_Finalize, where it would crash on
     * a file that a full disk kept it from closing. */
    H5dont_atexit();
    H5open();
    if (!sms_world_was_launched())
        return;
#if defined(OMPI_MAJOR_VERSION) && OMPI_MAJOR_VERSION == 4
    /* Its default MPI-IO layer has hung under parallel HDF5. The user's own choice stands. */
    setenv("OMPI_MCA_io", "^ompio", 0);
#endif
    int provided;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
}

void sms_world_stop(void) {
    if (sms_world_has_mpi())
        MPI_Finalize();
}

bool sms_world_has_mpi(void) {
    int started, stopped;
    MPI_Initialized(&started);
    MPI_Finalized(&stopped);
    return started && !stopped;
}

int sms_world_rank(void) {
    int rank = 0;
    if (sms_world_has_mpi())
        MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    return rank;
}

int sms_world_size(void) {
    int size = 1;
    if (sms_world_has_mpi())
        MPI_Comm_size(MPI_COMM_WORLD, &size);
    return size;
}

int sms_world_local_size(void) {
    int size = 1;
    MPI_Comm local;
    if (sms_world_has_mpi()) {
        MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &local);
        MPI_Comm_size(local, &size);
        MPI_Comm_free(&local);
    }
    return size;
}

sms_status sms_world_agree(sms_status status) {
    const int size = sms_world_size();
    if (size == 1)
        return status;
    int first_failed = status == SMS_OK ? size : sms_world_rank(), done = 0;
    MPI_Request request;
    MPI_Iallreduce(MPI_IN_PLACE, &first_failed, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD, &request);
    for (long polls = 0; !done; polls++) {
        MPI_Request_get_status(request, &done, MPI_STATUS_IGNORE);
        if (polls > 100)
            nanosleep(&(struct timespec){.tv_nsec = 500000}, NULL);
    }
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    if (first_failed == size)
        return SMS_OK;
    struct {
        sms_status status;
        char message[SMS_MESSAGE_BYTES];
    } failure = {status, {0}};
    snprintf(failure.message, sizeof failure.message, "%s", sms_error_message());
    MPI_Bcast(&failure, sizeof failure, MPI_BYTE, first_failed, MPI_COMM_WORLD);
    return SMS_FAIL(failure.status, "%s", failure.message);
}

void sms_world_merge(void *buffer, size_t bytes) {
    const size_t piece = 16 << 20;
    for (size_t at = 0; sms_world_size() > 1 && at < bytes; at += piece)
        MPI_Allreduce(MPI_IN_PLACE, (char *)buffer + at,
                      (int)(bytes - at < piece ? bytes - at : piece), MPI_BYTE, MPI_BOR,
                      MPI_COMM_WORLD);
}
