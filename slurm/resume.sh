# shellcheck shell=bash
# For batch scripts that ask for --signal=B:USR1@SECONDS and --requeue.
# SMSLAB names the program, and SMSLAB_LAUNCHER what starts its ranks.

# Runs a study with these arguments, and requeues the job if its time runs out first.
run_until_done() {
    local launcher run status out_of_time=''
    read -ra launcher <<<"${SMSLAB_LAUNCHER:-srun --mpi=pmix}"
    OPENBLAS_NUM_THREADS=1 "${launcher[@]}" "${SMSLAB:-build/smslab}" run "$@" &
    run=$!
    trap 'out_of_time=yes; kill -USR1 "$run"' USR1
    until wait "$run"; status=$?; ! kill -0 "$run" 2>/dev/null; do :; done

    if [ "$out_of_time" ] && [ "$status" -ge 3 ] && [ "${SLURM_RESTART_COUNT:-0}" -lt 20 ]; then
        scontrol requeue "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}"
    fi
    return "$status"
}
