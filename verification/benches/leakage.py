"""How much stray current the floating nets can take, at body temperature and in every mode.

The models know no junction's leakage to a decade, and light on a bare die adds its own.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ...pdk.errors import ToolCrash
from ..simulation import ngspice
from ..simulation.conditions import BODY_C
from ..simulation.ngspice import Plot, SimulationFailed, if_solved, save
from ..simulation.testbench import NEWTON_ONLY, OUTPUT, Stimulus, Testbench
from . import operating_point, response, tuning
from .bench import Outcome, gives
from .core import Core
from .metric import Metric, Topic
from .offset import GAIN_DB
from .response import decibels

LEAST_FA, MOST_FA = 0.01, 1e5  # the span of the search
_FIRST_STEP, _RESOLUTION = 100.0, 1.05  # factors


@dataclass(frozen=True)
class Leak:
    """One current into each of these nets: from the supply, or if `sign` is −1, to ground."""

    nets: tuple[str, ...]
    sign: int

    @property
    def label(self) -> str:
        where = self.nets[0] if len(self.nets) == 1 else f"each of {len(self.nets)} floating nets"
        return f"{'into' if self.sign > 0 else 'out of'} {where}"


@dataclass(frozen=True)
class Tolerance:
    """What one mode can take. Without a `leak`, it can take at least so much."""

    mode: str
    femtoamps: float
    leak: Leak | None
    failure: str = ""  # why it does not work even without a leak


@dataclass(frozen=True)
class _Mode:
    bench: Testbench  # settled
    nets: Sequence[str]
    hz: float
    gain_db: float

    def _solved(self, leaks: Sequence[Leak], femtoamps: float) -> "list[_Mode | None]":
        """For each leak, the mode settled under it, or None if the gain has moved.

        The list ends before the first that has no solution one step from here.
        """
        pins, control = self.bench.amplifier.interface, []
        sources = {
            (net, sign): f"ileak_{k}_{'in' if sign > 0 else 'out'}"
            for k, net in enumerate(self.nets)
            for sign in (1, -1)
        }
        lines = [
            f"{name} {pins.supply} {net} 0" if sign > 0 else f"{name} {net} {pins.ground} 0"
            for (net, sign), name in sources.items()
        ]
        for number, leak in enumerate(leaks):
            on = [sources[net, leak.sign] for net in leak.nets]
            analysis = [f"alter {name} = {femtoamps * 1e-15:.4g}" for name in on]
            analysis.append(f"ac lin 1 {self.hz:g} {self.hz:g}")
            saving = [save(OUTPUT), "setplot previous", save("all")]  # and its operating point
            saving += [*(f"alter {name} = 0" for name in on), "destroy all"]
            control += [*(if_solved(analysis) if number else analysis), *if_solved(saving)]
        stimulus = Stimulus(differential="ac 1", extra=[*lines, ".option keepopinfo"])

        def simulated(bench: Testbench) -> "list[_Mode | None]":
            lines = control if bench.resumes else [NEWTON_ONLY, *control]
            if found := self._until_failure(bench.deck("leakage", lines, stimulus)):
                return found
            raise SimulationFailed("leakage: the first leak has no solution from this start")

        # On a chain of hundreds of teraohms, Newton circles from the transistors' voltages.
        with suppress(SimulationFailed):
            return operating_point.resumed(self.bench, simulated)
        return []

    def _until_failure(self, deck: str) -> "list[_Mode | None]":
        found: list[_Mode | None] = []
        with suppress(SimulationFailed, ToolCrash):
            plots = ngspice.run_until_failure(deck)
            for ac, solution in zip(plots[::2], plots[1::2], strict=False):
                holds = abs(decibels(ac[OUTPUT])[0] - self.gain_db) < GAIN_DB
                found.append(self._at(solution) if holds else None)
        return found

    def _at(self, solution: Plot) -> "_Mode":
        point = operating_point.of_voltages(self.bench, solution)
        return replace(self, bench=operating_point.settled_at(self.bench, point))

    def first_doubtful(self, leaks: Sequence[Leak], femtoamps: float) -> int:
        """How many keep the gain in one step from here, before one does not."""
        found = self._solved(leaks, femtoamps)
        return found.index(None) if None in found else len(found)

    def limit_fa(self, leak: Leak, reach_fa: float) -> float:
        """Upwards, each step from the last solution, since Newton loses a teraohm net in a leap."""
        last, good, bad, step = self, LEAST_FA, math.inf, _FIRST_STEP
        while good < reach_fa and (factor := min(step, math.sqrt(bad / good))) > _RESOLUTION**0.5:
            trial = min(good * factor, reach_fa)
            if not (solved := last._solved([leak], trial)):
                step = math.sqrt(trial / good)
            elif solved[0]:
                last, good = solved[0], trial
            else:
                bad = trial
        return 0 if last is self else good


def tolerance(bench: Testbench, mode: str = "", reach_fa: float = MOST_FA) -> Tolerance:
    """The least over both signs, into all nets and into each alone, and at most `reach_fa`."""
    try:
        bench = operating_point.settled(bench.kept_as(None))
        band, amplifier = response.measure(bench), bench.amplifier
    except SimulationFailed as failure:
        return Tolerance(mode, 0, None, str(failure))
    nets = tuple(sorted(amplifier.floating.intersection(amplifier.netlist.nets)))
    start = _Mode(bench, nets, band.mid_band_hz, band.db_at(band.mid_band_hz))
    found = Tolerance(mode, reach_fa, None)
    # Each later case needs one trial, unless it does worse than those before it.
    for groups in ([nets], [(net,) for net in nets if net not in amplifier.elsewhere]):
        waiting = [Leak(group, sign) for group in groups for sign in (-1, 1)]
        while found.femtoamps and waiting:
            if not (waiting := waiting[start.first_doubtful(waiting, found.femtoamps) :]):
                break
            leak, *waiting = waiting
            if (femtoamps := start.limit_fa(leak, found.femtoamps)) < found.femtoamps:
                found = Tolerance(mode, femtoamps, leak)
    return found


@gives(leakage_fa=Metric(Topic.BIAS, "Stray current at 37 °C, for 1 dB of gain", "fA"))
def stray_current(run: Core) -> Outcome[list[Tolerance]]:
    """The mode that is set, and then each control at either end. The worst of them counts."""
    warm = replace(run.bench.conditions, temperature_c=BODY_C, stray_fa=0)
    bench = replace(run.bench, conditions=warm)
    if not bench.amplifier.floating:
        return Outcome({"leakage_fa": MOST_FA}, [])
    found = [tolerance(bench)]
    for label, changed in tuning.ends(bench).items():
        found.append(tolerance(changed, label, found[0].femtoamps))
    return Outcome({"leakage_fa": min(each.femtoamps for each in found)}, found)
