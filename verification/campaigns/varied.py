"""Campaign runs on this machine, with no journal: for the sizer, and for a packed chip."""

from collections.abc import Callable, Collection, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

from ...pdk.tree import Pdk
from ..benches import reduced
from ..benches.figures import SLOW_METRICS, noisier
from ..simulation.conditions import Conditions
from ..simulation.testbench import Testbench
from ..spec import Spec
from . import corners, guarantee, variation
from .runs import Entry, Run, perform

Benches = Mapping[str, Callable[[], Testbench]]  # by the run's name


@dataclass(frozen=True)
class Varied:
    """An amplifier's reduced netlist, settled, with the complete one's nominal figures."""

    bench: Testbench
    nominal: Mapping[str, float]
    noise_ratio: float
    pdk: Pdk
    pool: Executor

    @classmethod
    def of(cls, extracted: Testbench, pdk: Pdk, pool: Executor) -> "Varied":
        """It fails if there is no nominal operating point."""
        complete, quick = reduced.beside_complete(extracted)
        return cls(quick.bench, complete.metrics, reduced.noise_ratio(complete, quick), pdk, pool)

    def corners(self, grid: Collection[Conditions]) -> Benches:
        """A run in each of these conditions."""
        amplifier = self.bench.amplifier
        return {corners.name_of(c): partial(Testbench.of, self.pdk, amplifier, c) for c in grid}

    def chips(self, seed: int, runs: int) -> Benches:
        """So many Monte Carlo chips."""
        chip = partial(variation.chip, self.pdk, self.bench.amplifier, self.bench.conditions, seed)
        return {f"seed {seed}, run {k}": partial(chip, k) for k in range(runs)}

    def judged(self, benches: Benches, spec: Spec, sets_codes: bool = False) -> list[Entry]:
        """Each run with its verdict. With `sets_codes`, one that misses is tried with them set."""
        makers = list(benches.values())
        band = guarantee.centre(self.bench.amplifier.interface, self.nominal)
        slow = tuple(sorted(spec.keys() & SLOW_METRICS.keys()))

        def outcome(centred: bool, k: int) -> Entry:
            bench = replace(makers[k](), nodeset=self.bench.nodeset)
            found = perform(Run(bench, slow, band if centred else None, centred))
            del found["done_by"]
            return found | {"metrics": noisier(found["metrics"], self.noise_ratio)}

        def outcomes(centred: bool, chosen: Collection[int]) -> list[Entry]:
            return list(self.pool.map(partial(outcome, centred), chosen))

        again = partial(outcomes, True) if sets_codes and band else None
        first = outcomes(False, range(len(makers)))
        return guarantee.judged(list(benches), first, spec, self.nominal, again)
