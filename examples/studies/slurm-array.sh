#!/usr/bin/env bash
# Runs a study as a Slurm array, one shard for each task. UNTESTED under Slurm itself: it has run
# only with Slurm's variables set by hand.
#
#   sbatch slurm-array.sh STUDY.toml DIR
#   starfold report DIR
#
# DIR must be on a file system that all nodes share. Submit the same line again to finish any tasks
# that ran out of time, with the whole array: its size is the number of shards.
#SBATCH --job-name=starfold
#SBATCH --array=1-100
#SBATCH --cpus-per-task=4
#SBATCH --time=01:00:00
#SBATCH --requeue
set -euo pipefail

exec starfold sweep "$1" --out "$2" --threads "$SLURM_CPUS_PER_TASK" \
  --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT"
