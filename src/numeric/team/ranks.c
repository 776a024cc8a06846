#include "numeric/team/ranks.h"

#include "numeric/team/ranks_mpi.h"

#include <hdf5.h>
#include <mpi.h>
#include <stdlib.h>
#include <string.h>

/* Whether mpirun, srun or the like started this process. */
static bool was_launched(void) {
    return getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") || getenv("PMI_RANK");
}

void sms_world_start(void) {
    /* Started like this, HDF5 does not clean up at exit or in MPI_Finalize, where it would crash on
     * a file that a full disk kept it from closing. */
    H5dont_atexit();
    H5open();
    if (!was_launched())
        return;
#if defined(OMPI_MAJOR_VERSION) && OMPI_MAJOR_VERSION == 4
    /* Its default MPI-IO layer has hung under parallel HDF5. The user's own choice stands. */
    setenv("OMPI_MCA_io", "^ompio", 0);
#endif
    int provided;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_MULTIPLE, &provided);
}

static long count_in(const char *variable) {
    const char *text = getenv(variable);
    return text ? strtol(text, NULL, 10) : 0;
}

sms_status sms_world_check_launch(void) {
    const long in_step = getenv("OMPI_COMM_WORLD_SIZE") ? 0 : count_in("SLURM_STEP_NUM_TASKS");
    const long started = sms_max(in_step, count_in("PMI_SIZE"));
    if (started <= 1 || sms_world_size() > 1)
        return SMS_OK;
    return SMS_FAIL(SMS_BAD_INPUT,
                    "%ld processes were started, but MPI does not connect them, so each would run "
                    "the whole study; use %s",
                    started,
                    in_step > 1 ? "'srun --mpi=pmix', or mpirun"
                                : "the mpirun of the MPI that smslab was built with");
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

sms_status sms_world_first_failure(sms_status status) {
    return sms_world_size() > 1 ? sms_ranks_agree(MPI_COMM_WORLD, status) : status;
}

sms_status sms_world_form_teams(sms_arena *arena, long size) {
    int threads;
    if (size == 1)
        return SMS_OK;
    MPI_Query_thread(&threads);
    SMS_TRY(sms_world_agree(threads == MPI_THREAD_MULTIPLE
                                ? SMS_OK
                                : SMS_FAIL(SMS_BAD_INPUT,
                                           "teams need MPI_THREAD_MULTIPLE, which this MPI was not "
                                           "started with; remove ranks_per_task")));
    return sms_team_form(arena, size);
}

void sms_world_merge(void *buffer, size_t bytes) {
    if (sms_world_size() > 1)
        sms_ranks_reduce(MPI_COMM_WORLD, buffer, (long)bytes, MPI_BYTE, MPI_BOR);
}

sms_status sms_world_merge_texts(sms_arena *arena, const char **texts, long count) {
    long *sizes = sms_arena_allocate(arena, count, sizeof *sizes), total = 0;
    SMS_TRY(sms_world_agree(sizes ? SMS_OK : SMS_NO_MEMORY));
    for (long i = 0; i < count; i++)
        sizes[i] = texts[i] ? (long)strlen(texts[i]) + 1 : 0;
    sms_world_merge(sizes, (size_t)count * sizeof *sizes);
    for (long i = 0; i < count; i++)
        total += sizes[i];
    char *all = sms_arena_allocate(arena, total, 1), *next = all;
    SMS_TRY(sms_world_agree(all ? SMS_OK : SMS_NO_MEMORY));
    for (long i = 0; i < count; next += sizes[i++]) {
        if (texts[i])
            memcpy(next, texts[i], (size_t)sizes[i]);
        texts[i] = sizes[i] ? next : NULL;
    }
    sms_world_merge(all, (size_t)total);
    return SMS_OK;
}
