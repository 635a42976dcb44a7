"""One run of a campaign. It carries all that it needs, so any machine with ngspice can do it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from ... import pdk, schematics, verification
from ...pdk.tools import NGSPICE
from ..benches import core, figures, tuning
from ..simulation.ngspice import SimulationFailed
from ..simulation.ordering import in_some_order
from ..simulation.testbench import Testbench
from ..spec import Spec

Entry = dict[str, Any]  # a run's line in the report


@dataclass(frozen=True)
class Run:
    bench: Testbench
    wanted: tuple[str, ...]  # metrics beyond the small-signal ones
    centre: Mapping[str, float] | None = (
        None  # if given, the codes are set to restore these figures
    )
    budget: Spec | None = None  # of current and noise, which a bias trim must keep to


@cache
def _code_digest() -> str:
    """Of the folders whose code a run uses. Many commits share one version number."""
    digest = hashlib.sha256()
    for package in (pdk, schematics, verification):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:12]


def versions() -> dict[str, str]:
    """What a run's result depends on, on this machine."""
    return {"ngspice": NGSPICE.version(), "neurolna": _code_digest()}


def perform(run: Run) -> Entry:
    """The run's metrics, or why it has none, and what did it."""
    try:
        outcome = in_some_order(run.bench, lambda bench: _measured(replace(run, bench=bench)))
    except SimulationFailed as failure:
        outcome = {"metrics": {}, "error": str(failure)}
    return {**outcome, "done_by": versions()}


def _measured(run: Run) -> Entry:
    if not run.centre:
        return {"metrics": figures.measure(run.bench, run.wanted).metrics, "error": None}
    bench = tuning.centred(core.measure(run.bench), run.centre, run.budget)
    codes = {code.label: code.value for code in bench.amplifier.interface.codes_and_trim}
    return _measured(Run(bench, run.wanted)) | {"codes": codes}
