"""What the two campaign steps share."""

import json
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import asdict
from functools import partial

from ...pdk import fingerprints
from ...pdk.files import write_text
from ...reports.content import Section
from ...verification.benches import reduced
from ...verification.campaigns import runner
from ...verification.campaigns.runs import Entry, Run
from ...verification.campaigns.varied import Batch, Varied
from ...verification.simulation.ngspice import SimulationFailed
from ...verification.simulation.testbench import Testbench
from ...verification.spec import Spec
from ..job import Job
from .under_test import extracted


def nominal(job: Job) -> Varied | None:
    """The reduced netlist, settled; or the complete one, if that has no nominal figures."""
    if not (amplifier := extracted(job)):
        return None
    bench, ratio = Testbench.of(job.pdk, amplifier, job.design.conditions), 1.0
    with suppress(SimulationFailed):
        complete, quick = reduced.beside_complete(bench)
        bench, ratio = quick.bench, reduced.noise_ratio(complete, quick)
    metrics = dict(job.report["metrics"].get("post_layout", {}))
    return Varied(bench, metrics, ratio, job.pdk, partial(_with_journal, job))


def _with_journal(job: Job, batch: Batch, prepared: Callable[[int], Run]) -> list[Entry]:
    """New limits judge the same runs again, but for those that a bias trim is set by."""
    key = fingerprints.digest(job.inputs, batch.slow, batch.budget)
    journal = runner.Journal(job.state / f"{batch.name}.journal", key)
    scheduler = job.options.scheduler
    here = nullcontext((job.pool, lambda: job.options.cores))
    with runner.cluster(scheduler) if scheduler else here as (pool, width):
        return runner.carry_out(list(batch.benches), prepared, journal, pool, width, job.progress)


def per_run(spec: Spec) -> Spec:
    """The area is the same in every run."""
    return {name: limit for name, limit in spec.items() if name != "area_mm2"}


def save(job: Job, step: str, *sections: Section) -> None:
    """Store a campaign's sections for the datasheet."""
    write_text(job.folder / f"campaigns/{step}.json", json.dumps(list(map(asdict, sections))))
