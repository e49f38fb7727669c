#!/usr/bin/env bash
# Installs frm in each of the three ways, and stages a run with each, outside the checkout.
set -euo pipefail
cd -- "$(dirname -- "$0")/.."
project=$PWD
CARGO_TARGET_DIR=$(realpath -m -- "${CARGO_TARGET_DIR:-target}")
export CARGO_TARGET_DIR
work=$(mktemp -d)
trap 'rm -rf -- "$work"' EXIT

stage_with() {
    cd -- "$work"
    "$1/bin/frm" -i "$2/solvproc.txt" -s 100 -o "$1.stage" "$2"/old/{prs,vel}.dfi
    "$1/bin/frm" verify --deep "$1.stage"
    cd -- "$project"
}

mkdir "$work/tar"
tar -xzf "$(scripts/package)" -C "$work/tar" --strip-components 1
ldd "$work/tar/bin/frm" 2>&1 | grep -E 'statically linked|not a dynamic executable'
test -s "$(echo "$work"/tar/share/frm/licences/encoding_rs-*/LICENSE-WHATWG)"
test -z "$(find "$work/tar/share/frm/licences" -empty)"
bash -n "$work/tar/share/bash-completion/completions/frm"
XDG_DATA_DIRS=$work/tar/share PATH=$work/tar/bin:$PATH fish -c 'complete -C "frm old/prs.dfi --mode rec"' | grep '^recut'
stage_with "$work/tar" "$work/tar/share/frm/testdata"
test -x "$work/tar/bin/mpirun-restart"
for script in in-rank-folder mpirun-restart slurm-{submit,node-local} {pjm,fugaku}-submit; do
    test -x "$work/tar/share/frm/scripts/$script"
done

# The tar file has tried an optimised build. These two ask whether the sources are whole, which a debug build answers.
cargo install --quiet --debug --locked --git "file://$project" --root "$work/git" frm
stage_with "$work/git" "$work/tar/share/frm/testdata"

rm -f -- "$CARGO_TARGET_DIR"/package/*.crate
cargo package --quiet --package dfi --package frm --allow-dirty --no-verify
for crate in dfi frm; do
    mkdir "$work/$crate"
    tar -xzf "$CARGO_TARGET_DIR/package/$crate"-*.crate -C "$work/$crate" --strip-components 1
done
cargo install --quiet --debug --path "$work/frm" --root "$work/crates" --config "patch.crates-io.dfi.path='$work/dfi'"
stage_with "$work/crates" "$work/tar/share/frm/testdata"
