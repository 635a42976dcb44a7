"""Distortion against amplitude, and the input range that it leaves."""

from dataclasses import dataclass

import numpy as np

from ..simulation.testbench import Testbench
from . import tone
from .response import Response

RANGE_THD_PCT = 1.0
_STEP, _MAX_STEPS, _REFINEMENTS = 2.0, 10, 2
# Too coarse for the depth of a null, but enough to find where THD passes 1 %.
_TIMING = tone.Timing(5, 2, 50)


@dataclass(frozen=True)
class Distortion:
    tones: list[tone.Tone]  # by rising amplitude
    input_range_mvpp: float | None


def measure(bench: Testbench, response: Response) -> Distortion:
    """Steps by octaves from a quarter of the supply at the output until THD crosses 1 %."""

    def at(mvpp: float) -> tone.Tone:
        mvpp = float(f"{mvpp:.3g}")
        return tone.measure(bench, mvpp, f"tone_{mvpp:g}mvpp", _TIMING)

    gain = 10 ** (response.db_at(tone.TONE_HZ) / 20)
    tones = [at(250 * bench.conditions.supply_v / gain)]
    clean = tones[0].thd_pct < RANGE_THD_PCT
    while (tones[-1].thd_pct < RANGE_THD_PCT) == clean:
        if len(tones) > _MAX_STEPS:
            return Distortion(sorted(tones, key=lambda t: t.input_mvpp), None)
        tones.append(at(tones[-1].input_mvpp * (_STEP if clean else 1 / _STEP)))
    below, above = sorted(tones[-2:], key=lambda t: t.input_mvpp)
    for _ in range(_REFINEMENTS):
        tones.append(middle := at(np.sqrt(below.input_mvpp * above.input_mvpp)))
        below, above = (middle, above) if middle.thd_pct < RANGE_THD_PCT else (below, middle)
    thd, mvpp = np.log([[t.thd_pct, t.input_mvpp] for t in (below, above)]).T
    reach = float(np.exp(np.interp(np.log(RANGE_THD_PCT), thd, mvpp)))
    return Distortion(sorted(tones, key=lambda t: t.input_mvpp), reach)
