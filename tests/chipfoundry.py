"""ChipFoundry's extraction of a layout, set against a netlist as their LVS does it.

It needs a Magic that reads the PDK's technology file untouched. `make test` installs one.
"""

import re
import shutil
from dataclasses import replace

import pytest

from neurolna.pdk import tools
from neurolna.pdk.files import cache_dir
from neurolna.schematics import spice_reader
from neurolna.verification import result_cache
from neurolna.verification.result_cache import Work

MAGIC = replace(tools.MAGIC, commands=(str(cache_dir() / "current-magic/bin/magic"),))
needs_current_magic = pytest.mark.skipif(not MAGIC.find(), reason="there is no current Magic")
_FINISHED, _PATIENCE_S = "exttospice finished", 3600

_EXTRACT = """\
drc off
cif istyle sky130()
gds flatten yes
gds read layout.gds
load {top}
select top cell
expand
extract no all
extract do aliases
extract unique notopports
extract style ngspice()
extract
ext2spice lvs
ext2spice merge conservative
ext2spice short resistor
ext2spice -o theirs.spice
quit -noprompt
"""


def differences(gds, netlist, top, pdk, folder):
    """What their LVS would complain of: the devices' names and properties, and the wiring."""
    shutil.copy(gds, folder / "layout.gds")
    (folder / "ours.spice").write_text(netlist)
    (folder / "magicrc").write_text(f"tech load {pdk.magic_tech}\nscalegrid 1 2\n")
    (folder / "extract.tcl").write_text(_EXTRACT.format(top=top))
    arguments = ["-dnull", "-noconsole", "-rcfile", "magicrc", "extract.tcl"]
    read = [pdk.magic_tech, *(folder / name for name in ("layout.gds", "magicrc", "extract.tcl"))]
    work = Work(MAGIC, arguments, read, ["theirs.spice"], lambda log: _FINISHED in log)
    result_cache.once(work, folder, lambda: MAGIC.run(arguments, folder, limit_s=_PATIENCE_S))
    theirs, ours = (_devices(folder / f"{side}.spice", top) for side in ("theirs", "ours"))
    found = [f"only one side has {device}" for device in theirs ^ ours]
    sides = (f"theirs.spice {top}", f"ours.spice {top}")
    tools.NETGEN.run(
        ["-batch", "lvs", *sides, str(pdk.netgen_setup), "lvs.txt", "-blackbox"], folder
    )
    verdicts = re.findall(r"Circuits match uniquely|do not match", (folder / "lvs.txt").read_text())
    return found + ([] if verdicts[-1:] == ["Circuits match uniquely"] else ["the wiring differs"])


def _devices(path, top):
    """Each model in its own spelling, and each size that it is used in.

    Debian's netgen reports false errors of properties, so they are compared here.
    """
    spelt = set(re.findall(r"(?m)^X.* sky130_fd_pr__(\w+)", path.read_text()))
    devices = (i for i in spice_reader.read(path, top).instances if i.family != "wire")
    sizes = ((i.model, sorted(round(i.values.get(side, 0), 2) for side in "wl")) for i in devices)
    return spelt | {(model, *sides) for model, sides in sizes}
