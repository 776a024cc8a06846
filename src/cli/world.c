#include "cli/world.h"

#include <hdf5.h>
#include <stdlib.h>

#include "core/threads.h"
#include "numeric/team/ranks_mpi.h"

/* Whether mpirun, srun or the like started this process. */
static bool was_launched(void) {
    return getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") || getenv("PMI_RANK");
}

static sms_status check_launch(const sms_ranks *world) {
    const long in_step = getenv("OMPI_COMM_WORLD_SIZE") ? 0 : sms_count_in("SLURM_STEP_NUM_TASKS");
    const long started = sms_max(in_step, sms_count_in("PMI_SIZE"));
    if (started <= 1 || world->size > 1)
        return SMS_OK;
    return SMS_FAIL(SMS_BAD_INPUT,
                    "%ld processes were started, but MPI does not connect them, so each would run "
                    "the whole study; use %s",
                    started,
                    in_step > 1 ? "'srun --mpi=pmix', or mpirun"
                                : "the mpirun of the MPI that smslab was built with");
}

sms_status sms_world_start(sms_ranks *world) {
    /* Started like this, HDF5 does not clean up at exit or in MPI_Finalize, where it would crash on
     * a file that a full disk kept it from closing. */
    H5dont_atexit();
    H5open();
    *world = sms_alone;
    if (!was_launched())
        return check_launch(world);
#if defined(OMPI_MAJOR_VERSION) && OMPI_MAJOR_VERSION == 4
    /* Its default MPI-IO layer has hung under parallel HDF5. The user's own choice stands. */
    setenv("OMPI_MCA_io", "^ompio", 0);
#endif
    int provided;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_MULTIPLE, &provided);
    *world = sms_ranks_of(MPI_COMM_WORLD);
    return check_launch(world);
}

void sms_world_stop(void) {
    int is_started;
    MPI_Initialized(&is_started);
    if (is_started)
        MPI_Finalize();
}
