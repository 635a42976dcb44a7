"""A behavioural model of an amplifier: its fitted response, and then the limits of its output."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import resample_poly

from ..benches.core import Core
from ..benches.response import Floats, decibels
from . import playback, rational
from .playback import LEAD_IN, OVERSAMPLING
from .rational import Complexes, Filter, Rational

AGREEMENT_PCT = 2.0  # with ngspice, rms
BLOCK = 1 << 18
_CYCLES, _POINTS_PER_CYCLE, _OVERDRIVE = 8, 50, 1.5  # of the tone that finds the limits
# Of the sweep that finds the gain: its share of the swing, and its start over the high cutoff.
_SWEEP_SHARE, _SWEEP_FROM, _SWEEP_POINTS = 0.05, 1 / 20, 1000
_FEEDBACK_POLES = np.geomspace(1 / 8, 32, 17)  # over the high cutoff
_KNEES = (2, 3, 4, 6, 8, 12, 16)
_NO_SHIFT = Rational(np.zeros(0, complex), np.zeros(0, complex), 0.0)


@dataclass(frozen=True)
class FittedModel:
    response: Rational
    rest_v: float  # of the output, or of the difference of two
    swing_v: tuple[float, float]  # how far from rest it can fall, and rise
    knee: float  # the higher, the more sharply it clips
    # From the output's square, up to the swing's, to the shift that it is rectified into.
    rectified: Rational = _NO_SHIFT

    def limited(self, volts: Floats) -> Floats:
        """The output's departure from rest, for that of a linear amplifier."""
        reach = np.abs(volts) / np.where(volts < 0, *self.swing_v)
        return np.asarray(volts / (1 + reach**self.knee) ** (1 / self.knee))

    def linear(
        self,
        samples: Callable[[int, int], Floats],
        count: int,
        rate_hz: float,
        block: int = BLOCK,
        level: float | None = None,
    ) -> Iterator[Floats]:
        """The output before the limits, block by block.

        It starts at rest on an input of `level`, or else on the first block's mean.
        """
        run, first = Filter(self.response, 1 / (rate_hz * OVERSAMPLING)), samples(0, 1)[0]
        if level is None:
            level = float(samples(0, min(count, block)).mean())
        lead_in = playback.lead_in(first - level)
        shift, most = Filter(self.rectified, 1 / rate_hz), min(self.swing_v) ** 2
        for start in range(0, count, block):
            stop = min(start + block, count)
            low, high = max(start - LEAD_IN, 0), min(stop + LEAD_IN, count)
            volts = samples(low, high) - level
            before = lead_in if start == 0 else lead_in[:0]
            fine = resample_poly(np.r_[before, volts, np.full(LEAD_IN, volts[-1])], OVERSAMPLING, 1)
            own = fine[OVERSAMPLING * (start - low) : OVERSAMPLING * (len(before) + stop - low)]
            output = run(own)[OVERSAMPLING * len(before) :: OVERSAMPLING]
            yield output + shift(np.minimum(output**2, most))


def fitted(run: Core) -> FittedModel:
    """The limits are those of a mid-band tone that grows until it would pass the rails."""
    swing_v = run.bench.conditions.supply_v * len(run.bench.amplifier.interface.outputs) / 2
    response, rectified = _driven(run, _SWEEP_SHARE * swing_v)
    # Towards the high cutoff the output slews, and towards the low one its resistors rectify.
    hz = max(run.response.mid_band_hz, run.response.f_high_hz / 8)
    step_s = 1 / (hz * _POINTS_PER_CYCLE)
    cycles = np.arange(_CYCLES * _POINTS_PER_CYCLE + 2) / _POINTS_PER_CYCLE
    tone = _OVERDRIVE * swing_v / run.response.gain * cycles / _CYCLES * np.sin(2 * np.pi * cycles)
    times, volts = playback.simulate(run.bench, tone, step_s)
    simulated = np.interp(cycles[:-2] / hz, times, volts) - volts[0]
    linear = Filter(response, step_s)(tone)[:-2]
    soft = FittedModel(
        response, float(volts[0]), (-float(simulated.min()), float(simulated.max())), 2
    )
    # Clipping moves the charge on the feedback capacitors, so what follows it is left out.
    before = slice(next(iter(np.flatnonzero(playback.is_clipped(simulated, linear))), None))

    def error(knee: float) -> float:
        return error_pct(replace(soft, knee=knee).limited(linear[before]), simulated[before])

    return replace(soft, knee=min(_KNEES, key=error), rectified=rectified)


def _driven(run: Core, peak_v: float) -> tuple[Rational, Rational]:
    """The response and the rectification that best follow ngspice on a sweep.

    A pseudo-resistor's capacitance changes once it has a millivolt across it. That changes the
    feedback, so a real signal sees the AC response H as H / (1 + βH). β can fade within the band,
    so it has a pole. The resistor also conducts better one way, which shifts the output with the
    time constant of the low cutoff.
    """
    ac, small_signal = run.response, rational.fitted(run.response)
    step_s = 1 / (ac.f_high_hz * _POINTS_PER_CYCLE)
    hz = ac.f_high_hz * np.geomspace(_SWEEP_FROM, 1, _SWEEP_POINTS + 2)
    sweep = peak_v / ac.gain * np.sin(2 * np.pi * step_s * (np.cumsum(hz) - hz[0]))
    times, volts = playback.simulate(run.bench, sweep, step_s)
    simulated = np.interp(step_s * np.arange(_SWEEP_POINTS), times, volts) - volts[0]
    once = Filter(small_signal, step_s)(sweep[:_SWEEP_POINTS])
    twice = Filter(small_signal, step_s)(once)  # to first order, the response is H − βH²
    # A sweep that is shorter than that time constant cannot tell where the shift would end.
    settles = 2 * np.pi * ac.f_low_hz * step_s * _SWEEP_POINTS >= 1
    unit = low_pass(ac.f_low_hz) if settles else _NO_SHIFT
    shift = Filter(unit, step_s)(once**2)

    def solved(fade: Rational) -> tuple[float, Complexes, float]:
        causes = np.column_stack([-Filter(fade, step_s)(twice), shift])
        weights = np.linalg.lstsq(causes, simulated - once)[0]
        return (
            error_pct(once + causes @ weights, simulated),
            weights[0] * fade.at(ac.hz),
            weights[1],
        )

    fits = (solved(low_pass(share * ac.f_high_hz)) for share in _FEEDBACK_POLES)
    _, beta, per_v = min(fits, key=lambda fit: fit[0])
    loop = 1 + beta * 10 ** (ac.db / 20) * np.exp(1j * np.radians(ac.degrees))
    driven = replace(ac, db=ac.db - decibels(loop), degrees=ac.degrees - np.angle(loop, deg=True))
    return rational.fitted(driven), replace(unit, residues=per_v * unit.residues)


def low_pass(hz: float) -> Rational:
    """One pole at this frequency, with a gain of one below it."""
    pole = np.array([-2 * np.pi * hz], complex)
    return Rational(pole, -pole, 0.0)


def error_pct(modelled: Floats, simulated: Floats) -> float:
    """The rms difference of two outputs, each counted from rest, against the second's rms."""
    return float(100 * np.linalg.norm(modelled - simulated) / np.linalg.norm(simulated))
