#!/usr/bin/env bash
# Installs the library for C and Fortran, builds its tests and examples against that, and restarts the examples.
# usage: check-c.sh FOLDER_OF_FRM
set -euo pipefail
# shellcheck source=.ci/mpi-trial.sh
source "$(dirname -- "$0")/mpi-trial.sh" "$1"
source_folder=$project/dfi/c
# Without fused multiplications, both languages round alike on any machine.
warnings=(-O2 -ffp-contract=off -Wall -Wextra -pedantic -Werror)
c_flags=(-std=c11 "${warnings[@]}")
fortran_flags=(-std=f2018 "${warnings[@]}" -fcheck=bounds -ffpe-trap=invalid)

(cd -- "$project" && FFLAGS="${fortran_flags[*]}" dfi/c/install "$work/prefix")
export PKG_CONFIG_PATH=$work/prefix/lib/pkgconfig
read -ra c_shared < <(pkg-config --cflags --libs dfi)
read -ra c_static <<<"$(pkg-config --cflags dfi) $(pkg-config --variable static_libs dfi)"
read -ra fortran_shared < <(pkg-config --cflags --libs dfi-fortran)
read -ra fortran_static <<<"$(pkg-config --cflags dfi-fortran) $(pkg-config --variable static_libs dfi-fortran)"

# Each prints the library's version if all is well.
run_test() {
    mkdir "$1.files"
    test "$(cd "$1.files" && "../$1" "$project/testdata/old/vel.dfi")" = "$(pkg-config --modversion dfi)"
}

gcc "${c_flags[@]}" -fsanitize=address,undefined "$source_folder/tests/interface.c" "${c_shared[@]}" -lm -o c-shared
gcc "${c_flags[@]}" "$source_folder/tests/interface.c" "${c_static[@]}" -o c-static
gfortran "${fortran_flags[@]}" "$source_folder/tests/interface.f90" "${fortran_shared[@]}" -o fortran-shared
gfortran "${fortran_flags[@]}" "$source_folder/tests/interface.f90" "${fortran_static[@]}" -o fortran-static
for program in {c,fortran}-{shared,static}; do
    run_test "$program"
done
g++ "${warnings[@]}" -x c++ - "${c_shared[@]}" -o c++ <<<$'#include <dfi.h>\nint main() { return !dfi_version(); }'
./c++
test "$(readelf -d ./*-shared | grep -c 'NEEDED.*libdfi.so.0')" = 2
test "$(readelf -d ./*-static | grep -c libdfi)" = 0
test "$(nm -D prefix/lib/libdfi.so | grep -ci 'mpi_')" = 0

mpicc.openmpi "${c_flags[@]}" prefix/share/dfi/heat.c "${c_shared[@]}" -o heat-c
mpifort.openmpi "${fortran_flags[@]}" prefix/share/dfi/heat.f90 "${fortran_shared[@]}" -o heat-fortran
for solver in heat-c heat-fortran; do
    mkdir "$solver".{first,unbroken}
    mpirun -n 4 --wdir "$solver.first" "$work/$solver" 30
    "$project/scripts/mpirun-restart" 6 "$solver".{first,stage,second} "$work/$solver" 20 30
    grep -q 'NumberOfRank = 6' "$solver.second/temp_proc.dfi"
    mpirun -n 1 --wdir "$solver.unbroken" "$work/$solver" 50
    frm diff "$solver".{second,unbroken}
    # The same step, time and reduced range.
    diff "$solver".{second,unbroken}/temp.dfi
    # A job that is started again finds its start gone, and spoils nothing.
    if mpirun -n 6 "$project/scripts/in-rank-folder" "$solver.stage" "$work/$solver" 20 30 2>/dev/null; then
        echo "$solver ran twice in one stage" >&2
        exit 1
    fi
    frm gather -q "$solver.stage" -o "$solver.again"
    frm diff "$solver".{again,unbroken}
    # Heat has moved, or any restart would do.
    grep -Eq 'Max = [1-9]\.[0-9]+e\+01' "$solver.second/temp.dfi"
done
frm diff heat-{c,fortran}.second
echo "C and Fortran: all is well"
