#!/bin/bash
# A study as a plain Slurm job array. The study file must have a seed.
#
#     sbatch experiments/array.sbatch study.toml parts
#     gpumcp merge parts/part-*.h5 -o results.h5      # once the array has ended
#
# Further arguments go to `gpumcp run`. Options of sbatch, such as --array=0-99 or --gres=gpu:1, override those below.
# Submitting the same array again goes on from the checkpoints, and finished tasks end at once.
#
#SBATCH --job-name=gpumcp
#SBATCH --array=0-9
#SBATCH --cpus-per-task=4
#SBATCH --time=1:00:00
#SBATCH --signal=B:USR1@90
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

study=${1:?Give a study file, and then a folder for the parts.}
parts=${2:?Give a folder for the parts.}
shift 2
mkdir -p -- "$parts"

# With exec, Slurm's warning before the wall time reaches gpumcp, which saves and exits.
exec gpumcp run "$study" --shard auto --resume -o "$parts/part-{shard}.h5" "$@"
