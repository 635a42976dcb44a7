"""Gain against frequency, and the band."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...pdk.errors import ToolCrash
from ..simulation import sweeps
from ..simulation.ngspice import Plot, SimulationFailed, if_solved, save
from ..simulation.sweeps import Sweep
from ..simulation.testbench import OUTPUT, Stimulus, Testbench
from . import operating_point

Floats = NDArray[np.float64]

# Pseudo-resistors put the low cutoff as low as microhertz.
SWEEP = Sweep(1e-7, 1e7, fine=25, coarse=8)
# How well a coarse sweep must resolve the gain down to so many dB under its peak, in nepers.
_RESOLVED = ((20, 0.03), (60, 0.3))
_TONE = Stimulus(differential="ac 1")
HALF_POWER_DB = 10 * np.log10(2)
# What `band` does, in ngspice's own language, for whoever runs the deck by hand.
PRINTED_FIGURES = (
    f"let curve = db({OUTPUT})",
    "let gain_db = vecmax(curve)",
    "repeat 3",
    f"  let corner = gain_db - {HALF_POWER_DB:.4f}",
    "  meas ac f_low_hz when curve=corner rise=1",
    "  meas ac f_high_hz when curve=corner fall=1",
    "  let middle = sqrt(f_low_hz * f_high_hz)",
    "  meas ac gain_db find curve at=middle",
    "end",
    "print gain_db f_low_hz f_high_hz",
)


@dataclass(frozen=True)
class Response:
    hz: Floats
    db: Floats
    degrees: Floats
    gain_db: float
    f_low_hz: float
    f_high_hz: float

    @property
    def gain(self) -> float:
        return float(10 ** (self.gain_db / 20))

    @property
    def mid_band_hz(self) -> float:
        return float(np.sqrt(self.f_low_hz * self.f_high_hz))

    @property
    def peaking_db(self) -> float:
        return max(float(self.db.max()) - self.gain_db, 0.0)

    def db_at(self, hz: float) -> float:
        """The gain at one frequency."""
        return at(self.hz, self.db, hz)

    def rolloff_db_dec(self, cutoff_hz: float, direction: int) -> float:
        """The fall over half a decade, starting five times beyond the cutoff."""
        near = cutoff_hz * 5.0**direction
        return 2 * (self.db_at(near) - self.db_at(near * 10 ** (direction / 2)))


def at(hz: Floats, values: Floats, frequency: float) -> float:
    """A curve's value at `frequency`, interpolated on a log axis."""
    return float(np.interp(np.log(frequency), np.log(hz), values))


def decibels(values: NDArray[np.complex128]) -> Floats:
    """Magnitudes in dB; zero gives a finite value."""
    return np.asarray(20 * np.log10(np.maximum(np.abs(values), 1e-30)), dtype=np.float64)


def measure(bench: Testbench) -> Response:
    """The differential response of a settled bench."""

    def swept(start: Testbench, fine: bool) -> Response:
        (plot,) = start.kept_as(None).run("ac", _commands(fine), _TONE)
        return of_plot(plot)

    keep_deck(bench)
    return operating_point.resumed(
        bench, lambda start: sweeps.fine_if_needed(start, partial(swept, start))
    )


def near(bench: Testbench) -> Response:
    """For a settled bench, after a change that should move no bias: a load, say.

    One deck then does for two. If the bias does move, the operating point is sought afresh.
    """
    start = replace(bench, resumes=True, keep_as=None)

    def swept(fine: bool) -> Response:
        solution, plot = start.run("ac", ["op", save("all"), *if_solved(_commands(fine))], _TONE)
        point = operating_point.of_voltages(bench, solution)
        operating_point.check_same_bias(bench, point)
        keep_deck(operating_point.settled_at(bench, point))
        return of_plot(plot)

    with suppress(SimulationFailed, ToolCrash):
        return sweeps.fine_if_needed(bench, swept)
    return measure(operating_point.search(bench.kept_as(None))[0].kept_as(bench.keep_as))


def _commands(fine: bool) -> list[str]:
    return [f"save {OUTPUT}", f"ac {SWEEP.command(fine)}", save(OUTPUT)]


def keep_deck(bench: Testbench) -> None:
    """If decks are kept, write one that prints the gain and the band when it is run by hand."""
    if bench.keep_as:
        control = [f"save {OUTPUT}", f"ac {SWEEP.command(fine=True)}", *PRINTED_FIGURES]
        bench.keep("ac", bench.deck("ac", control, _TONE))


def of_plot(plot: Plot) -> Response:
    """The response in a plot of `SWEEP`. A coarse one that hides a peak raises `TooCoarse`."""
    hz, gain = plot["frequency"].real, plot[OUTPUT]
    if len(hz) >= len(SWEEP.hz) - 1:
        return band(hz, gain)
    under_db = decibels(gain).max() - decibels(gain)
    regions, nepers = zip(*((under_db < db, most) for db, most in _RESOLVED), strict=True)
    sweeps.check_resolved(hz, gain, np.select(regions, nepers, np.inf))
    return band(SWEEP.hz, sweeps.interpolated(hz, gain, SWEEP.hz))


def band(hz: Floats, gain: NDArray[np.complex128]) -> Response:
    """Mid-band lies halfway between the cutoffs on a log axis, so a peak cannot pose as it."""
    db = decibels(gain)
    low, high = _crossings(hz, db, float(db.max()) - 20)
    for _ in range(4):
        gain_db = at(hz, db, np.sqrt(low * high))
        low, high = _crossings(hz, db, gain_db - HALF_POWER_DB)
    if low <= hz[0] or high >= hz[-1]:
        raise SimulationFailed(f"response: no pass band between {hz[0]:g} and {hz[-1]:g} Hz")
    degrees = np.degrees(np.unwrap(np.angle(gain)))
    degrees -= 360 * round(at(hz, degrees, np.sqrt(low * high)) / 360)
    return Response(hz, db, degrees, gain_db, low, high)


def _crossings(hz: Floats, db: Floats, level: float) -> tuple[float, float]:
    """Where the curve first falls to `level` on either side of its peak."""
    peak, found = int(db.argmax()), []
    for side in (np.arange(peak, -1, -1), np.arange(peak, len(hz))):
        below = np.flatnonzero(db[side] < level)
        pair = side[[below[0], max(below[0] - 1, 0)]] if below.size else side[[-1, -1]]
        crossing = np.exp(np.interp(level, db[pair], np.log(hz[pair])))
        found.append(float(crossing if below.size else hz[side[-1]]))
    return found[0], found[1]
