#!/usr/bin/env bash
# Installs the Python package into fresh environments, from a wheel and from the repository, and tests it there.
# usage: check-python.sh FOLDER_OF_FRM MATURIN
set -euo pipefail
project=$(realpath -- "$(dirname -- "$0")/..")
frm=$(realpath -- "$1/frm")
maturin=$(realpath -- "$2")
CARGO_TARGET_DIR=$(realpath -m -- "${CARGO_TARGET_DIR:-$project/target}")
export CARGO_TARGET_DIR PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_QUIET=1
work=$(mktemp -d)
trap 'rm -rf -- "$work"' EXIT
cd -- "$work"

# With NumPy alone, makes a start that frm stages.
stage_with() {
    "$1/bin/python" - "$project/testdata/old/vel.dfi" "$1.start/vel.dfi" <<'PYTHON'
import sys, dfi
old = dfi.open(sys.argv[1])
dfi.write(sys.argv[2], old.read(), division=3, step=100, time=0.5, origin=old.origin, region=old.region)
PYTHON
    "$frm" diff -s 100 "$project/testdata/old/vel.dfi" "$1.start"
    "$frm" -n 8 -o "$1.stage" "$1.start"
    "$frm" verify --deep "$1.stage"
}

"$maturin" build --quiet --release --manifest-path "$project/dfi/python/Cargo.toml" --out wheels
python3 -m venv wheel
wheel/bin/pip install wheels/dfi-*-abi3-*.whl
stage_with wheel

wheel/bin/pip install --constraint "$project/.ci/requirements.txt" "$(echo wheels/*.whl)[xarray]" distributed h5netcdf h5py mypy pytest
wheel/bin/python -m mypy.stubtest dfi._native
wheel/bin/mypy --strict "$project/dfi/python/package"
wheel/bin/pytest --quiet -p no:cacheprovider -m '' "$project/dfi/python"

python3 -m venv git
git/bin/pip install "git+file://$project#subdirectory=dfi/python"
stage_with git
echo "Python: all is well"
