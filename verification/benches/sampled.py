"""The noise in one sample of an array or a recorder, into which all frequencies fold."""

from dataclasses import replace

import numpy as np

from ..recorder.slices import REFERENCE, SAMPLED
from ..recorder.weights import transfer
from . import noise, operating_point
from .bench import Outcome, gives
from .core import Core
from .metric import Metric, Topic

_ALIASED_TO_HZ = 1e7


def uvrms(run: Core) -> float:
    """Input-referred. A recorder's is in the codes of a channel at rest, with its converter's.

    At rest the converter subtracts three quarters of its reference, and so most of the bandgap's
    noise, which is in the channel's output too.
    """
    bench, volts, gain = run.bench.kept_as(None), run.point.volts, run.response.gain
    band, converter_uv = (bench.conditions.noise_band_hz[0], _ALIASED_TO_HZ), 0.0
    wide = replace(bench, conditions=replace(bench.conditions, noise_band_hz=band))
    if top_plate := bench.amplifier.top_plate:
        wide = replace(wide, less=(REFERENCE, volts[SAMPLED] / volts[REFERENCE]))
        converter = transfer(top_plate, bench, volts)
        rest = volts[SAMPLED] + np.linspace(-8, 8, 20_000) * converter.step_v
        errors = converter.codes(rest, np.random.default_rng(0)) * converter.step_v - rest
        converter_uv = 1e6 * errors.std() / gain
    found = operating_point.resumed(wide, lambda start: noise.measure(start, gain, bench.fine))
    return float(np.hypot(found.uvrms(found.floor, *band), converter_uv))


@gives(
    noise_sampled_uvrms=Metric(
        Topic.SCANNING, "Noise in a sample, to 10 MHz", "µV rms", noise_exponent=1
    )
)
def noise_in_a_sample(run: Core) -> Outcome[None] | None:
    """Nothing samples a bare amplifier."""
    amplifier = run.bench.amplifier
    is_sampled = amplifier.channels > 1 or amplifier.top_plate
    return Outcome({"noise_sampled_uvrms": uvrms(run)}, None) if is_sampled else None
