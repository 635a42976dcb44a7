"""One run of a campaign. It carries all that it needs, so any machine with ngspice can do it."""

from dataclasses import dataclass
from typing import Any

from ..benches import figures
from ..simulation.ngspice import SimulationFailed
from ..simulation.testbench import Testbench
from ..tools import NGSPICE

Entry = dict[str, Any]  # a run's line in the report


@dataclass(frozen=True)
class Run:
    bench: Testbench
    wanted: tuple[str, ...]  # metrics beyond the small-signal ones


def perform(run: Run) -> Entry:
    try:
        outcome: Entry = {"metrics": figures.measure(run.bench, run.wanted).metrics, "error": None}
    except SimulationFailed as failure:
        outcome = {"metrics": {}, "error": str(failure)}
    return {**outcome, "ngspice": NGSPICE.version()}
