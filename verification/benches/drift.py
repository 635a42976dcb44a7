"""How far a bandgap's voltages move with temperature."""

from dataclasses import replace

import numpy as np

from ..simulation.testbench import Testbench
from . import operating_point
from .bench import Outcome, gives
from .core import Core
from .metric import Metric, Topic

TEMPERATURES_C = (0, 21, 42, 64, 85)


def ppm_per_c(bench: Testbench) -> float:
    """The span over the mean and the range, for the worst of the bandgap's voltages."""
    nets, volts = bench.amplifier.references, []
    for celsius in TEMPERATURES_C:
        conditions = replace(bench.conditions, temperature_c=celsius)
        _, point = operating_point.settle(replace(bench, conditions=conditions, keep_as=None))
        volts.append([point.volts[net] for net in nets])
    spans = np.ptp(volts, axis=0) / np.mean(volts, axis=0)
    return float(1e6 * spans.max() / np.ptp(TEMPERATURES_C))


@gives(bandgap_ppm_c=Metric(Topic.BIAS, "Bandgap's drift, 0 to 85 °C", "ppm/°C"))
def bandgap_drift(run: Core) -> Outcome[None] | None:
    """The drift of the worst reference voltage, if the amplifier has a bandgap."""
    if not run.bench.amplifier.references:
        return None
    return Outcome({"bandgap_ppm_c": ppm_per_c(run.bench)}, None)
