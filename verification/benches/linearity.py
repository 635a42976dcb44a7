"""A recorder's converter, in the chip and at the corner of one run: from its DAC's own weights."""

import numpy as np

from ..recorder.codes import Linearity
from ..recorder.weights import transfer
from .bench import Outcome, gives
from .core import Core
from .metric import Metric, Topic


@gives(
    enob=Metric(Topic.CONVERTER, "Effective bits"),
    inl_lsb=Metric(Topic.CONVERTER, "Integral nonlinearity", "steps"),
    dnl_lsb=Metric(Topic.CONVERTER, "Differential nonlinearity", "steps"),
    narrowest_code_11_bits=Metric(
        Topic.CONVERTER, "Narrowest code at 11 bits; 0 is missing", "steps"
    ),
    step_uv=Metric(Topic.CONVERTER, "One step of 12 bits, at the electrode", "µV"),
    code_range_mvpp=Metric(Topic.CONVERTER, "Largest input that clips no code", "mV pp"),
)
def converter_codes(run: Core) -> Outcome[Linearity] | None:
    """The converter's noise is the nominal one, scaled to the run's temperature."""
    if not (top_plate := run.bench.amplifier.top_plate):
        return None
    own = transfer(top_plate, run.bench.kept_as(None), run.point.volts)
    found, rest_v = Linearity.of(own), run.point.volts[run.bench.amplifier.interface.outputs[0]]
    room_v = min(rest_v - own.thresholds[0], own.top_v - rest_v)
    metrics = {
        "enob": found.enob,
        "inl_lsb": float(np.abs(found.inl_lsb).max()),
        "dnl_lsb": float(np.abs(found.dnl_lsb).max()),
        "narrowest_code_11_bits": found.narrowest_11_bit_code,
        "step_uv": 1e6 * own.step_v / run.response.gain,
        "code_range_mvpp": 2e3 * float(room_v) / run.response.gain,
    }
    return Outcome(metrics, found)
