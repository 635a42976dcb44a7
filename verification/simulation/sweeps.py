"""Sweeps of frequency that solve a few points in a decade, and interpolate the rest."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .testbench import Testbench

Floats = NDArray[np.float64]
T = TypeVar("T")
_TINY = 1e-150  # it stands in for zero, which has no logarithm


class TooCoarse(Exception):
    """A curve bends too sharply, as at a resonance, to be interpolated between its points."""


@dataclass(frozen=True)
class Sweep:
    start_hz: float
    stop_hz: float
    fine: int  # points in a decade
    coarse: int

    def command(self, fine: bool) -> str:
        """What follows `ac` in the control line."""
        return f"dec {self.fine if fine else self.coarse} {self.start_hz:g} {self.stop_hz:g}"

    @property
    def hz(self) -> Floats:
        """The fine sweep's frequencies."""
        steps = int(self.fine * np.log10(self.stop_hz / self.start_hz) + 1e-6)
        return np.asarray(self.start_hz * 10 ** (np.arange(steps + 1) / self.fine))


def interpolated(hz: Floats, values: NDArray[Any], at_hz: Floats) -> NDArray[Any]:
    """Positive or complex curves at other frequencies, by splines on logarithmic axes."""
    return np.asarray(np.exp(_spline(hz, _logarithm(values), at_hz)))


def check_resolved(hz: Floats, gain: NDArray[np.complex128], allowed: Floats) -> None:
    """Raise `TooCoarse` if any point is `unresolved`."""
    if unresolved(hz, gain, allowed).any():
        raise TooCoarse


def unresolved(hz: Floats, gain: NDArray[np.complex128], allowed: Floats) -> NDArray[np.bool_]:
    """Where every other point does not foretell the one between them.

    `allowed` is the error at each point, in nepers and radians. A spline through all of the points
    errs by about a sixteenth of that.
    """
    curve = _logarithm(gain)
    return np.asarray(np.abs(_spline(hz[::2], curve[..., ::2], hz) - curve) > allowed)


def fine_if_needed(bench: Testbench, measure: Callable[[bool], T]) -> T:
    """What `measure` gives with coarse sweeps if they will do, and else with fine ones."""
    if not bench.fine:
        with suppress(TooCoarse):
            return measure(False)
    return measure(True)


def _logarithm(values: NDArray[Any]) -> NDArray[Any]:
    nepers = np.log(np.abs(values) + _TINY)
    return np.asarray(
        nepers + 1j * np.unwrap(np.angle(values)) if np.iscomplexobj(values) else nepers
    )


def _spline(hz: Floats, values: NDArray[Any], at_hz: Floats) -> NDArray[Any]:
    return np.asarray(values @ _spline_weights(hz.tobytes(), at_hz.tobytes()))


@lru_cache(maxsize=32)
def _spline_weights(hz: bytes, at_hz: bytes) -> Floats:
    """A spline is linear in its values, and every chip has the same frequencies."""
    from scipy.interpolate import CubicSpline  # slow, and every command loads this module

    known, wanted = np.log(np.frombuffer(hz)), np.log(np.frombuffer(at_hz))
    return np.asarray(CubicSpline(known, np.eye(len(known)), axis=1)(wanted))
