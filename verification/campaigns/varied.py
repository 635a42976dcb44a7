"""An amplifier at corners and in random chips: for the campaigns, the sizer and a packed chip."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial

from ...pdk.model_sets import STOCK, ModelSet
from ...pdk.tree import Pdk
from ..benches import operating_point, reduced
from ..benches.figures import SLOW_METRICS, noisier
from ..benches.metric import Topic
from ..benches.tuning import CUTOFFS, NOISE
from ..metrics import RUN_METRICS, with_derived
from ..simulation.conditions import Conditions
from ..simulation.ngspice import SimulationFailed
from ..simulation.testbench import Testbench
from ..spec import CHIPS, MOST_CHIPS, Limit, Requirement, Spec, together
from . import corners, summary, variation
from .runs import Entry, Run, perform
from .summary import Judged

# It does the runs of these names, asks for each by its number, and gives their entries in order.
Runner = Callable[[Sequence[str], Callable[[int], Run]], list[Entry]]


@dataclass(frozen=True)
class Case:
    """A corner or a chip, and what is required of it."""

    name: str
    conditions: Conditions
    bench: Callable[[Conditions], Testbench]
    requirements: Sequence[Requirement] = ()

    @property
    def slow(self) -> tuple[str, ...]:
        """Its metrics that take a bench of their own."""
        return tuple(sorted(SLOW_METRICS.keys() & {each.metric for each in self.requirements}))


@dataclass(frozen=True)
class Varied:
    """An amplifier's reduced netlist, settled, with the complete one's nominal figures."""

    bench: Testbench
    nominal: Mapping[str, float]
    noise_ratio: float
    pdk: Pdk
    runner: Runner

    @classmethod
    def of(cls, extracted: Testbench, pdk: Pdk, pool: Executor) -> "Varied":
        """Its runs go to `pool`, and are not kept. It fails without a nominal operating point."""
        complete, quick = reduced.beside_complete(extracted)
        ratio = reduced.noise_ratio(complete, quick)
        return cls(quick.bench, complete.metrics, ratio, pdk, partial(_in_pool, pool))

    def case(
        self, corner: Conditions, required: Sequence[Requirement] = (), models: ModelSet = STOCK
    ) -> Case:
        """The amplifier in these conditions."""
        bench = partial(Testbench.of, self.pdk, self.bench.amplifier, model_set=models)
        return Case(_with_models(corners.name_of(corner), models), corner, bench, required)

    def corners(self, requirements: Collection[Requirement]) -> list[Case]:
        """Each requirement's own corners. One that costs no bench holds at all in its range."""
        nominal = self.bench.conditions
        own = {each: dict.fromkeys(corners.of(each, nominal)) for each in requirements}

        def holds(each: Requirement, corner: Conditions) -> bool:
            is_free = each.metric not in SLOW_METRICS
            return corner in own[each] or (is_free and each.range.has(corner, nominal))

        return [
            self.case(corner, [each for each in requirements if holds(each, corner)])
            for corner in dict.fromkeys(corner for grid in own.values() for corner in grid)
        ]

    def chips(
        self,
        requirements: Collection[Requirement],
        seed: int,
        runs: int,
        models: ModelSet = STOCK,
    ) -> list[Case]:
        """So many chips for each requirement. They have its range's stray currents in turn."""
        required: dict[tuple[int, float], list[Requirement]] = defaultdict(list)
        asking = [each for each in requirements if each.range.yield_pct]
        for run in range(runs):
            for strays in dict.fromkeys(each.range.strays_fa for each in asking) or [(0,)]:
                own = (each for each in asking if each.range.strays_fa == strays)
                required[run, strays[run % len(strays)]] += own
        draw = partial(variation.chip, self.pdk, self.bench.amplifier, seed=seed, model_set=models)
        return [
            Case(
                _with_models(corners.with_stray(f"seed {seed}, run {run}", stray_fa), models),
                replace(self.bench.conditions, stray_fa=stray_fa),
                partial(draw, run=run),
                own,
            )
            for (run, stray_fa), own in required.items()
        ]

    def enough_chips(self, requirements: Collection[Requirement], seed: int) -> list[Judged]:
        """Where the first chips neither show a yield nor miss it, as many more as would tell."""
        done: list[Judged] = []
        needed = CHIPS
        while 0 < needed <= MOST_CHIPS:
            done += self.judged(self.chips(requirements, seed, needed)[len(done) :])
            findings = summary.of_chips(done).values()
            if any(each["passed"] is False for each in findings):
                break
            needed = max((each.get("runs_to_tell") or 0 for each in findings), default=0)
        return done

    def judged(self, cases: Sequence[Case], sets_codes: bool = True) -> list[Judged]:
        """A run of each case. One that misses a limit is run again with its codes set."""
        runs = self._runs(cases, None)
        missing = [k for k, run in enumerate(runs) if _may_gain_by_codes(run)]
        if sets_codes and self._centre:
            again = self._runs([cases[k] for k in missing], self._centre)
            for k, run in zip(missing, again, strict=True):
                if not run.entry["error"]:
                    runs[k] = run
        return runs

    def _runs(self, cases: Sequence[Case], centre: Mapping[str, float] | None) -> list[Judged]:
        start = cache(self._settled_under)
        budgets = [centre and self._budget(case.requirements) for case in cases]

        def prepared(k: int) -> Run:
            case, near = cases[k], start(cases[k].conditions.stray_fa)
            bench = replace(case.bench(case.conditions), nodeset=near.nodeset)
            return Run(replace(bench, solution=near.solution), case.slow, centre, budgets[k] or {})

        names = [f"{c.name} {c.slow} {budget}" for c, budget in zip(cases, budgets, strict=True)]
        runs = []
        for case, outcome in zip(cases, self.runner(names, prepared) if cases else (), strict=True):
            metrics = with_derived(noisier(outcome["metrics"], self.noise_ratio), self.nominal)
            found = outcome | {"metrics": metrics}
            runs.append(Judged.of(case.name, case.conditions, case.requirements, found))
        return runs

    def _settled_under(self, stray_fa: float) -> Testbench:
        """Runs start from the nominal point under their stray current, which moves whole nets."""
        if stray_fa:
            conditions = replace(self.bench.conditions, stray_fa=stray_fa)
            with suppress(SimulationFailed):
                return operating_point.settled(replace(self.bench, conditions=conditions))
        return self.bench

    @property
    def _centre(self) -> dict[str, float]:
        """The figures that a chip's codes and trim should restore; none, without such pins."""
        pins = self.bench.amplifier.interface
        coded = [name for name in CUTOFFS if name in pins.codes]
        trimmed = ["f_high_hz", "gain_db", "supply_ua"] if pins.trim else []
        return {name: self.nominal[name] for name in (*coded, *trimmed) if name in self.nominal}

    def _budget(self, requirements: Sequence[Requirement]) -> Spec:
        """The most current and noise that a chip may have. Its user sets the bias trim by them."""
        scales = {"supply_ua": 1.0, "power_uw": 1.0, NOISE: self.noise_ratio}
        limits = together(each for each in requirements if each.metric in scales).items()
        return {n: Limit(max=limit.max / scales[n]) for n, limit in limits if limit.max is not None}


def _may_gain_by_codes(run: Judged) -> bool:
    return any(RUN_METRICS[name].topic is not Topic.REJECTION for name in run.entry["missed"])


def _with_models(name: str, models: ModelSet) -> str:
    return name if models is STOCK else f"{name}, with {models.title}"


def _in_pool(pool: Executor, names: Sequence[str], prepared: Callable[[int], Run]) -> list[Entry]:
    entries = pool.map(lambda k: perform(prepared(k)), range(len(names)))
    return [{key: value for key, value in e.items() if key != "done_by"} for e in entries]
