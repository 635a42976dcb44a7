#!/bin/sh
# Installs whichever of the outside programs are missing, with apt. Arguments name more.
set -eu

has() { command -v "$1" >/dev/null 2>&1; }

missing=""
for tool in klayout magic ngspice iverilog yosys git "$@"; do
    has "$tool" || missing="$missing $tool"
done
has netgen-lvs || has netgen || missing="$missing netgen-lvs"
"${PYTHON:-python3}" -c 'import ensurepip' 2>/dev/null || missing="$missing python3-venv"

if [ -n "$missing" ]; then
    if ! has apt-get; then
        echo "error: install these with your system's package manager:$missing" >&2
        exit 2
    fi
    sudo=""
    if [ "$(id -u)" != 0 ]; then
        if ! has sudo; then
            echo "error: there is no sudo here; as root, run: apt-get install$missing" >&2
            exit 2
        fi
        sudo=sudo
    fi
    echo "Installing with apt${sudo:+, through sudo}:$missing"
    $sudo apt-get update -qq
    # shellcheck disable=SC2086 # a list of package names
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $missing
fi

if ! "${PYTHON:-python3}" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
    echo "error: Python 3.11 or newer is needed; name one with: make PYTHON=python3.11" >&2
    exit 2
fi
