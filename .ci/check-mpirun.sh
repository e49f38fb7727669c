#!/usr/bin/env bash
# Shards and the mpirun job script under Open MPI's real launcher, on this machine alone.
# usage: check-mpirun.sh FOLDER_OF_FRM_AND_EXAMPLES
set -euo pipefail
# shellcheck source=.ci/mpi-trial.sh
source "$(dirname -- "$0")/mpi-trial.sh" "$1"
# A name that would show a missing quote.
old="run 0; \$(false) [*]"
cp -R "$project/testdata/old" "$old"

frm -n 12 -o whole "$old"/*.dfi
mpirun -n 5 frm -n 12 -o shards --shard auto "$old"/*.dfi
frm verify --deep shards
diff -r --exclude .frm whole shards
frm convert --to sph -n 3 -o whole.sph "$old/vel.dfi"
mpirun -n 4 frm convert --to sph -n 3 -o shards.sph --shard auto "$old/vel.dfi"
diff -r --exclude .frm whole.sph shards.sph

"$project/scripts/mpirun-restart" 6 "$old" "stage 1" "run 1" "$built/examples/solver" 3,2,1 100
cp "$project/scripts/mpirun-restart" copied
PATH=$project/scripts:$PATH ./copied 4 "run 1" "stage 2" "run 2" "$built/examples/solver" 2,2,1 100
# 16 + 40 * 6 + 1600 * 4 + 3000 * 300
"$built/examples/read" "run 2/prs.dfi" 300 | grep -Fx '[16, 6, 4] [906656.0]'

# The stand-in, started as FFVC is: with an input, of which only the staged copy has the right start.
cat >ffvc <<STAND_IN
#!/bin/sh
grep -Eq 'Start += 300\$' "\$1" && exec "$built/examples/solver" 3,1,1 100
STAND_IN
chmod +x ffvc
"$project/scripts/mpirun-restart" --ffvc 3 "run 2" "stage f" "run f" "$work/ffvc" "$project/testdata/case.tp"
"$built/examples/read" "run f/prs.dfi" 400 | grep -Fx '[16, 6, 4] [1206656.0]'
if "$project/scripts/mpirun-restart" --ffvc 2 - "stage g" "run g" touch "$project/testdata/case.tp"; then
    echo "the script took a job without a step for a success" >&2
    exit 1
fi

rm "run 2"/SPH/vel_*_id000003.sph
if "$project/scripts/mpirun-restart" 2 "run 2" "stage 3" "run 3" touch "$work/started" || [ -e started ]; then
    echo "the script went on after frm had failed" >&2
    exit 1
fi
echo "mpirun: all is well"
