"""Distortion against amplitude, and the input range that it leaves."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..simulation.testbench import Testbench
from . import tone
from .bench import Outcome, gives
from .core import Core
from .metric import Metric, Topic
from .response import Response

RANGE_THD_PCT = 1.0
_STEP, _MAX_STEPS, _REFINEMENTS, _NEAR_STEPS = 2.0, 10, 2, 3
# Too coarse for the depth of a null, but enough to find where THD passes 1 %.
_TIMING = tone.Timing(5, 2, 50)


@dataclass(frozen=True)
class Distortion:
    tones: list[tone.Tone]  # by rising amplitude
    input_range_mvpp: float | None


def measure(bench: Testbench, response: Response, near_mvpp: float | None = None) -> Distortion:
    """Steps by octaves from a quarter of the supply at the output until THD crosses 1 %.

    Given `near_mvpp`, the range of a like circuit, it first tries a few fine steps from there.
    """

    def at(mvpp: float) -> tone.Tone:
        mvpp = float(f"{mvpp:.3g}")
        return tone.measure(bench, mvpp, f"tone_{mvpp:g}mvpp", _TIMING)

    fine = _STEP ** (1 / 2**_REFINEMENTS)
    if near_mvpp and _crosses(tones := _stepped(at, near_mvpp / fine**0.5, fine, _NEAR_STEPS)):
        return Distortion(_rising(tones), _crossing_mvpp(*_rising(tones[-2:])))
    gain = 10 ** (response.db_at(tone.TONE_HZ) / 20)
    tones = _stepped(at, 250 * bench.conditions.supply_v / gain, _STEP, _MAX_STEPS)
    if not _crosses(tones):
        return Distortion(_rising(tones), None)
    below, above = _rising(tones[-2:])
    for _ in range(_REFINEMENTS):
        tones.append(middle := at(np.sqrt(below.input_mvpp * above.input_mvpp)))
        below, above = (middle, above) if middle.thd_pct < RANGE_THD_PCT else (below, middle)
    return Distortion(_rising(tones), _crossing_mvpp(below, above))


def _stepped(
    at: Callable[[float], tone.Tone], start_mvpp: float, step: float, most: int
) -> list[tone.Tone]:
    tones = [at(start_mvpp)]
    towards = step if tones[0].thd_pct < RANGE_THD_PCT else 1 / step
    while not _crosses(tones) and len(tones) <= most:
        tones.append(at(tones[-1].input_mvpp * towards))
    return tones


def _crosses(tones: list[tone.Tone]) -> bool:
    return (tones[0].thd_pct < RANGE_THD_PCT) != (tones[-1].thd_pct < RANGE_THD_PCT)


def _rising(tones: list[tone.Tone]) -> list[tone.Tone]:
    return sorted(tones, key=lambda t: t.input_mvpp)


def _crossing_mvpp(below: tone.Tone, above: tone.Tone) -> float:
    thd, mvpp = np.log([[t.thd_pct, t.input_mvpp] for t in (below, above)]).T
    return float(np.exp(np.interp(np.log(RANGE_THD_PCT), thd, mvpp)))


@gives(
    input_range_mvpp=Metric(
        Topic.LINEARITY,
        "Input range, at 1 % THD",
        "mVpp",
        missing_when="THD crosses 1 % at none of the amplitudes that were tried",
    )
)
def input_range(run: Core) -> Outcome[Distortion]:
    """The amplitude at which THD reaches 1 %."""
    found = measure(run.bench, run.response, run.like.get("input_range_mvpp"))
    return Outcome({"input_range_mvpp": found.input_range_mvpp}, found)
