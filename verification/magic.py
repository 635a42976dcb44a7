"""Running a Tcl script in Magic, old or new, with SKY130 loaded."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from ..pdk import magic_tech
from ..pdk.errors import NoRoom, ToolCrash, ToolError
from ..pdk.tools import MAGIC, tail
from ..pdk.tree import Pdk
from . import result_cache
from .result_cache import Work

INPUT = "magic_input.gds"
_FINISHED = "neurolna: finished"
_TRIES = 6
_STARTUP = """\
tech load sky130A.tech
scalegrid 1 2
snap internal
drc euclidean on
drc off
set SUB VSUBS
"""


def is_old(pdk: Pdk) -> bool:
    """Whether the installed Magic is older than the PDK's technology file asks."""
    return tuple(map(int, MAGIC.version().split("."))) < magic_tech.required_magic(pdk)


def run(pdk: Pdk, script: str, folder: Path, name: str, outputs: Sequence[str] = ()) -> str:
    """Magic's log, once it shows that the technology loaded and the script ran to its end.

    The script reads INPUT, if anything, and writes files that match `outputs`.
    """
    technology = magic_tech.for_old_magic(pdk) if is_old(pdk) else pdk.magic_tech.read_text()
    (folder / "sky130A.tech").write_text(technology)
    (folder / "magicrc").write_text(_STARTUP)
    ending = f'puts "{_FINISHED} in [tech name]"\nquit -noprompt\n'
    (folder / f"{name}.tcl").write_text(script + ending)
    arguments = ["-dnull", "-noconsole", "-rcfile", "magicrc", f"{name}.tcl"]
    read = (folder / file for file in ("sky130A.tech", "magicrc", f"{name}.tcl", INPUT))

    def finished(log: str) -> bool:
        written = [any(folder.glob(pattern)) for pattern in outputs]
        return _FINISHED in log and bool(written) and all(written)

    work = Work(MAGIC, arguments, [path for path in read if path.exists()], outputs, finished)
    log = result_cache.once(work, folder, partial(_whole_run, arguments, folder, outputs))
    (folder / f"{name}.log").write_text(log)
    (folder / "sky130A.tech").unlink()
    if broken := re.search(r"(?m)^.*sky130A\.tech: line \d+.*\n.*", log):
        raise ToolError(f"Magic {MAGIC.version()} rejects the technology file: {tail(broken[0])}")
    if f"{_FINISHED} in sky130A" not in log:
        raise ToolError(f"Magic stopped before the end of its script: {tail(log)}")
    return log


def _whole_run(arguments: list[str], folder: Path, outputs: Sequence[str]) -> str:
    """Magic's log. Magic does not say when it could write only a part of a netlist."""
    log = _persistently(arguments, folder)
    for path in (folder / name for name in outputs if name.endswith(".spice")):
        if path.is_file() and not path.read_bytes().rstrip().endswith(b".ends"):
            raise NoRoom(path, "Magic wrote only a part of it, as on a full disk")
    return log


def _persistently(arguments: list[str], folder: Path) -> str:
    """On a whole die, Magic 8.3.105 crashes in about every second run of the same input."""
    for _ in range(_TRIES - 1):
        with suppress(ToolCrash):
            return MAGIC.run(arguments, folder)
    return MAGIC.run(arguments, folder)
