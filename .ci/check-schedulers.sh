#!/usr/bin/env bash
# The job scripts under stand-ins for pjsub, mpiexec and srun, which run each task in turn on this machine.
# usage: check-schedulers.sh FOLDER_OF_FRM_AND_EXAMPLES
set -euo pipefail
project=$(realpath -- "$(dirname -- "$0")/..")
built=$(realpath -- "$1")
work=$(mktemp -d)
trap 'rm -rf -- "$work"' EXIT
cd -- "$work"
export PATH=$work/bin:$built:$project/scripts:$PATH
mkdir bin

program() {
    { echo '#!/bin/sh' && cat; } >"bin/$1"
    chmod +x "bin/$1"
}
refused() {
    if "$@" 2>refusal; then
        echo "this was not refused: $*" >&2
        exit 1
    fi
}

# As on Fugaku, the job gets none of the user's environment.
program pjsub <<'END'
echo "$*" >submitted
cat >job
exec env -i PATH="$PWD/bin:/usr/bin:/bin" sh job
END
program mpiexec <<'END'
count=$2
shift 2
for rank in $(seq 0 $((count - 1))); do PMIX_RANK=$rank "$@" || exit; done
END
program srun <<'END'
echo "$*" >>started
count=$2
while :; do
    case $1 in
    --kill-on-bad-exit) shift ;;
    --*) shift 2 ;;
    *) break ;;
    esac
done
for task in $(seq 0 $((count - 1))); do SLURM_STEP_ID=0 SLURM_PROCID=$task SLURM_STEP_NUM_TASKS=$count "$@" || exit; done
END
program record <<'END'
printf '%s\n' "$@" >arguments
END
cp -R "$project/testdata/old" old

check_fugaku() {
    export FUGAKU_GROUP=hp1 FUGAKU_VOLUMES=/vol0004:/vol0005
    local text="it's \$(touch $work/ran) \`touch $work/ran\`; \"*\" \\n \\"
    local stage="stage '\$(touch ran)'"
    fugaku-submit 6 old "$stage" "$built/examples/solver" 3,2,1 100
    grep -F -- '-g hp1 -x PJM_LLIO_GFSCACHE=/vol0004:/vol0005 -L node=2 -L rscgrp=small' submitted
    grep -Fq -- '--mpi proc=6 --mpi max-proc-per-node=4' submitted
    frm gather "$stage" -o run
    # 16 + 40 * 6 + 1600 * 4 + 3000 * 200
    "$built/examples/read" run/prs.dfi 200 | grep -Fx '[16, 6, 4] [606656.0]'

    fugaku-submit 2 old words record "$text" '' JOB
    printf '%s\n' "$text" '' JOB | cmp - words/000001/arguments
    test ! -e ran
    fugaku-submit --ffvc 2 old ffvc record "$project/testdata/case.tp"
    grep -Fx case.tp ffvc/000001/arguments

    rm submitted
    refused fugaku-submit 2 old none record $'a\n#PJM -L node=9'
    refused fugaku-submit 2 old none record : touch ran
    refused fugaku-submit 2+2 old none record
    refused fugaku-submit 2 missing none record
    refused env -u FUGAKU_GROUP fugaku-submit 2 old none record
    test ! -e submitted
}

# Runs slurm-node-local on two nodes of three ranks. Its shards must be given the step $1, and it must end at $2.
node_local() {
    local given=$1 reached=$2
    shift 2
    rm -rf started local next next.ranks
    SLURM_JOB_ID=7 SLURM_JOB_NUM_NODES=2 SLURM_NTASKS_PER_NODE=3 slurm-node-local "$@"
    grep -F -- "--step $given " started
    test "$(frm info --latest next/*.dfi)" = "$reached"
}

check_node_local() {
    program ffvc <<<"exec '$built/examples/solver' 3,2,1 100"
    node_local 100 200 old local next ffvc
    node_local 100 200 --ffvc old local next ffvc "$project/testdata/case.tp"

    # An index that the input does not name, and that has only step 0, must not hold FFVC back.
    cp -R old lagging
    sed 's/"prs"/"extra"/' old/prs.dfi >lagging/extra.dfi
    for file in old/SPH/prs_0000000000_*; do cp "$file" "lagging/SPH/extra${file#*prs}"; done
    test "$(frm info --latest lagging/*.dfi)" = 0
    node_local latest 200 --ffvc lagging local next ffvc "$project/testdata/case.tp"
}

# `script` gives a shell a terminal, as `srun --pty` does.
check_terminal() {
    local step=(env SLURM_STEP_ID=0 SLURM_PROCID=0 script -qe /dev/null -c)
    local line="SLURM_TASK_PID=\$\$ frm -n 4 -o typed --shard auto old/prs.dfi 2>said; exit \$?"
    SLURM_STEP_NUM_TASKS=4 refused "${step[@]}" sh <<<"$line" >/dev/null
    grep -F 'srun --pty' said
    echo "$line" >task
    SLURM_STEP_NUM_TASKS=4 "${step[@]}" 'sh task' </dev/null
    frm verify typed --shard 0/4
    rm -r typed
    SLURM_STEP_NUM_TASKS=1 "${step[@]}" sh <<<"$line" >/dev/null
    frm verify typed
}

check_fugaku
check_node_local
check_terminal
echo "schedulers: all is well"
