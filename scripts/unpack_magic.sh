#!/bin/sh
# unpack_magic.sh CACHE: Debian 12's Magic as CACHE/bin/magic, for a Debian that has none.
# It comes from this machine's own mirror, and apt checks it against Debian's signature.
# The system's sources and packages stay as they are.
set -eu
mkdir -p "$1/bin"
cache=$(cd "$1" && pwd)
work=$(mktemp -d "$cache/magic.XXXXXX")
trap 'rm -rf "$work"' EXIT
cd "$work"

# shellcheck disable=SC2016 # apt fills this in
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' 'Component: main' | head -n 1)
if [ -z "$mirror" ]; then
    echo "apt knows no Debian mirror here. Build Magic from source, and put it on the PATH"
    exit 2
fi
mkdir -p lists/partial archives/partial none
echo "deb $mirror bookworm main" >sources.list
touch status
bookworm() {
    apt-get -o "Dir::Etc::SourceList=$work/sources.list" -o "Dir::Etc::SourceParts=$work/none" \
        -o "Dir::State::Lists=$work/lists" -o "Dir::State::Status=$work/status" \
        -o "Dir::Cache=$work" -o Acquire::Languages=none "$@"
}
bookworm update --error-on=any
bookworm download magic
dpkg-deb --extract magic_*.deb files

# Its own launcher holds the path that it was built for, so a plain Tcl shell loads it instead.
mkdir root
mv files/usr/lib/*/magic root/
sed -i 's|/usr/lib/[^/ ]*/magic/tcl/tclmagic.so|$env(CAD_ROOT)/magic/tcl/tclmagic.so|' \
    root/magic/tcl/magic.tcl
cat >magic <<'END'
#!/bin/sh
# Debian 12's Magic, without graphics.
CAD_ROOT=$(cd "$(dirname "$0")/../magic" && pwd)
export CAD_ROOT
exec tclsh8.6 "$CAD_ROOT/magic/tcl/magic.tcl" -nowrapper "$@"
END
chmod 755 magic
rm -rf "$cache/magic"
mv root "$cache/magic"
mv magic "$cache/bin/"
if ! "$cache/bin/magic" --version | grep '^8\.3\.'; then
    rm "$cache/bin/magic"
    echo "The unpacked Magic does not start. Build Magic from source, and put it on the PATH"
    exit 2
fi
