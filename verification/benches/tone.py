"""A sine wave through the amplifier: its waveform, gain and distortion."""

from dataclasses import dataclass

import numpy as np

from ..simulation import transient
from ..simulation.testbench import OUTPUT, Stimulus, Testbench
from .bench import Outcome, gives
from .core import Core
from .metric import Metric, Topic
from .response import Floats

TONE_HZ = 1000.0
_HARMONICS = 9


@dataclass(frozen=True)
class Timing:
    cycles: int
    measured_cycles: int  # the last ones
    steps_per_cycle: int


FINE = Timing(8, 3, 100)


@dataclass(frozen=True)
class Tone:
    input_mvpp: float
    seconds: Floats
    volts: Floats
    harmonics_v: Floats  # peak amplitudes, the fundamental first

    @property
    def gain_db(self) -> float:
        return float(20 * np.log10(2e3 * self.harmonics_v[0] / self.input_mvpp))

    @property
    def thd_pct(self) -> float:
        return float(100 * np.linalg.norm(self.harmonics_v[1:]) / self.harmonics_v[0])


def measure(bench: Testbench, input_mvpp: float, name: str = "tone", timing: Timing = FINE) -> Tone:
    """One transient at 1 kHz, and the harmonics of its last cycles."""
    printed = [
        f"set nfreqs = {_HARMONICS + 1}",
        "set polydegree = 3",
        f"fourier {TONE_HZ:g} {OUTPUT}",
    ]
    wave = Stimulus(differential=f"sin(0 {input_mvpp / 2e3:g} {TONE_HZ:g})")
    stop_s, step_s = timing.cycles / TONE_HZ, 1 / TONE_HZ / timing.steps_per_cycle
    plot = transient.run(bench, name, stop_s, step_s, wave, printed)
    seconds, volts = plot["time"], plot[OUTPUT]
    late = seconds >= stop_s - timing.measured_cycles / TONE_HZ
    return Tone(input_mvpp, seconds, volts, harmonics(seconds[late], volts[late], TONE_HZ))


def harmonics(seconds: Floats, volts: Floats, hz: float) -> Floats:
    """A least-squares fit, which needs no even time steps and sets slow settling aside."""
    phase = 2 * np.pi * hz * np.outer(seconds, np.arange(1, _HARMONICS + 1))
    drift = np.vander((seconds - seconds.mean()) / np.ptp(seconds), 4)
    fit = np.linalg.lstsq(np.hstack([np.sin(phase), np.cos(phase), drift]), volts)[0]
    return np.asarray(np.hypot(fit[:_HARMONICS], fit[_HARMONICS : 2 * _HARMONICS]))


@gives(thd_pct=Metric(Topic.LINEARITY, "THD at 1 kHz", "%"))
def thd(run: Core) -> Outcome[Tone]:
    """A tone of the amplitude that the conditions give."""
    found = measure(run.bench, run.bench.conditions.tone_mvpp)
    return Outcome({"thd_pct": found.thd_pct}, found)
