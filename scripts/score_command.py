"""`neurolna score`: how well spikes are sorted before and after the amplifier."""

import json
from dataclasses import asdict
from importlib import metadata
from pathlib import Path

from ..pdk.errors import InputError
from ..pdk.files import write_text
from ..pdk.tree import Pdk
from ..verification.replay import sorting
from ..verification.replay.streaming import Player
from ..verification.simulation.ngspice import SimulationFailed
from . import built, terminal
from .design import Design
from .job import Options

_LEAST_S = 10
_MOST_S = 600


def score(design: Design, seconds: float, pdk: Pdk, out: Path, options: Options) -> bool:
    """Whether there is a score. There is none unless the model agrees with ngspice."""
    if not _LEAST_S <= seconds <= _MOST_S:
        raise InputError(f"--seconds must be from {_LEAST_S} to {_MOST_S}, got {seconds:g}")
    count, path = round(seconds * sorting.RATE_HZ), out / design.name / "replay/score.json"
    try:
        bench = built.extracted_bench(design, pdk, out, options, terminal.activity)
        with terminal.activity("Sorting spikes"):
            player = Player(bench, sorting.RATE_HZ, count)
            units, excerpt = sorting.scored(player, count, options.seed)
        if not excerpt.agrees:
            raise SimulationFailed(f"its model is {excerpt.error_pct:.2f} % rms from ngspice")
    except SimulationFailed as failure:
        path.unlink(missing_ok=True)
        terminal.out.print(f"The amplifier gives no score: {failure}", style="bold red")
        return False
    before, after = (
        sum(getattr(unit, f"accuracy_{when}") >= sorting.WELL_SORTED for unit in units)
        for when in ("before", "after")
    )
    found = {
        "format": 1,
        "design": design.name,
        "seconds": seconds,
        "seed": options.seed,
        "spikeinterface": metadata.version("spikeinterface"),
        "model_error_pct": excerpt.error_pct,
        "found_before": before,
        "found_after": after,
        "units": list(map(asdict, units)),
    }
    write_text(path, json.dumps(found, indent=1, ensure_ascii=False) + "\n")
    rows = [
        (f"{u.peak_uv:.0f}", f"{u.accuracy_before:.2f}", f"{u.accuracy_after:.2f}") for u in units
    ]
    terminal.table(("Unit's peak (µV)", "Accuracy before", "After (simulated)"), rows)
    terminal.out.print(f"Of {len(units)} units, {before} are found before and {after} after")
    terminal.out.print(f"The score is in {path}")
    return True
