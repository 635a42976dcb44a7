"""The nominal benches, against the same decks with the PDK's whole library."""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from neurolna.pdk.tools import NGSPICE
from neurolna.pdk.tree import Pdk

from . import samples
from .samples import NEUROLNA, Benchmark, Measurement

_LEAST_RATIO, _SAME = 20, 0.01
_PRINTED = {
    "op": ("supply_ua",),
    "ac": ("gain_db", "f_high_hz"),
    "noise": ("noise_uvrms", "noise_floor_uvrms"),
    "rejection": ("cmrr_db", "psrr_db", "zin_mohm"),
}


def rows(pdk: Pdk, folder: Path, repeats: int) -> Iterator[Benchmark]:
    """The decks of `dbs` with the pruned models, and with the stock ones."""
    samples.process([*NEUROLNA, "pex", "dbs"], folder)
    ours = [samples.ours("benches", folder) for _ in range(repeats)]
    theirs = [_with_stock_library(pdk, folder / "decks") for _ in range(repeats)]
    worst, apart = furthest(ours[0].facts, theirs[0].facts)
    decks = len(list((folder / "decks").glob("dbs_*.cir")))
    remark = f"{decks} decks; figures differ by up to {apart:.2%} ({worst})"
    yield Benchmark(
        "The nominal benches of dbs", ours, theirs, _LEAST_RATIO, remark, apart <= _SAME
    )


def furthest(ours: Mapping[str, float], theirs: Mapping[str, float]) -> tuple[str, float]:
    """The figure that differs most, and by what share. One that is missing differs without end."""
    names = (name for printed in _PRINTED.values() for name in printed)
    apart = {name: abs(theirs.get(name, math.inf) / ours[name] - 1) for name in names}
    return max(apart.items(), key=lambda item: item[1])


def _with_stock_library(pdk: Pdk, folder: Path) -> Measurement:
    settings = ("ngbehavior=hsa", "ng_nomodcheck", "num_threads=1")
    (folder / ".spiceinit").write_text("".join(f"set {setting}\n" for setting in settings))
    runs, figures = [], {}
    for deck in sorted(folder.glob("dbs_*.cir")):
        circuit = deck.read_text().partition("* Models")[0]
        (folder / "stock.cir").write_text(f'{circuit}.lib "{pdk.models}" tt\n.end\n')
        run, printed = samples.process([NGSPICE.path(), "-b", "stock.cir"], folder)
        runs.append(run)
        for name in _PRINTED.get(deck.stem.removeprefix("dbs_"), ()):
            if found := re.findall(rf"(?m)^{name} = (\S+)", printed):
                figures[name] = float(found[-1])
    return Measurement(sum(run.seconds for run in runs), max(run.peak_mb for run in runs), figures)
