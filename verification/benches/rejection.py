"""Common-mode rejection, supply rejection and input impedance, against frequency."""

from dataclasses import dataclass

import numpy as np

from ..simulation.ngspice import SimulationFailed, save
from ..simulation.testbench import OUTPUT, Stimulus, Testbench
from .metric import Metric, Topic
from .response import Floats, at, decibels

METRICS = {
    "cmrr_db": Metric(Topic.REJECTION, "CMRR at 1 kHz", "dB", flattered=True),
    "psrr_db": Metric(Topic.REJECTION, "PSRR at 1 kHz", "dB", flattered=True),
    "zin_mohm": Metric(Topic.REJECTION, "Input impedance at 1 kHz", "MΩ"),
}
QUOTED_HZ = 1000.0
_SWEEP = "ac dec 10 0.1 1e6"
_ALONE = {
    "differential": Stimulus(differential="ac 1"),
    "common": Stimulus(common="ac 1"),
    "supply": Stimulus(supply="ac 1"),
}


@dataclass(frozen=True)
class Rejection:
    hz: Floats
    gain_db: Floats
    cmrr_db: Floats
    psrr_db: Floats
    zin_mohm: Floats  # the differential voltage over the larger of the inputs' currents

    @property
    def metrics(self) -> dict[str, float]:
        return {name: at(self.hz, getattr(self, name), QUOTED_HZ) for name in METRICS}


def measure(bench: Testbench) -> Rejection:
    """The common mode moves both inputs, and leaves the reference pin still."""
    pins = bench.amplifier.interface.inputs[: 2 if bench.amplifier.channels == 1 else 1]
    currents = [f"i(e{pin})" for pin in pins]
    control = [_SWEEP, save(OUTPUT, *currents), "alter @vinput[acmag] = 0"]
    for name in ("vcommon", "vsupply"):
        control += [f"alter @{name}[acmag] = 1", _SWEEP, save(OUTPUT), f"alter @{name}[acmag] = 0"]
    quoted = 40  # 1 kHz's place in the sweep
    control += [
        f"let cmrr_db = db(ac1.{OUTPUT}[{quoted}] / ac2.{OUTPUT}[{quoted}])",
        f"let psrr_db = db(ac1.{OUTPUT}[{quoted}] / ac3.{OUTPUT}[{quoted}])",
        "setplot ac1",
        "let amperes = 0 * vector(2)",
        *(f"let amperes[{k}] = mag({current}[{quoted}])" for k, current in enumerate(currents)),
        "let zin_mohm = 1e-6 / vecmax(amperes)",
        "print zin_mohm",
        "setplot ac3",
        "print cmrr_db psrr_db",
    ]
    try:
        signal, common, supply = bench.run("rejection", control, Stimulus("ac 1", "ac 0", "ac 0"))
    except SimulationFailed:
        # Each sweep finds the operating point again, from what the last one left behind. Where that
        # fails, each gets a deck of its own.
        signal, common, supply = (
            bench.kept_as(None).run(source, control[:2], stimulus)[0]
            for source, stimulus in _ALONE.items()
        )
    gain_db = decibels(signal[OUTPUT])
    ratios = (gain_db - decibels(plot[OUTPUT]) for plot in (common, supply))
    mohm = 1e-6 / np.abs([signal[f"e{pin}"] for pin in pins]).max(axis=0)
    return Rejection(signal["frequency"].real, gain_db, next(ratios), next(ratios), mohm)
