"""Common-mode rejection, supply rejection and input impedance, against frequency.

A faint noise source on the supply, and another on both inputs, give their transfers to the output
from the noise analysis that runs anyway. The common mode leaves the reference pin still.
"""

from dataclasses import dataclass

import numpy as np

from ..efficiency import BOLTZMANN
from ..simulation import sweeps
from ..simulation.ngspice import Plot
from ..simulation.sweeps import Sweep
from ..simulation.testbench import OUTPUT, Stimulus, Testbench
from .metric import Metric, Topic
from .noise_sources import PROBE
from .response import Floats, at, decibels

METRICS = {
    "cmrr_db": Metric(Topic.REJECTION, "CMRR at 1 kHz", "dB", flattered=True),
    "psrr_db": Metric(Topic.REJECTION, "PSRR at 1 kHz", "dB", flattered=True),
    "zin_mohm": Metric(Topic.REJECTION, "Input impedance at 1 kHz", "MΩ"),
}
QUOTED_HZ = 1000.0
SWEEP = Sweep(0.1, 1e6, fine=10, coarse=10)
_SOURCES = ("tb_noisy_common", "tb_noisy_supply")
_FAINT = 1e-6  # of a 1 Ω resistor's noise
SPECTRA = tuple(f"onoise_{PROBE}{node}" for node in _SOURCES)
STIMULUS = Stimulus(
    differential="ac 1",
    common_driven_by=_SOURCES[0],
    supply_driven_by=_SOURCES[1],
    extra=[
        line
        for node in _SOURCES
        for line in (f"{PROBE}{node} {node}_ohm 0 1", f"e{node} {node} 0 {node}_ohm 0 {_FAINT:g}")
    ],
)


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


def input_sources(bench: Testbench) -> list[str]:
    """Those whose currents count. A second input that channels share is no load of one."""
    pins = bench.amplifier.interface.inputs
    return [f"e{pin}" for pin in (pins if bench.amplifier.channels == 1 else pins[:1])]


def of_plots(bench: Testbench, ac: Plot, noise: Plot) -> Rejection:
    """`ac` has the output and the `input_sources`, and `noise` the `SPECTRA`."""
    hz = SWEEP.hz
    signals = np.abs([ac[name] for name in (OUTPUT, *input_sources(bench))])
    gain, *amperes = sweeps.interpolated(ac["frequency"].real, signals, hz)
    given_v = _FAINT * np.sqrt(4 * BOLTZMANN * bench.conditions.kelvin)
    heard = np.array([noise[name] for name in SPECTRA]) / given_v
    gain_db = decibels(gain)
    common_db, supply_db = decibels(sweeps.interpolated(noise["frequency"], heard, hz))
    mohm = 1e-6 / np.max(amperes, axis=0)
    return Rejection(hz, gain_db, gain_db - common_db, gain_db - supply_db, mohm)


def keep_deck(bench: Testbench) -> None:
    """If decks are kept, write one that prints the three figures when it is run by hand."""
    if not bench.keep_as:
        return
    sweep = f"ac {SWEEP.command(fine=True)}"
    control = [sweep, "alter @vinput[acmag] = 0"]
    for name in ("vcommon", "vsupply"):
        control += [f"alter @{name}[acmag] = 1", sweep, f"alter @{name}[acmag] = 0"]
    quoted = int(np.abs(SWEEP.hz - QUOTED_HZ).argmin())
    sources = enumerate(input_sources(bench))
    control += [
        f"let cmrr_db = db(ac1.{OUTPUT}[{quoted}] / ac2.{OUTPUT}[{quoted}])",
        f"let psrr_db = db(ac1.{OUTPUT}[{quoted}] / ac3.{OUTPUT}[{quoted}])",
        "setplot ac1",
        "let amperes = 0 * vector(2)",
        *(f"let amperes[{k}] = mag(i({source})[{quoted}])" for k, source in sources),
        "let zin_mohm = 1e-6 / vecmax(amperes)",
        "print zin_mohm",
        "setplot ac3",
        "print cmrr_db psrr_db",
    ]
    bench.keep("rejection", bench.deck("rejection", control, Stimulus("ac 1", "ac 0", "ac 0")))
