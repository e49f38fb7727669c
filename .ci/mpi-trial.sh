# shellcheck shell=bash
# Sourced with the folder of frm. Puts that on PATH, lets Open MPI run on this machine alone, and enters an empty folder.
# shellcheck disable=SC2034 # The script that sources this uses it.
project=$(realpath -- "$(dirname -- "${BASH_SOURCE[0]}")/..")
built=$(realpath -- "$1")
export PATH=$built:$PATH OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_btl=self,vader
if ((EUID == 0)); then
    export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi
work=$(mktemp -d)
trap 'rm -rf -- "$work"' EXIT
cd -- "$work" || exit
