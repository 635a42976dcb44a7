"""What the two campaign steps share."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import asdict, replace

from ...pdk.files import write_text
from ...reports.content import Section
from ...verification.benches import reduced
from ...verification.benches.figures import SLOW_METRICS
from ...verification.campaigns import runner
from ...verification.campaigns.runs import Entry, Run
from ...verification.simulation.ngspice import SimulationFailed
from ...verification.simulation.testbench import Testbench
from ...verification.spec import Spec
from .. import fingerprints
from ..job import Job
from .under_test import extracted


def outcomes(
    job: Job,
    step: str,
    start: Mapping[str, float],
    names: Sequence[str],
    bench: Callable[[int], Testbench],
    wanted: Sequence[str],
    recentre_on: Mapping[str, float] | None = None,
) -> list[Entry]:
    """Each run's figures. `start` is the nominal point, which spares most runs a search."""
    # The limits are not part of the key: new limits judge the same runs again.
    slow = tuple(sorted(set(wanted) & set(SLOW_METRICS)))
    key = fingerprints.digest(job.inputs, slow)
    journal = runner.Journal(job.state / f"{step}.journal", key)
    scheduler = job.options.scheduler
    with (
        runner.cluster(scheduler) if scheduler else nullcontext((job.pool, job.options.cores)) as (
            pool,
            width,
        )
    ):
        return runner.carry_out(
            names,
            lambda k: Run(replace(bench(k), nodeset=start), slow, recentre_on),
            journal,
            pool,
            width,
            job.progress,
        )


def nominal_bench(job: Job) -> Testbench | None:
    """The reduced netlist, settled; or the complete one, if that has no nominal figures."""
    if not (amplifier := extracted(job)):
        return None
    bench = Testbench.of(job.pdk, amplifier, job.design.conditions)
    with suppress(SimulationFailed):
        return reduced.beside_complete(bench)[1].bench
    return bench


def per_run(spec: Spec) -> Spec:
    """The area is the same in every run."""
    return {name: limit for name, limit in spec.items() if name != "area_mm2"}


def save(job: Job, step: str, section: Section) -> None:
    """Store a campaign's section for the datasheet."""
    write_text(job.folder / f"campaigns/{step}.json", json.dumps([asdict(section)]))
