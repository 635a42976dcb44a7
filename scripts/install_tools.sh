#!/bin/sh
# Installs whichever of the outside programs are missing, with apt. Arguments name more.
set -eu
here=$(dirname "$0")
cache=${NEUROLNA_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/neurolna}
PATH=$PATH:$cache/bin

has() {
    case $1 in
    # Debian 12's xschem is 2.8, which reads none of today's files.
    xschem) [ -x "$cache/bin/xschem" ] || xschem --version 2>/dev/null | grep -q 'V[3-9]\.' ;;
    # PySpice loads ngspice as a library.
    libngspice0-dev) PATH=$PATH:/sbin ldconfig -p | grep -q 'libngspice\.so ' ;;
    *) command -v "$1" >/dev/null 2>&1 ;;
    esac
}
stage() { sh "$here/stage.sh" "$@"; }
# shellcheck disable=SC2086 # $sudo is one word, or none
apt_get() { stage "" $sudo env DEBIAN_FRONTEND=noninteractive apt-get -y "$@"; }

python=${PYTHON:-python3}

install() {
    [ -n "$1" ] || return 0
    if ! has apt-get; then
        echo "error: there is no apt here. Install these, and put them on the PATH:$1" >&2
        exit 2
    fi
    sudo=""
    if [ "$(id -u)" != 0 ]; then
        if ! has sudo; then
            echo "error: there is no sudo here; as root, run: apt-get install$1" >&2
            exit 2
        fi
        sudo=sudo
    fi
    echo "Installing with apt${sudo:+, through sudo}:$1"
    apt_get update
    packages="" unpacked=""
    for package in $1; do
        if [ "$package" = magic ] && [ -z "$(apt-cache madison magic 2>/dev/null)" ]; then
            package="libcairo2 libgl1 libglu1-mesa libtk8.6 libx11-6 tcl8.6" unpacked="$unpacked magic"
        elif [ "$package" = xschem ] && ! apt-cache madison xschem | grep -q '| *[3-9]\.'; then
            package="libcairo2 libtk8.6 libx11-6 libxpm4 tk8.6" unpacked="$unpacked xschem"
        fi
        packages="$packages $package"
    done
    # shellcheck disable=SC2086 # a list of package names
    apt_get install --no-install-recommends $packages
    for program in $unpacked; do
        stage "This system has no usable package of $program; unpacking Debian's into $cache" \
            sh "$here/unpack.sh" "$cache" "$program"
    done
}

missing=""
for tool in klayout magic ngspice iverilog yosys git "$@"; do
    if [ "$tool" = current-magic ]; then
        # Only the tests of ChipFoundry's extraction need it, and they are skipped without it.
        if [ ! -x "$cache/$tool/bin/magic" ] && has micromamba; then
            stage "Installing conda-forge's Magic into $cache" \
                micromamba create --yes --prefix "$cache/$tool" --channel conda-forge magic
        fi
    elif ! has "$tool"; then
        missing="$missing $tool"
    fi
done
has netgen-lvs || has netgen || missing="$missing netgen-lvs"
has sta || missing="$missing opensta"
"$python" -c 'import ensurepip' 2>/dev/null || missing="$missing python3-venv"
install "$missing"

if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
    echo "error: Python 3.11 or newer is needed; name one with: make PYTHON=python3.11" >&2
    exit 2
fi

# pyedflib has no wheel for Python 3.13 or newer, so pip compiles it.
if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 13))'; then
    missing=""
    has gcc || missing=" gcc libc6-dev"
    headers=$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')
    [ -f "$headers/Python.h" ] || missing="$missing python3-dev"
    install "$missing"
fi
