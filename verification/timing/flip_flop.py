"""How near to its clock the flip-flop's data and reset may change, by bisection."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..simulation.ngspice import SimulationFailed
from .cell_bench import CellBench, Edge
from .delays import CLOCK, DATA, RESET, SLEWS_NS, Arc, Delays

CHECKED_SLEWS_NS = (SLEWS_NS[0], SLEWS_NS[2])
_SEARCHED_NS, _HALVINGS = (-1.5, 2.5), 7
_SLOWER = 1.1  # a clock's delay may grow by so much before its data counts as late
# A trial takes five of these: a clock loads the old value, and the clock under test comes fourth.
_UNIT_NS = 5.0


@dataclass(frozen=True)
class Constraint:
    kind: str  # as Liberty calls it
    pin: str
    rises: bool

    @property
    def comes_before(self) -> bool:
        """Whether the pin's edge must come before the clock's."""
        return self.kind in ("setup", "recovery")

    @property
    def result(self) -> bool:
        """What the flip-flop must then hold."""
        return self.rises == self.comes_before


CONSTRAINTS = (
    *(Constraint(kind, DATA, rises) for kind in ("setup", "hold") for rises in (True, False)),
    *(Constraint(kind, RESET, True) for kind in ("recovery", "removal")),
)
_TRIALS = list(product(CONSTRAINTS, CHECKED_SLEWS_NS, CHECKED_SLEWS_NS))


def measure(bench: CellBench, delays: Delays) -> dict[Constraint, np.ndarray]:
    """Each in ns, rounded up, with a row for each slew of the clock and a column for the pin's."""
    failing, passing = (np.full(len(_TRIALS), end) for end in _SEARCHED_NS)
    for _ in range(_HALVINGS):
        middle = (failing + passing) / 2
        passes = _passes(bench, delays, middle)
        failing, passing = np.where(passes, failing, middle), np.where(passes, middle, passing)
    if (passing == _SEARCHED_NS[1]).any():
        raise SimulationFailed(f"the flip-flop needs its data for over {_SEARCHED_NS[1]:g} ns")
    tables = passing.reshape(len(CONSTRAINTS), len(CHECKED_SLEWS_NS), -1)
    return dict(zip(CONSTRAINTS, tables, strict=True))


def _passes(bench: CellBench, delays: Delays, margins_ns: np.ndarray) -> np.ndarray:
    """One transient has all the trials, each with its own margin."""
    clocks_ns = (5 * np.arange(len(_TRIALS)) + 4) * _UNIT_NS
    edges = [
        edge
        for trial, clock_ns, margin_ns in zip(_TRIALS, clocks_ns, margins_ns, strict=True)
        for edge in _edges(*trial, clock_ns, margin_ns)
    ]
    waves = bench.run((), edges, clocks_ns[-1] + _UNIT_NS, delays.loads_ff[:1])
    passes = []
    for (constraint, clock_slew_ns, _), clock_ns in zip(_TRIALS, clocks_ns, strict=True):
        usual_ns = delays.delays_ns[Arc(CLOCK, True, constraint.result)]
        due_ns = clock_ns + _SLOWER * usual_ns[SLEWS_NS.index(clock_slew_ns), 0]
        shares = np.interp(np.linspace(due_ns, clock_ns + _UNIT_NS), waves.ns, waves.share(0))
        passes.append(((shares > 0.5) == constraint.result).all())
    return np.array(passes)


def _edges(
    constraint: Constraint, clock_slew_ns: float, slew_ns: float, clock_ns: float, margin_ns: float
) -> Iterator[Edge]:
    def quick(pin: str, rises: bool, units: float) -> Edge:
        return Edge(pin, rises, clock_ns + units * _UNIT_NS, SLEWS_NS[0])

    by_reset = constraint.pin == RESET
    yield quick(CLOCK, False, -2.9)
    yield quick(RESET, not by_reset, -2.9)
    yield quick(DATA, by_reset or not constraint.result, -2.9)
    yield from (quick(CLOCK, True, -2.4), quick(CLOCK, False, -1.8))
    if constraint.kind == "hold":
        yield quick(DATA, constraint.result, -1.2)
    yield Edge(CLOCK, True, clock_ns, clock_slew_ns)
    at_ns = clock_ns - margin_ns if constraint.comes_before else clock_ns + margin_ns
    yield Edge(constraint.pin, constraint.rises, at_ns, slew_ns)
