#!/bin/sh
# unpack.sh CACHE PROGRAM: a program of another Debian release, as CACHE/bin/PROGRAM.
# That is Debian 12's magic, for a Debian that has none; or Debian 13's xschem, for one with 2.8.
# It comes from this machine's own mirror, and apt checks it against Debian's signature.
# The system's sources and packages stay as they are.
set -eu
program=$2
mkdir -p "$1/bin"
cache=$(cd "$1" && pwd)
work=$(mktemp -d "$cache/$program.XXXXXX")
trap 'rm -rf "$work"' EXIT
cd "$work"

case $program in
magic) release=bookworm version='^8\.3\.' ;;
xschem) release=trixie version='^XSCHEM V3\.' ;;
esac
by_hand="Build $program from source, and put it on the PATH"

# shellcheck disable=SC2016 # apt fills this in
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' 'Component: main' | head -n 1)
if [ -z "$mirror" ]; then
    echo "apt knows no Debian mirror here. $by_hand"
    exit 2
fi
mkdir -p lists/partial archives/partial none
echo "deb $mirror $release main" >sources.list
touch status
other_release() {
    apt-get -o "Dir::Etc::SourceList=$work/sources.list" -o "Dir::Etc::SourceParts=$work/none" \
        -o "Dir::State::Lists=$work/lists" -o "Dir::State::Status=$work/status" \
        -o "Dir::Cache=$work" -o Acquire::Languages=none "$@"
}
other_release update --error-on=any
other_release download "$program"
dpkg-deb --extract "$program"_*.deb files

# Each holds the path that it was built for, so a launcher of ours says where it is now.
mkdir root
if [ "$program" = magic ]; then
    mv files/usr/lib/*/magic root/
    sed -i 's|/usr/lib/[^/ ]*/magic/tcl/tclmagic.so|$env(CAD_ROOT)/magic/tcl/tclmagic.so|' \
        root/magic/tcl/magic.tcl
    cat >launcher <<'END'
#!/bin/sh
# Debian 12's Magic, without graphics.
CAD_ROOT=$(cd "$(dirname "$0")/../magic" && pwd)
export CAD_ROOT
exec tclsh8.6 "$CAD_ROOT/magic/tcl/magic.tcl" -nowrapper "$@"
END
else
    mv files/usr/bin files/usr/share root/
    cat >launcher <<'END'
#!/bin/sh
# Debian 13's xschem.
root=$(cd "$(dirname "$0")/../xschem" && pwd)
XSCHEM_SHAREDIR=$root/share/xschem
export XSCHEM_SHAREDIR
mkdir -p "$HOME/.xschem" # or it crashes, as it looks for a start-up file to copy there
exec "$root/bin/xschem" --preinit 'set XSCHEM_SHAREDIR $env(XSCHEM_SHAREDIR)' "$@"
END
fi
chmod 755 launcher
rm -rf "${cache:?}/$program"
mv root "$cache/$program"
mv launcher "$cache/bin/$program"
if ! "$cache/bin/$program" --version | grep "$version"; then
    rm "$cache/bin/$program"
    echo "The unpacked $program does not start. $by_hand"
    exit 2
fi
