#!/bin/sh
#SBATCH --job-name=its-analyze
#SBATCH --cpus-per-task=1
#SBATCH --output=its-analyze-%A-%a.log
#
# One shard of a sweep for each task of an array. The array must have no holes.
#   sbatch --array=1-16 cluster/sweep.sbatch RESULTS_DIR [SWEEP_OPTION...] PATH...
#   its-analyze report RESULTS_DIR/*.jsonl
# Submitting it again resumes every shard. Set ITS_ANALYZE if the analyzer is not on the path.
set -eu
results=$1
shift
count=${SLURM_ARRAY_TASK_COUNT:?submit this with --array}
shard=$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN + 1))
mkdir -p "$results"
exec "${ITS_ANALYZE:-its-analyze}" sweep --results "$results/shard-$shard-of-$count.jsonl" \
    --shard "$shard/$count" --jobs "${SLURM_CPUS_PER_TASK:-1}" "$@"
