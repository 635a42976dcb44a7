"""What the two campaign steps share."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import asdict, dataclass, replace

from ...pdk.files import write_text
from ...reports.content import Section
from ...verification.benches import reduced
from ...verification.benches.figures import SLOW_METRICS, noisier
from ...verification.campaigns import runner
from ...verification.campaigns.runs import Entry, Run
from ...verification.simulation.ngspice import SimulationFailed
from ...verification.simulation.testbench import Testbench
from ...verification.spec import Spec
from .. import fingerprints
from ..job import Job
from .under_test import extracted


@dataclass(frozen=True)
class Typical:
    """What a campaign's runs vary."""

    bench: Testbench
    noise_ratio: float = 1.0


def outcomes(
    job: Job,
    step: str,
    typical: Typical,
    names: Sequence[str],
    bench: Callable[[int], Testbench],
    wanted: Sequence[str],
    recentre_on: Mapping[str, float] | None = None,
) -> list[Entry]:
    """Each run's figures. They start from the nominal point, which spares most a search."""
    # The limits are not part of the key: new limits judge the same runs again.
    slow = tuple(sorted(set(wanted) & set(SLOW_METRICS)))
    key = fingerprints.digest(job.inputs, slow)
    journal = runner.Journal(job.state / f"{step}.journal", key)
    scheduler = job.options.scheduler
    here = nullcontext((job.pool, lambda: job.options.cores))
    with runner.cluster(scheduler) if scheduler else here as (pool, width):
        entries = runner.carry_out(
            names,
            lambda k: Run(replace(bench(k), nodeset=typical.bench.nodeset), slow, recentre_on),
            journal,
            pool,
            width,
            job.progress,
        )
    return [e | {"metrics": noisier(e["metrics"], typical.noise_ratio)} for e in entries]


def nominal(job: Job) -> Typical | None:
    """The reduced netlist, settled; or the complete one, if that has no nominal figures."""
    if not (amplifier := extracted(job)):
        return None
    bench = Testbench.of(job.pdk, amplifier, job.design.conditions)
    with suppress(SimulationFailed):
        complete, quick = reduced.beside_complete(bench)
        return Typical(quick.bench, reduced.noise_ratio(complete, quick))
    return Typical(bench)


def per_run(spec: Spec) -> Spec:
    """The area is the same in every run."""
    return {name: limit for name, limit in spec.items() if name != "area_mm2"}


def save(job: Job, step: str, section: Section) -> None:
    """Store a campaign's section for the datasheet."""
    write_text(job.folder / f"campaigns/{step}.json", json.dumps([asdict(section)]))
