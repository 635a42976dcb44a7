"""The converter as numbers: its codes from its weights, and the figures that those codes give."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...schematics.recorder.plan import BITS

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
CODES = 1 << BITS
_SAMPLES, _CYCLES, _AMPLITUDE = 8192, 271, 0.98  # of the tone; the last of the half range


@dataclass(frozen=True)
class Noises:
    """In volts rms at the converter's input."""

    sampling_v: float = 0.0  # once in each conversion
    decision_v: float = 0.0  # afresh for each bit


@dataclass(frozen=True)
class Transfer:
    """A bit is kept if the input is over `top_v`, less the weights of the trial's zeros."""

    weights_v: tuple[float, ...]  # from the least significant bit up
    top_v: float
    noises: Noises = Noises()

    @property
    def thresholds(self) -> Floats:
        """For each code on the DAC."""
        zeros = ~np.arange(CODES)[:, None] >> np.arange(BITS) & 1
        return np.asarray(self.top_v - zeros @ np.array(self.weights_v))

    @property
    def step_v(self) -> float:
        return sum(self.weights_v) / (CODES - 1)

    def through(self, measured: dict[int, float]) -> "Transfer":
        """With the offset, and its slope, that put two codes' thresholds where they were found."""
        (low, low_v), (high, high_v) = sorted(measured.items())
        own = self.thresholds
        scale = (high_v - low_v) / (own[high] - own[low])
        weights = tuple(float(scale * weight) for weight in self.weights_v)
        return replace(self, weights_v=weights, top_v=float(high_v + scale * (own[-1] - own[high])))

    def codes(self, volts: Floats, chance: np.random.Generator | None = None) -> Ints:
        """By successive approximation. With `chance`, there is noise."""

        def noise(rms_v: float) -> Floats | float:
            return chance.normal(0, rms_v, len(volts)) if chance else 0.0

        held, thresholds = volts + noise(self.noises.sampling_v), self.thresholds
        found = np.zeros(len(volts), np.int64)
        for bit in reversed(range(BITS)):
            trial = found | 1 << bit
            found = np.where(held + noise(self.noises.decision_v) > thresholds[trial], trial, found)
        return found

    @property
    def transitions(self) -> Floats:
        """The least input that gives each code or a higher one, from code 1 on."""
        wanted, own = np.arange(1, CODES), self.thresholds
        low, high = (np.full(CODES - 1, end) for end in (own.min() - 1e-3, own.max() + 1e-3))
        for _ in range(24):
            reached = self.codes(middle := (low + high) / 2) >= wanted
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return high


@dataclass(frozen=True)
class Linearity:
    inl_lsb: Floats  # of each transition, against the line through the first and the last
    dnl_lsb: Floats
    spectrum_dbc: Floats  # of the tone's codes, up to half the rate
    sinad_db: float

    @classmethod
    def of(cls, transfer: Transfer) -> "Linearity":
        """The noise has a fixed seed."""
        edges = transfer.transitions
        step = (edges[-1] - edges[0]) / (len(edges) - 1)
        sine = np.sin(2 * np.pi * _CYCLES * np.arange(_SAMPLES) / _SAMPLES)
        tone = (edges[0] + edges[-1] + _AMPLITUDE * (edges[-1] - edges[0]) * sine) / 2
        power = abs(np.fft.rfft(transfer.codes(tone, np.random.default_rng(0)))[1:]) ** 2
        signal = power[_CYCLES - 1]
        return cls(
            (edges - edges[0]) / step - np.arange(len(edges)),
            np.diff(edges) / step - 1,
            10 * np.log10(np.maximum(power / signal, 1e-15)),
            float(10 * np.log10(signal / (power.sum() - signal))),
        )

    @property
    def enob(self) -> float:
        return (self.sinad_db - 1.76) / 6.02

    @property
    def narrowest_11_bit_code(self) -> float:
        """In steps of 11 bits; 0 is a missing code. The two end codes have no width."""
        return float((self.dnl_lsb[1:-1] + 1).reshape(-1, 2).mean(axis=1).min())
