#!/bin/bash -l
#SBATCH --job-name=smslab-retrospective
#SBATCH --array=3,5
#SBATCH --ntasks=32
#SBATCH --mem-per-cpu=2G
#SBATCH --time=2:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

# SMILE against CAIPI, with a job for each multiband factor. Arguments go to `smslab run`.
# From the repository's root: sbatch --partition=NAME slurm/retrospective.sh
. slurm/resume.sh
run_until_done "studies/smile-mb$SLURM_ARRAY_TASK_ID.yaml" "$@"
