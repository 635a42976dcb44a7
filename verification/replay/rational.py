"""A frequency response as a sum of first-order terms, by vector fitting, and its recurrence."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from ..benches.response import Floats, Response
from ..simulation.ngspice import SimulationFailed

Complexes = NDArray[np.complexfloating]

TOLERANCE = 2e-3  # of the gain at each frequency, or of the stop band's floor
_FLOOR = 0.03  # of the mid-band gain
_BEYOND_CUTOFFS, _ORDERS, _RELOCATIONS = 100.0, range(2, 17), 12


@dataclass(frozen=True)
class Recurrence:
    """For an input that is straight between its samples u, exactly:

    x[n] = decay · x[n−1] + present · u[n] + previous · u[n−1]. The output has its real part.
    """

    decay: complex
    present: complex
    previous: complex


@dataclass(frozen=True)
class Rational:
    """direct + Σ residue / (s − pole). Poles are stable, and real or in conjugate pairs."""

    poles: Complexes
    residues: Complexes
    direct: float

    def at(self, hz: Floats) -> Complexes:
        """The gain at these frequencies."""
        return np.asarray(self.direct + _fractions(2j * np.pi * hz, self.poles) @ self.residues)

    def terms(self, step_s: float) -> list[Recurrence]:
        """One for each real pole, and one for each pair."""
        found = []
        for pole, residue in zip(self.poles, self.residues, strict=True):
            if pole.imag >= 0:
                z, weight = pole * step_s, residue * step_s * (2 if pole.imag else 1)
                whole, present = np.expm1(z) / z, (np.expm1(z) - z) / z**2
                found.append(Recurrence(np.exp(z), weight * present, weight * (whole - present)))
        return found


class Filter:
    """It starts at rest, and keeps its state from one block of samples to the next."""

    def __init__(self, response: Rational, step_s: float) -> None:
        self._direct, self._sections = response.direct, []
        for term in response.terms(step_s):
            taps = np.array([[term.present, term.previous], [1, -term.decay]])
            taps = taps if term.decay.imag else taps.real
            self._sections.append((taps, np.zeros(1, taps.dtype)))

    def __call__(self, volts: Floats) -> Floats:
        """The next block's output."""
        output = self._direct * volts
        for taps, state in self._sections:
            part, state[:] = lfilter(*taps, volts, zi=state)
            output += part.real
        return output


def fitted(response: Response) -> Rational:
    """The fewest poles that follow it within TOLERANCE, to two decades past each cutoff."""
    span = (response.f_low_hz / _BEYOND_CUTOFFS, response.f_high_hz * _BEYOND_CUTOFFS)
    used = (span[0] <= response.hz) & (response.hz <= span[1])
    hz = response.hz[used]
    gain = 10 ** (response.db[used] / 20) * np.exp(1j * np.radians(response.degrees[used]))
    weight = 1 / np.maximum(np.abs(gain), _FLOOR * response.gain)
    # With the negative frequencies too, the fit is that of a real system.
    s, both = 2j * np.pi * np.r_[hz, -hz], np.r_[gain, gain.conj()]
    for order in _ORDERS:
        poles = -2 * np.pi * np.geomspace(response.f_low_hz, response.f_high_hz, order) + 0j
        for _ in range(_RELOCATIONS):
            poles = _relocated(s, both, np.r_[weight, weight], poles)
        solution = _solved(np.c_[_fractions(s, poles), s**0], both, np.r_[weight, weight])
        found = Rational(poles, solution[:-1], float(solution[-1].real))
        if (np.abs(found.at(hz) - gain) * weight).max() < TOLERANCE:
            return found
    raise SimulationFailed(f"no {_ORDERS[-1]} poles follow the response within {TOLERANCE:.1%}")


def _fractions(s: Complexes, poles: Complexes) -> Complexes:
    return np.asarray(1 / np.subtract.outer(s, poles))


def _solved(columns: Complexes, wanted: Complexes, weight: Floats) -> Complexes:
    weighted = columns * weight[:, None]
    scale = np.linalg.norm(weighted, axis=0)
    return np.asarray(np.linalg.lstsq(weighted / scale, wanted * weight)[0] / scale)


def _relocated(s: Complexes, gain: Complexes, weight: Floats, poles: Complexes) -> Complexes:
    """The zeros of the function that makes these poles fit. Unstable ones are mirrored."""
    fractions = _fractions(s, poles)
    shifts = _solved(np.c_[fractions, s**0, -gain[:, None] * fractions], gain, weight)
    zeros = np.linalg.eigvals(np.diag(poles) - shifts[-len(poles) :])
    zeros = -np.abs(zeros.real) + 1j * zeros.imag
    is_real = np.abs(zeros.imag) < 1e-4 * np.abs(zeros)
    upper = zeros[~is_real & (zeros.imag > 0)]
    return np.asarray(np.r_[zeros[is_real].real, upper, upper.conj()], np.complex128)
