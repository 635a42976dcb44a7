"""What the two campaign steps share."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import asdict, replace
from functools import cache, partial

from ...pdk.files import write_text
from ...verification.benches.figures import SLOW_METRICS
from ...verification.benches.operating_point import settle
from ...verification.campaigns import runner
from ...verification.campaigns.runs import Entry, Run
from ...verification.exhibits import Section
from ...verification.simulation.amplifier import Amplifier
from ...verification.simulation.ngspice import SimulationFailed
from ...verification.simulation.testbench import Testbench
from ...verification.spec import Spec
from .. import fingerprints
from ..job import Job


def outcomes(
    job: Job,
    step: str,
    amplifier: Amplifier,
    names: Sequence[str],
    bench: Callable[[int], Testbench],
    wanted: Sequence[str],
    recentre_on: Mapping[str, float] | None = None,
) -> list[Entry]:
    # The limits are not part of the key: new limits judge the same runs again.
    slow = tuple(sorted(set(wanted) & set(SLOW_METRICS)))
    key = fingerprints.digest(job.inputs, slow)
    journal = runner.Journal(job.state / f"{step}.journal", key)
    start = cache(partial(_start, job, amplifier))
    scheduler = job.options.scheduler
    with (
        runner.cluster(scheduler) if scheduler else nullcontext((job.pool, job.options.cores)) as (
            pool,
            width,
        )
    ):
        return runner.carry_out(
            names,
            lambda k: Run(replace(bench(k), nodeset=start()), slow, recentre_on),
            journal,
            pool,
            width,
            job.progress,
        )


def _start(job: Job, amplifier: Amplifier) -> Mapping[str, float]:
    """Runs start from the nominal point, which spares most of them the search for their own."""
    with suppress(SimulationFailed):
        return settle(Testbench.of(job.pdk, amplifier, job.design.conditions))[1].volts
    return {}


def per_run(spec: Spec) -> Spec:
    """The area is the same in every run."""
    return {name: limit for name, limit in spec.items() if name != "area_mm2"}


def save(job: Job, step: str, section: Section) -> None:
    write_text(job.folder / f"campaigns/{step}.json", json.dumps([asdict(section)]))
