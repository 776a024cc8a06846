#!/bin/bash -l
#SBATCH --job-name=smslab-gfactor
#SBATCH --ntasks=256
#SBATCH --mem-per-cpu=2G
#SBATCH --time=4:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

# Monte Carlo g-factor maps, whose replicas spread over all ranks. Arguments go to `smslab run`.
# From the repository's root: sbatch --partition=NAME slurm/gfactor.sh
. slurm/resume.sh
run_until_done studies/gfactor-monte-carlo.yaml "$@"
