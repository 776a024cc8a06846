#!/bin/bash -l
#SBATCH --job-name=smslab-genetic
#SBATCH --array=1-6
#SBATCH --ntasks=48
#SBATCH --mem-per-cpu=2G
#SBATCH --time=4:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

# The search for masks at each acceleration, as a job array. Its first part also submits the job
# that merges them all into one results file. Arguments go to `smslab run`.
# From the repository's root: sbatch --partition=NAME slurm/genetic-sweep.sh
. slurm/resume.sh
study=studies/smile-figure2.yaml

if [ "${SMSLAB_MERGES:-}" ]; then
    run_until_done "$study" "$@"
    exit
fi
if [ "$SLURM_ARRAY_TASK_ID" -eq 1 ] && [ "${SLURM_RESTART_COUNT:-0}" -eq 0 ]; then
    SMSLAB_MERGES=yes sbatch --array=1 --ntasks=1 --dependency="afterany:$SLURM_ARRAY_JOB_ID" \
        --partition="$SLURM_JOB_PARTITION" ${SLURM_JOB_ACCOUNT:+"--account=$SLURM_JOB_ACCOUNT"} \
        slurm/genetic-sweep.sh "$@"
fi
run_until_done "$study" --part="$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" "$@"
