#!/usr/bin/env bash
# One shard of a study for each task of a Slurm job array. The output folder must be on a file
# system that all nodes share, and all must run the same build of sio.
#
#   job=$(sbatch --parsable --array=1-16 slurm-array.sh STUDY.toml OUT)
#   sbatch --dependency="afterany:$job" --wrap 'sio run STUDY.toml --out OUT'
#
# The second job computes whatever a shard left undone, and assembles the results.
#SBATCH --job-name=sio
#SBATCH --cpus-per-task=4
set -euo pipefail

exec sio run "$1" --out "$2" --jobs "${SLURM_CPUS_PER_TASK:-1}" \
  --shard "$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN + 1))/$SLURM_ARRAY_TASK_COUNT"
