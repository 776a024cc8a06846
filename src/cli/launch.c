#include "cli/command.h"
#include "core/log.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* mpirun would refuse these with status 1, which means something else here. They are the user's
 * safeguards, so they are explained and not switched off. */
static sms_status check_open_mpi_will_start(long ranks) {
    if (geteuid() == 0 &&
        !(getenv("OMPI_ALLOW_RUN_AS_ROOT") && getenv("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM")))
        return SMS_FAIL(SMS_BAD_INPUT,
                        "Open MPI does not run as root; use an ordinary account, or set "
                        "OMPI_ALLOW_RUN_AS_ROOT=1 and OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1");
    const long processors = sysconf(_SC_NPROCESSORS_ONLN);
    const bool is_told = getenv("SLURM_JOB_ID") || getenv("OMPI_MCA_rmaps_base_oversubscribe") ||
                         getenv("PRTE_MCA_rmaps_default_mapping_policy");
    if (ranks > processors && !is_told)
        return SMS_FAIL(SMS_BAD_INPUT,
                        "-n is %ld, and this machine has %ld processors; ask for fewer, or call "
                        "mpirun yourself, with more hosts or --oversubscribe",
                        ranks, processors);
    return SMS_OK;
}

/* A mistake in the study is reported without the wait for MPI. The ranks repeat any warnings. */
static sms_status check_study_first(sms_arena *arena, const sms_arguments *arguments) {
    const sms_study *study;
    sms_log_mute(true);
    const sms_status status = sms_open_named_study(arena, arguments, &study);
    sms_log_mute(false);
    return status;
}

sms_status sms_launch(sms_arena *arena, const sms_arguments *arguments) {
    char program[PATH_MAX] = {0};
    const char **words, *ranks;
    SMS_TRY(check_study_first(arena, arguments));
    SMS_TRY(check_open_mpi_will_start(arguments->ranks));
    if (readlink("/proc/self/exe", program, sizeof program - 1) < 0)
        return SMS_FAIL(SMS_IO_ERROR, "cannot find this program's own file; call mpirun yourself");
    SMS_TRY(sms_format(arena, &ranks, "%ld", arguments->ranks));
    SMS_NEW(arena, words, arguments->override_count + 16);

    long count = 0;
    words[count++] = getenv("SMSLAB_MPIRUN") ? getenv("SMSLAB_MPIRUN") : "mpirun";
    words[count++] = "-n";
    words[count++] = ranks;
    words[count++] = program;
    words[count++] = "run";
    if (arguments->output)
        SMS_TRY(sms_format(arena, &words[count++], "--output=%s", arguments->output));
    if (arguments->memory > 0)
        SMS_TRY(
            sms_format(arena, &words[count++], "--memory=%.17g", arguments->memory / (1 << 30)));
    for (long i = 0; i < arguments->override_count; i++)
        SMS_TRY(sms_format(arena, &words[count++], "--set=%s", arguments->overrides[i]));
    const char *study = arguments->operands[0];
    SMS_TRY(sms_format(arena, &words[count], "%s%s", study[0] == '-' ? "./" : "", study));

    /* Count processors as nproc does, leave placement to the kernel so that two runs do not share
     * cores, and say nothing about an exit status that smslab has explained. */
    setenv("OMPI_MCA_hwloc_base_use_hwthreads_as_cpus", "1", 0);
    setenv("OMPI_MCA_hwloc_base_binding_policy", "none", 0);
    setenv("OMPI_MCA_orte_execute_quiet", "1", 0);
    setenv("OPENBLAS_NUM_THREADS", "1", 1);
    execvp(words[0], (char *const *)words);
    return SMS_FAIL(SMS_BAD_INPUT,
                    "cannot start %s: %s; install Open MPI, or name the launcher in SMSLAB_MPIRUN",
                    words[0], strerror(errno));
}
