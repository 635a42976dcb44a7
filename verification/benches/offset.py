"""How much DC offset an electrode may have before the gain moves."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

from ..simulation.leads import Offset
from ..simulation.ngspice import SimulationFailed, save
from ..simulation.testbench import OUTPUT, Stimulus, Testbench
from . import operating_point
from .bench import Outcome, gives
from .core import Core
from .metric import Metric, Topic
from .response import Response, decibels

GAIN_DB = 1.0  # how far the mid-band gain may move
_RESOLUTION, _FINEST_V = 0.02, 1e-3
_STEPS = 8

_Offsets = tuple[Offset, Offset]


def range_mv(bench: Testbench, response: Response) -> float:
    """The least over both signs and both inputs, rounded down, and at most the supply.

    `bench` is settled. Each case walks up from zero, since the gain may come back beyond a gap,
    and no further than the range that those before it left.
    """
    bench, reach_v = bench.kept_as(None), bench.conditions.supply_v
    # An input's clamp to ground makes the negative side the likelier limit.
    for sign, side in product((-1, 1), (0, 1)):
        good_v, bad_v = 0.0, reach_v
        while bad_v - good_v > max(_RESOLUTION * good_v, _FINEST_V):
            levels = [good_v + (bad_v - good_v) * k / _STEPS for k in range(_STEPS + 1)]
            cases = [(Offset(sign * v * (1 - side)), Offset(sign * v * side)) for v in levels[1:]]
            good = _passes(bench, response, cases)
            good_v, bad_v = levels[good], levels[min(good + 1, _STEPS)]
        reach_v = good_v
    return 1e3 * reach_v


def _passes(bench: Testbench, response: Response, cases: Sequence[_Offsets]) -> int:
    """How many keep the gain before the first that does not, or that has no operating point."""
    gains_db, hz = [], response.mid_band_hz
    # Behind coupling capacitors the nominal solution still holds, so it is tried first.
    with suppress(SimulationFailed):
        gains_db = _gains_db(bench, hz, cases)
    for k, leads in enumerate(cases):
        if k == len(gains_db):
            try:
                settled = operating_point.settled(replace(bench, leads=leads))
                gains_db += _gains_db(settled, hz, [leads])
            except SimulationFailed:
                return k
        if abs(gains_db[k] - response.gain_db) >= GAIN_DB:
            return k
    return len(cases)


def _gains_db(bench: Testbench, hz: float, cases: Sequence[_Offsets]) -> list[float]:
    control: list[str] = []
    for leads in cases:
        control += map(Offset.altered, leads, bench.amplifier.interface.inputs)
        control += [f"ac lin 1 {hz:g} {hz:g}", save(OUTPUT)]
    plots = operating_point.resumed(
        replace(bench, leads=cases[0]),
        lambda start: start.run("offset", control, Stimulus(differential="ac 1")),
    )
    return [float(decibels(plot[OUTPUT])[0]) for plot in plots]


@gives(offset_range_mv=Metric(Topic.LINEARITY, "Electrode offset range, for 1 dB of gain", "mV"))
def offset_range(run: Core) -> Outcome[None]:
    """The largest electrode offset that leaves the gain in place."""
    return Outcome({"offset_range_mv": range_mv(run.bench, run.response)}, None)
