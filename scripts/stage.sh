#!/bin/sh
# stage.sh TITLE COMMAND…: one stage of the set-up. Its title is shown, and its output is logged.
set -eu
log=build/setup.log
[ -z "$1" ] || printf '%s\n' "$1"
shift
mkdir -p build
printf '$ %s\n' "$*" >>"$log"
if ! "$@" >>"$log" 2>&1; then
    tail -n 15 "$log" >&2
    echo "error: the set-up failed; all of its output is in $log" >&2
    exit 2
fi
