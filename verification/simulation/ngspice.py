"""One batch run of ngspice: a deck in, vectors out."""

import re
import tempfile
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...pdk.errors import NoRoom
from ...pdk.files import writing
from ...pdk.tools import NGSPICE, tail, timeout_s
from .. import result_cache
from ..result_cache import Work
from .inlining import inlined

Plot = dict[str, NDArray[Any]]

# After these, ngspice carries on, exits 0 and reports whatever it has.
_TROUBLE = re.compile(
    r"(?im)^.*(singular matrix|source stepping failed|transient op|timestep too small"
    r"|simulation\(s\) aborted|iteration limit|no convergence|^\s*(fatal )?error).*$"
)
_DIVERGED = re.compile(r"(?i)singular matrix|timestep too small|source stepping failed")
_INCLUDE = re.compile(r"(?im)^\s*(\.inc|\.lib\b|source\b)")


class SimulationFailed(Exception):
    """The circuit gave no result that can be trusted. That fails the design, not the tool."""


def save(*vectors: str) -> str:
    """Control lines that hand vectors to `run`, and do nothing when the deck is run by hand."""
    return f"if $?keep\n  set appendwrite\n  write result.raw {' '.join(vectors)}\nend"


def by_hand(lines: Iterable[str]) -> list[str]:
    """Control lines that only print a figure, which `run` has no use for and skips."""
    return ["if $?keep", "else", *lines, "end"]


def run(
    deck: str, strict: bool = True, files: Mapping[str, str] | None = None, patience_s: float = 0
) -> list[Plot]:
    """One plot for each `save` in the deck. Only a first guess may waive `strict`."""
    NGSPICE.version()
    scratch = Path(tempfile.gettempdir())
    with writing(scratch), tempfile.TemporaryDirectory(prefix="neurolna-") as name:
        folder = Path(name)
        for file, text in {**(files or {}), "deck.cir": inlined(deck)}.items():
            (folder / file).write_text(text)
        # ngspice prefers this to the user's own start-up file. Its check of the models stays on:
        # some sizes have none that is valid. Threads only slow circuits this small.
        settings = ("ngbehavior=hsa", "num_threads=1", "keep", "filetype=binary")
        (folder / ".spiceinit").write_text("".join(f"set {s}\n" for s in settings))
        output = _simulate(deck, folder, max(patience_s, timeout_s())).replace("\r", "\n")
        if fatal := re.search(r"(?m)^Fatal: (.*)", output):
            device = re.search(r"instance m\.x(\w+?)(?:__\w+)?\.", output)
            where = f" of {device[1]}" if device else ""
            raise SimulationFailed(f"the PDK's model{where} fails at this size: {fatal[1]}")
        if strict and (trouble := _TROUBLE.search(output)):
            raise SimulationFailed(f"ngspice: {trouble[0].strip()[-200:]}")
        plots = _plots(folder)
    if len(plots) != deck.count("write result.raw"):
        raise SimulationFailed(f"ngspice left no result: {tail(output)}")
    if not all(np.isfinite(vector).all() for plot in plots for vector in plot.values()):
        raise SimulationFailed("ngspice: the result holds numbers that are not finite")
    return plots


def _simulate(deck: str, folder: Path, limit_s: float) -> str:
    arguments = ["-b", "deck.cir"]
    simulate = partial(NGSPICE.run, arguments, folder, {"OMP_NUM_THREADS": "1"}, limit_s)
    if _INCLUDE.search(deck):  # of a file that the cache's key would not hold
        return simulate()

    def finished(output: str) -> bool:
        """With all its results, or with a complaint about the circuit, which would come again."""
        whole = len(_plots(folder)) == deck.count("write result.raw")
        return whole or bool(_DIVERGED.search(output))

    work = Work(NGSPICE, arguments, sorted(folder.iterdir()), ["result.raw"], finished)
    return result_cache.once(work, folder, simulate)


def _plots(folder: Path) -> list[Plot]:
    """What ngspice has saved in `folder`. It does not say when it could write only a part."""
    path = folder / "result.raw"
    try:
        return _read_raw(path.read_bytes()) if path.exists() else []
    except ValueError:
        raise NoRoom(path, "ngspice wrote only a part of it, as on a full disk") from None


def _read_raw(raw: bytes) -> list[Plot]:
    """The plots of a binary raw file. One that is cut short raises `ValueError`."""
    plots: list[Plot] = []
    start = 0
    while start < len(raw) or not plots:
        mark = raw.index(b"Binary:\n", start)
        header = raw[start:mark].decode(errors="replace")
        names = re.findall(r"(?m)^\t\d+\t(\S+)", header)
        points = int(re.findall(r"No\. Points:\s*(\d+)", header)[0])
        kind = np.complex128 if "Flags: complex" in header else np.float64
        start = mark + len(b"Binary:\n")
        table = np.frombuffer(raw, kind, points * len(names), start)
        start += table.nbytes
        # ngspice wraps a name in v() or i() by the vector's type; we use the bare name.
        bare = (
            name[2:-1] if name[:2] in ("v(", "i(") and name[-1] == ")" else name for name in names
        )
        plots.append(dict(zip(bare, table.reshape(points, -1).T, strict=True)))
    return plots
