"""What the two campaign steps share."""

import json
from collections.abc import Callable, Collection, Sequence
from contextlib import nullcontext, suppress
from dataclasses import asdict, dataclass, replace

from ...pdk.files import write_text
from ...reports.content import Section
from ...verification.benches import reduced
from ...verification.benches.figures import SLOW_METRICS, noisier
from ...verification.campaigns import guarantee, runner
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

    job: Job
    bench: Testbench
    noise_ratio: float = 1.0

    @property
    def metrics(self) -> dict[str, float]:
        """The nominal figures, if there are any."""
        return dict(self.job.report["metrics"].get("post_layout", {}))


@dataclass(frozen=True)
class Batch:
    """Runs that measure the same figures. They start from the nominal point."""

    typical: Typical
    name: str  # of its journal
    names: Sequence[str]
    bench: Callable[[int], Testbench]
    wanted: Collection[str]

    def outcomes(self, recentred: bool = False, sets_codes: bool = False) -> list[Entry]:
        """Each run's figures. If `recentred`, also the codes that would restore its band."""
        typical, job = self.typical, self.typical.job
        if not self.names:
            return []
        # The limits are not part of the key: new limits judge the same runs again.
        slow = tuple(sorted(set(self.wanted) & set(SLOW_METRICS)))
        key = fingerprints.digest(job.inputs, slow)
        journal = runner.Journal(job.state / f"{self.name}.journal", key)
        band = self._coded if recentred else None

        def prepared(k: int) -> Run:
            bench = replace(self.bench(k), nodeset=typical.bench.nodeset)
            return Run(bench, slow, band, sets_codes)

        scheduler = job.options.scheduler
        here = nullcontext((job.pool, lambda: job.options.cores))
        with runner.cluster(scheduler) if scheduler else here as (pool, width):
            entries = runner.carry_out(self.names, prepared, journal, pool, width, job.progress)
        return [e | {"metrics": noisier(e["metrics"], typical.noise_ratio)} for e in entries]

    def judged(self, spec: Spec) -> list[Entry]:
        """Each run with its name and verdict."""
        return guarantee.judged(self.names, self.outcomes(), spec, self.typical.metrics, None)

    def guaranteed(self, outcomes: Sequence[Entry], spec: Spec) -> list[Entry]:
        """Likewise, but one of these `outcomes` that misses a limit has its codes set first."""

        def with_codes_set(chosen: list[int]) -> list[Entry]:
            names, name = [self.names[k] for k in chosen], f"{self.name}_codes"
            some = replace(self, name=name, names=names, bench=lambda k: self.bench(chosen[k]))
            return some.outcomes(recentred=True, sets_codes=True)

        again = with_codes_set if self._coded else None
        return guarantee.judged(self.names, outcomes, spec, self.typical.metrics, again)

    @property
    def _coded(self) -> dict[str, float]:
        return guarantee.centre(self.typical.bench.amplifier.interface, self.typical.metrics)


def nominal(job: Job) -> Typical | None:
    """The reduced netlist, settled; or the complete one, if that has no nominal figures."""
    if not (amplifier := extracted(job)):
        return None
    bench = Testbench.of(job.pdk, amplifier, job.design.conditions)
    with suppress(SimulationFailed):
        complete, quick = reduced.beside_complete(bench)
        return Typical(job, quick.bench, reduced.noise_ratio(complete, quick))
    return Typical(job, bench)


def per_run(spec: Spec) -> Spec:
    """The area is the same in every run."""
    return {name: limit for name, limit in spec.items() if name != "area_mm2"}


def save(job: Job, step: str, *sections: Section) -> None:
    """Store a campaign's sections for the datasheet."""
    write_text(job.folder / f"campaigns/{step}.json", json.dumps(list(map(asdict, sections))))
