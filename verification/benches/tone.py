"""A sine wave through the amplifier: its waveform, gain and distortion."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..simulation import transient
from ..simulation.ngspice import Plot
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

    @property
    def stop_s(self) -> float:
        return self.cycles / TONE_HZ

    @property
    def measured_from_s(self) -> float:
        return (self.cycles - self.measured_cycles) / TONE_HZ

    @property
    def step_s(self) -> float:
        return 1 / TONE_HZ / self.steps_per_cycle


FINE = Timing(8, 3, 100)
# A tone is rectified a little, and moves the floating nets over hundreds of its cycles. Coarse
# runs follow that, each as long as all before it, until one leaves the THD within these bounds.
_SETTLING = [Timing(cycles, 3, 25) for cycles in (32, 32, 64, 128, 256, 512)]
_SETTLED_SHARE, _SETTLED_PCT = 0.02, 0.001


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
    plot = transient.run(bench, name, timing.stop_s, timing.step_s, _sine(input_mvpp), printed)
    return _tone(plot, input_mvpp, timing)


def settled_under(bench: Testbench, input_mvpp: float) -> Testbench:
    """The bench with its nets started where a lasting tone has them at the end of a cycle."""
    nets = [net for net in bench.nodeset if net not in bench.amplifier.following]
    state, last_pct = bench, math.inf
    for timing in _SETTLING:
        plot = transient.run(
            state.kept_as(None),
            "tone_settling",
            timing.stop_s,
            timing.step_s,
            _sine(input_mvpp),
            all_from_s=timing.measured_from_s,
        )
        volts = {net: float(plot[net.lower()][-1]) for net in nets}
        starts = [f".ic v({net})={level:.9g}" for net, level in volts.items()]
        state = replace(bench, attached=[*bench.attached, *starts], nodeset={})
        thd_pct = _tone(plot, input_mvpp, timing).thd_pct
        if abs(thd_pct - last_pct) < max(_SETTLED_SHARE * thd_pct, _SETTLED_PCT):
            break
        last_pct = thd_pct
    return state


def _sine(input_mvpp: float) -> Stimulus:
    return Stimulus(differential=f"sin(0 {input_mvpp / 2e3:g} {TONE_HZ:g})")


def _tone(plot: Plot, input_mvpp: float, timing: Timing) -> Tone:
    seconds, volts = plot["time"], plot[OUTPUT]
    late = seconds >= timing.measured_from_s
    return Tone(input_mvpp, seconds, volts, harmonics(seconds[late], volts[late], TONE_HZ))


def harmonics(seconds: Floats, volts: Floats, hz: float) -> Floats:
    """A least-squares fit, which needs no even time steps and sets slow settling aside."""
    phase = 2 * np.pi * hz * np.outer(seconds, np.arange(1, _HARMONICS + 1))
    drift = np.vander((seconds - seconds.mean()) / np.ptp(seconds), 4)
    fit = np.linalg.lstsq(np.hstack([np.sin(phase), np.cos(phase), drift]), volts)[0]
    return np.asarray(np.hypot(fit[:_HARMONICS], fit[_HARMONICS : 2 * _HARMONICS]))


@gives(thd_pct=Metric(Topic.LINEARITY, "THD at 1 kHz", "%"))
def thd(run: Core) -> Outcome[Tone]:
    """A lasting tone of the amplitude that the conditions give."""
    input_mvpp = run.bench.conditions.tone_mvpp
    found = measure(settled_under(run.bench, input_mvpp), input_mvpp)
    return Outcome({"thd_pct": found.thd_pct}, found)
