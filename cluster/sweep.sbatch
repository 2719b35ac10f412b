#!/bin/sh
#SBATCH --job-name=its-analyze
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=4352M
#SBATCH --output=its-analyze-%A-%a.log
#
# One shard of a sweep for each task of an array.
#   sbatch --array=1-16 cluster/sweep.sbatch RESULTS_DIR [SWEEP_OPTION...] PATH...
#   its-analyze report RESULTS_DIR/*.jsonl
# The highest task of the first submission sets the number of shards, unless SHARDS does. Any tasks can be submitted
# again, and resume their shards. Each file gets the memory of one CPU, less 256 MiB for the sweep itself.
# Set ITS_ANALYZE if the analyzer is not on the path.
set -eu
results=$1
shift
task=${SLURM_ARRAY_TASK_ID:?submit this with --array}
mkdir -p "$results"

# The record holds the number of the first task, and the number of shards.
record=$results/shards
if [ ! -e "$record" ]; then
    first=1
    [ "$SLURM_ARRAY_TASK_MIN" != 0 ] || first=0
    count=${SHARDS:-$((SLURM_ARRAY_TASK_MAX - first + 1))}
    for earlier in "$results"/shard-*-of-*.jsonl; do
        [ ! -e "$earlier" ] || count=$(basename "$earlier" .jsonl | sed 's/.*-of-//')
    done
    draft=$(mktemp "$record.XXXXXX")
    echo "$first $count" > "$draft"
    chmod a+r "$draft"
    # A link is made whole or not at all, so tasks that start together agree.
    ln "$draft" "$record" 2>/dev/null || [ -e "$record" ] || cp "$draft" "$record"
    rm "$draft"
fi
read -r first count < "$record"
shard=$((task - first + 1))
if [ "$shard" -lt 1 ] || [ "$shard" -gt "$count" ]; then
    echo "Task $task is none of the $count shards of $results: use another folder for another number." >&2
    exit 2
fi

jobs=${SLURM_CPUS_PER_TASK:-1}
granted=${SLURM_MEM_PER_CPU:-$((${SLURM_MEM_PER_NODE:-0} / jobs))}
asked=$(printf '%s\n' "$*" | sed -n 's/.*--memory[= ]\([0-9][0-9]*\).*/\1/p')
if [ -z "$asked" ] && [ "$granted" -gt 512 ]; then
    set -- --memory $((granted - 256)) "$@"
elif [ "$granted" -gt 0 ] && [ "${asked:-4096}" -ge "$granted" ]; then
    echo "The sweep may use more than Slurm grants: submit it with --mem-per-cpu=$((${asked:-4096} + 256))M." >&2
    exit 2
fi
exec "${ITS_ANALYZE:-its-analyze}" sweep --results "$results/shard-$shard-of-$count.jsonl" \
    --shard "$shard/$count" --jobs "$jobs" "$@"
