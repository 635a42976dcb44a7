"""A cell's delays, slews, input capacitances and charges, from one transient."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...pdk.standard_cells import BUFFERS, FLIP_FLOP, GATES, OUTPUTS
from .cell_bench import SLEW_FROM, SLEW_TO, CellBench, Edge, Waves
from .logic import HIGH

SLEWS_NS = (0.04, 0.2, 0.8, 3.0)
_USUAL_SLEW = 1  # of those, at which capacitances and charges are taken
_LOADS_FF = (2.0, 15.0, 80.0)  # for each unit of a cell's strength. Beyond, a delay is linear
_SLOT_NS = 40  # for each edge of an input, which comes after a tenth of it
CLOCK, DATA, RESET = "CLK", "D", "RESET_B"


@dataclass(frozen=True)
class Arc:
    """An edge of an input, and the edge of the output that follows from it."""

    pin: str
    pin_rises: bool
    output_rises: bool


@dataclass(frozen=True)
class Delays:
    loads_ff: tuple[float, ...]
    # Each has a row for each of SLEWS_NS, and a column for each load.
    delays_ns: dict[Arc, np.ndarray]
    slews_ns: dict[Arc, np.ndarray]
    input_ff: dict[str, float]
    # What an edge of each pin takes from the supply, beside the charge of the output's load.
    inner_fc: dict[str, float]


@dataclass(frozen=True)
class _Step:
    pin: str
    rises: bool
    slew: int = _USUAL_SLEW
    moves_output: bool = False
    is_counted: bool = True  # towards the capacitances and charges, if it has the usual slew


def function_of(cell: str) -> tuple[str, str]:
    """A gate's output, and its function in Liberty's notation."""
    return GATES[BUFFERS[0] if cell in BUFFERS else cell]


def measure(bench: CellBench) -> Delays:
    """Every input takes its edges in turn, with the others set so that the output follows."""
    name = bench.cell.name
    steps = list(_flip_flop_steps() if name == FLIP_FLOP else _gate_steps(name, bench.inputs))
    loads_ff = tuple(int(name.rpartition("_")[2]) * ff for ff in _LOADS_FF)
    edges = [
        Edge(step.pin, step.rises, (k + 0.1) * _SLOT_NS, SLEWS_NS[step.slew])
        for k, step in enumerate(steps)
    ]
    waves = bench.run((), edges, len(steps) * _SLOT_NS, loads_ff)
    shape = (len(SLEWS_NS), len(loads_ff))
    delays: dict[Arc, np.ndarray] = defaultdict(lambda: np.zeros(shape))
    slews: dict[Arc, np.ndarray] = defaultdict(lambda: np.zeros(shape))
    for k, step in enumerate(steps):
        for copy in range(len(loads_ff)) if step.moves_output else ():
            start, middle, end = (
                waves.crossing_ns(copy, share, k * _SLOT_NS, (k + 1) * _SLOT_NS)
                for share in (SLEW_FROM, 0.5, SLEW_TO)
            )
            arc = Arc(step.pin, step.rises, output_rises=end > start)
            delays[arc][step.slew, copy] = middle - edges[k].at_ns
            slews[arc][step.slew, copy] = abs(end - start)
    output = next(pin for pin in bench.cell.ports if pin in OUTPUTS)
    return Delays(loads_ff, dict(delays), dict(slews), *_charges(waves, steps, output, loads_ff))


def _charges(
    waves: Waves, steps: list[_Step], output: str, loads_ff: tuple[float, ...]
) -> tuple[dict[str, float], dict[str, float]]:
    """The inputs' capacitances, and each pin's inner charge."""
    input_fc: dict[str, list[float]] = defaultdict(list)
    idle_fc: dict[str, list[float]] = defaultdict(list)
    moving: list[tuple[str, float]] = []
    for k, step in enumerate(steps):
        if step.is_counted and step.slew == _USUAL_SLEW:
            slot = (k * _SLOT_NS, (k + 1) * _SLOT_NS)
            input_fc[step.pin].append(abs(waves.charge_fc(step.pin, *slot)) / len(loads_ff))
            if step.moves_output:
                moving.append((step.pin, waves.charge_fc(HIGH, *slot)))
            else:
                idle_fc[step.pin].append(waves.charge_fc(HIGH, *slot))
    inner_fc = {pin: float(np.mean(charges)) for pin, charges in idle_fc.items()}
    # The load is charged in every other edge.
    own_fc = np.mean([fc - inner_fc.get(pin, 0) for pin, fc in moving])
    inner_fc[output] = float(own_fc) - loads_ff[0] * waves.supply_v / 2
    return {pin: float(np.mean(fc)) / waves.supply_v for pin, fc in input_fc.items()}, inner_fc


def _gate_steps(cell: str, inputs: list[str]) -> Iterator[_Step]:
    _, function = function_of(cell)
    # An AND follows one input while the others are high, and an OR while they are low.
    levels = [level for level, operator in ((False, "+"), (True, "*")) if operator in function]
    for pin, others_high in product(inputs, levels or [False]):
        others = [other for other in inputs if other != pin and others_high]
        yield from (_Step(other, True, is_counted=False) for other in others)
        for slew, rises in product(range(len(SLEWS_NS)), (True, False)):
            yield _Step(pin, rises, slew, moves_output=True)
        yield from (_Step(other, False, is_counted=False) for other in others)


def _flip_flop_steps() -> Iterator[_Step]:
    yield _Step(RESET, True)
    yield from (_Step(CLOCK, True), _Step(CLOCK, False))
    for slew in range(len(SLEWS_NS)):
        for data in (True, False):
            yield _Step(DATA, data)
            yield _Step(CLOCK, True, slew, moves_output=True)
            yield _Step(CLOCK, False, is_counted=False)
    yield _Step(DATA, True, is_counted=False)
    for slew in range(len(SLEWS_NS)):
        yield from (_Step(CLOCK, rises, is_counted=False) for rises in (True, False))
        yield _Step(RESET, False, slew, moves_output=True, is_counted=False)
        yield _Step(RESET, True, is_counted=False)
