#!/bin/sh
# One task of `labgrade grade --slurm`. Everything arrives as arguments, so no path is read as code.
run=$1 count=$2 labgrade=$3 lab=$4 class=$5
shift 5

# A task that leaves no log is known not to have seen the folder.
[ -d "$run" ] || exit 2
exec >>"$run/$SLURM_ARRAY_TASK_ID.log" 2>&1
echo "job $SLURM_ARRAY_JOB_ID on $SLURMD_NODENAME with $SLURM_CPUS_ON_NODE processors"
for path in "$labgrade" "$lab" "$class"; do
    if [ ! -e "$path" ]; then
        printf 'this node does not see %s, which must be in a shared folder\n' "$path"
        exit 2
    fi
done

# The login node's may not exist here.
[ -d "${TMPDIR:-/tmp}" ] || unset TMPDIR
exec "$labgrade" slurm-task --run "$run" --shard "$SLURM_ARRAY_TASK_ID/$count" \
    --jobs "${SLURM_CPUS_ON_NODE:-1}" "$@" -- "$lab" "$class"
