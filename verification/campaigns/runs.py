"""One run of a campaign. It carries all that it needs, so any machine with ngspice can do it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...pdk.tools import NGSPICE
from ..benches import figures, tuning
from ..simulation.ngspice import SimulationFailed
from ..simulation.testbench import Testbench

Entry = dict[str, Any]  # a run's line in the report


@dataclass(frozen=True)
class Run:
    bench: Testbench
    wanted: tuple[str, ...]  # metrics beyond the small-signal ones
    recentre_on: Mapping[str, float] | None = None  # where the code pins should put the band


def perform(run: Run) -> Entry:
    """The run's metrics, or why it has none, and the version of ngspice that did it."""
    try:
        found = figures.measure(run.bench, run.wanted)
        outcome: Entry = {"metrics": found.metrics, "error": None}
        if run.recentre_on:
            outcome["recentred"] = tuning.recentred(found.core, run.recentre_on)
    except SimulationFailed as failure:
        outcome = {"metrics": {}, "error": str(failure)}
    return {**outcome, "ngspice": NGSPICE.version()}
