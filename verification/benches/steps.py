"""Square waves, and the cutoffs that their time constants imply."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import curve_fit

from ..simulation import transient
from ..simulation.ngspice import SimulationFailed
from ..simulation.testbench import OUTPUT, Stimulus, Testbench
from .response import Floats, Response

_OUTPUT_STEP_V = 0.01  # small, or the pseudo-resistor is no longer the one that AC analysis saw
_HALF_PERIOD = 6  # time constants


@dataclass(frozen=True)
class Square:
    seconds: Floats
    volts: Floats
    fitted: Floats  # over the first half period
    fitted_hz: float
    ac_hz: float


def measure(bench: Testbench, response: Response, cutoff: str) -> Square:
    """`cutoff` is "high", for the edges, or "low", for the droop."""
    ac_hz = response.f_high_hz if cutoff == "high" else response.f_low_hz
    tau = 1 / (2 * np.pi * ac_hz)
    half, edge = _HALF_PERIOD * tau, tau / 1000
    step = _OUTPUT_STEP_V / response.gain
    wave = f"pulse(0 {step:g} {tau:g} {edge:g} {edge:g} {half:g} {2 * half:g})"
    printed = [f"meas tran swing_v pp {OUTPUT}"]
    plot = transient.run(
        bench, f"square_{cutoff}", tau + 3 * half, tau / 25, Stimulus(wave), printed
    )
    seconds, volts = plot["time"], plot[OUTPUT] - plot[OUTPUT][0]
    # The droop is fitted once the edge itself is over.
    skipped = 0 if cutoff == "high" else min(5 * ac_hz / response.f_high_hz, 1) + 0.01
    x = np.linspace(skipped, _HALF_PERIOD - 0.1, 200)
    y = np.interp(tau * (1 + x), seconds, volts) / _OUTPUT_STEP_V

    def decay(x: Floats, final: float, size: float, rate: float) -> Floats:
        return final + size * np.exp(-rate * x)

    try:
        fit = curve_fit(decay, x, y, (y[-1], y[0] - y[-1], 1))[0]
    except RuntimeError:
        raise SimulationFailed(f"the {cutoff} square wave is no exponential") from None
    first = (seconds >= tau) & (seconds <= tau + half)
    fitted = np.where(first, _OUTPUT_STEP_V * decay(np.abs(seconds / tau - 1), *fit), np.nan)
    return Square(seconds, volts, fitted, float(fit[2] * ac_hz), ac_hz)
