#!/usr/bin/env bash
# Fails if dfi has lost or changed a public item of a release.
#
# Each file in .ci/api uses the whole public API of one release, and must still compile.
# So this needs only cargo: no git history, and no tool to install.
#
#     .ci/check-api.sh [FOLDER]    FOLDER is a dfi crate to check in place of this checkout's
set -euo pipefail
project=$(realpath -e -- "$(dirname -- "$0")/..")
library=$(realpath -e -- "${1:-$project/dfi}")
cd -- "$project"
CARGO_TARGET_DIR=$(realpath -m -- "${CARGO_TARGET_DIR:-target}")
export CARGO_TARGET_DIR

# A crate of its own, outside the workspace, sees dfi as a user's crate does.
crate=$CARGO_TARGET_DIR/api-check
rm -rf -- "$crate"
mkdir -p -- "$crate/src/bin"
cp -- .ci/api/*.rs "$crate/src/bin"
cp -- Cargo.lock "$crate"
cat >"$crate/Cargo.toml" <<TOML
[package]
name = "api-check"
edition = "2024"

[dependencies]
bytemuck = "1"
dfi = { path = '''$library''' }

[workspace]
TOML

if ! cargo check --quiet --keep-going --manifest-path "$crate/Cargo.toml"; then
    echo "error: a program that was written for a release of dfi does not compile" >&2
    echo "  put right what it misses in dfi; the files in .ci/api are never edited" >&2
    exit 1
fi
echo "dfi keeps the public API of every release"
