"""An amplifier at corners and in random chips: for the campaigns, the sizer and a packed chip."""

from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

from ...pdk.model_sets import STOCK, ModelSet
from ...pdk.tree import Pdk
from ..benches import reduced
from ..benches.figures import SLOW_METRICS, noisier
from ..simulation.conditions import Conditions
from ..simulation.testbench import Testbench
from ..spec import Spec
from . import corners, guarantee, variation
from .runs import Entry, Run, perform

Benches = Mapping[str, Callable[[], Testbench]]  # by the run's name
# It does a batch's runs, each of which it asks for by its number, and gives their entries in order.
Runner = Callable[["Batch", Callable[[int], Run]], list[Entry]]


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

    def corners(self, grid: Collection[Conditions], model_set: ModelSet = STOCK) -> Benches:
        """A run in each of these conditions."""
        bench = partial(Testbench.of, self.pdk, self.bench.amplifier)
        return {corners.name_of(c): partial(bench, c, model_set) for c in grid}

    def chips(self, seed: int, runs: int, model_set: ModelSet = STOCK) -> Benches:
        """So many Monte Carlo chips."""
        chip = partial(variation.chip, self.pdk, self.bench.amplifier, self.bench.conditions, seed)
        return {f"seed {seed}, run {k}": partial(chip, k, model_set) for k in range(runs)}

    def judged(self, benches: Benches, spec: Spec, sets_codes: bool = False) -> list[Entry]:
        """Each run with its verdict. With `sets_codes`, one that misses is tried with them set."""
        return Batch(self, benches, spec).judged(spec, sets_codes=sets_codes)


@dataclass(frozen=True)
class Batch:
    """Runs that measure the same figures. They start from the nominal point."""

    varied: Varied
    benches: Benches
    wanted: Collection[str]
    name: str = ""  # under which a runner may keep them
    budget: Spec | None = None

    @property
    def slow(self) -> tuple[str, ...]:
        """The wanted metrics that take a bench of their own."""
        return tuple(sorted(SLOW_METRICS.keys() & set(self.wanted)))

    def outcomes(self, recentred: bool = False, sets_codes: bool = False) -> list[Entry]:
        """Each run's figures. If `recentred`, also the codes that would restore its band."""
        varied, makers = self.varied, list(self.benches.values())
        band = self._centre if recentred else None

        def prepared(k: int) -> Run:
            nominal = varied.bench
            bench = replace(makers[k](), nodeset=nominal.nodeset, solution=nominal.solution)
            return Run(bench, self.slow, band, sets_codes, self.budget)

        entries = varied.runner(self, prepared) if makers else []
        return [e | {"metrics": noisier(e["metrics"], varied.noise_ratio)} for e in entries]

    def judged(
        self, spec: Spec, outcomes: Sequence[Entry] | None = None, sets_codes: bool = False
    ) -> list[Entry]:
        """Each run with its name and verdict. With `sets_codes`, a miss has its codes set first."""
        names, budget = list(self.benches), guarantee.budget(spec, self.varied.noise_ratio)

        def with_codes_set(chosen: list[int]) -> list[Entry]:
            benches = {names[k]: self.benches[names[k]] for k in chosen}
            some = replace(self, benches=benches, name=f"{self.name}_codes", budget=budget)
            return some.outcomes(recentred=True, sets_codes=True)

        first = self.outcomes() if outcomes is None else outcomes
        again = with_codes_set if sets_codes and self._centre else None
        return guarantee.judged(names, first, spec, self.varied.nominal, again)

    @property
    def _centre(self) -> dict[str, float]:
        return guarantee.centre(self.varied.bench.amplifier.interface, self.varied.nominal)


def _in_pool(pool: Executor, batch: Batch, prepared: Callable[[int], Run]) -> list[Entry]:
    entries = pool.map(lambda k: perform(prepared(k)), range(len(batch.benches)))
    return [{key: value for key, value in e.items() if key != "done_by"} for e in entries]
