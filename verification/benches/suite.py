"""The nominal characterisation: schematic beside post-layout, and body temperature beside both."""

from collections.abc import Collection, Mapping
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from ..simulation.conditions import BODY_C
from ..simulation.ngspice import SimulationFailed
from ..simulation.ordering import in_some_order
from ..simulation.testbench import Testbench
from . import comparisons, core, experiments, figures, leakage, reduced
from .bench import Bench, Outcome
from .core import Core
from .experiments import Experiment
from .figures import SLOW_METRICS, Figures

POST_LAYOUT, SCHEMATIC, WARM = "post_layout", "schematic", "post_layout_37c"
LABELS = {POST_LAYOUT: "post-layout", SCHEMATIC: "schematic", WARM: "at 37 °C"}
# The other views' benches. That of leakage sets its own temperature, and needs the drawn wells.
_BESIDE = SLOW_METRICS.keys() - leakage.stray_current.metrics.keys()

T = TypeVar("T")
Jobs = dict[Bench[Any], Future[Outcome[Any] | None]]


@dataclass
class Characterisation:
    """All that the nominal benches found."""

    runs: dict[str, Figures] = field(default_factory=dict)  # by view
    experiments: dict[Experiment, Any] = field(default_factory=dict)
    without: dict[str, dict[str, float] | str] = field(default_factory=dict)  # by technique
    problems: list[str] = field(default_factory=list)

    @property
    def metrics(self) -> dict[str, dict[str, float]]:
        """By view."""
        return {view: run.metrics for view, run in self.runs.items()}

    @property
    def warnings(self) -> list[str]:
        """Of the experiments that break the amplifier."""
        return [why for data in self.experiments.values() for why in getattr(data, "warnings", ())]

    @property
    def not_measured(self) -> list[str]:
        """The post-layout metrics whose bench ran, and found no figure."""
        outcomes = self.runs[POST_LAYOUT].outcomes.values() if POST_LAYOUT in self.runs else ()
        sought = (item for outcome in outcomes if outcome for item in outcome.metrics.items())
        return [name for name, value in sought if value is None]

    def result(self, job: Future[T], name: str) -> T | None:
        """What `job` returns. If its simulation fails, that is a problem of `name`."""
        try:
            return job.result()
        except SimulationFailed as failure:
            self.problems.append(f"{name}: {failure}")
            return None

    def results(self, jobs: Mapping[str, Future[T]], what: str) -> dict[str, T]:
        """Those of the named jobs that give one."""
        done = {name: self.result(job, f"{what}, {name}") for name, job in jobs.items()}
        return {name: result for name, result in done.items() if result is not None}

    def add(self, view: str, run: Figures, jobs: Jobs) -> None:
        """Take in a view's run, once all of its benches have a result."""
        try:
            run = replace(run, outcomes={bench: job.result() for bench, job in jobs.items()})
        except SimulationFailed as failure:
            self.problems.append(f"{LABELS[view]}: {failure}")
            return
        self.runs[view] = run
        self.problems += [f"{LABELS[view]}: {why}" for why in run.problems]


def submit(run: Core, wanted: Collection[str], pool: Executor) -> Jobs:
    """Start the benches that give the `wanted` metrics."""

    def measured(bench: Bench[Any]) -> Outcome[Any] | None:
        def attempt(circuit: Testbench) -> Outcome[Any] | None:
            again = circuit is not run.bench
            return bench.measure(replace(core.measure(circuit), like=run.like) if again else run)

        return in_some_order(run.bench, attempt)

    return {bench: pool.submit(measured, bench) for bench in figures.giving(wanted)}


def warm(complete: Figures, quick: Core, folder: Path | None) -> Figures:
    """The small-signal figures at body temperature. The decks are kept in `folder`."""
    conditions = replace(quick.bench.conditions, temperature_c=BODY_C)
    bench = replace(quick.bench, conditions=conditions, keep_as=folder and folder / WARM)
    found = in_some_order(bench, lambda circuit: figures.measure(circuit, ()))
    return replace(found, noise_ratio=reduced.noise_ratio(complete, quick))


def characterise(
    schematic: Testbench,
    extracted: Testbench,
    without: Mapping[str, Testbench],
    folder: Path,
    pool: Executor,
) -> Characterisation:
    """`without` are schematics that each lack a technique. Each deck is kept in `folder`.

    The post-layout small-signal figures are the complete netlist's. All else is simulated on the
    reduced one, and the other views start their searches from the post-layout results.
    """
    found = Characterisation()
    first = pool.submit(reduced.beside_complete, extracted.kept_as(folder / POST_LAYOUT))
    others = {SCHEMATIC: pool.submit(figures.measure, schematic.kept_as(folder / SCHEMATIC), ())}
    variants = pool.submit(comparisons.left_out, without)
    trials = {}
    if both := found.result(first, LABELS[POST_LAYOUT]):
        complete, quick = both
        others[WARM] = pool.submit(warm, complete, quick, folder)
        jobs = submit(quick, SLOW_METRICS, pool)
        trials = {experiment: pool.submit(experiment, quick) for experiment in experiments.ALL}
        found.add(POST_LAYOUT, complete, jobs)
    like, started = found.metrics.get(POST_LAYOUT, {}), []
    for view, job in others.items():
        if run := found.result(job, LABELS[view]):
            started.append((view, run, submit(replace(run.core, like=like), _BESIDE, pool)))
    for view, run, jobs in started:
        found.add(view, run, jobs)
    for experiment, trial in trials.items():
        if data := found.result(trial, experiment.__name__.replace("_", " ")):
            found.experiments[experiment] = data
    found.without = variants.result()
    return found
