"""Long recordings through the fitted model, which ngspice then checks on an excerpt."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import fftconvolve

from ..benches import core
from ..benches.response import Floats
from ..simulation.testbench import Testbench
from . import model, playback
from .channel import Signal

EXCERPT_SAMPLES = 1000
# With one, ngspice's own error passes the limit on a signal that fills the band.
_SUBSTEPS = 4
_NOISE_TAPS = 1 << 16  # the noise's spectrum is followed down to the rate over this


@dataclass(frozen=True)
class Played:
    """One channel."""

    name: str
    output_uvrms: float  # without the noise, over the mid-band gain
    clipped_samples: int
    first_clipped_s: float | None
    peak_v: float  # of a linear amplifier's output
    peak_at: int


@dataclass(frozen=True)
class Excerpt:
    channel: str
    seconds: Floats
    modelled_v: Floats  # from rest
    simulated_v: Floats

    @property
    def error_pct(self) -> float:
        return model.error_pct(self.modelled_v, self.simulated_v)

    @property
    def agrees(self) -> bool:
        return self.error_pct <= model.AGREEMENT_PCT


class Player:
    """The model of one amplifier, for signals of one rate and length."""

    def __init__(self, bench: Testbench, rate_hz: float, count: int) -> None:
        taps = min(count, _NOISE_TAPS)
        band = (min(rate_hz / taps, rate_hz / 4), rate_hz / 2)
        self.run = core.measure(
            replace(bench, conditions=replace(bench.conditions, noise_band_hz=band))
        )
        self.model = model.fitted(self.run)
        self.noise_uvrms = self.run.metrics["noise_floor_uvrms"]
        spectrum = playback.noise_spectrum(self.run, rate_hz, taps)
        self._noise_taps = np.fft.fftshift(np.fft.irfft(spectrum, taps)).astype(np.float32)

    def play(
        self, signal: Signal, seed: Sequence[int] | None, write: Callable[[Floats], object]
    ) -> Played:
        """Hand `write` the output's volts, block by block. Without a `seed` there is no noise."""
        noise = None if seed is None else self._noise(np.random.default_rng(seed), signal.count)
        done, power, peak, clipped, first = 0, 0.0, (0.0, 0), 0, None
        for linear in self.model.linear(signal.volts, signal.count, signal.rate_hz):
            clean, largest = self.model.limited(linear), int(np.abs(linear).argmax())
            write(self.model.rest_v + clean + (0 if noise is None else next(noise)))
            power += float(clean @ clean)
            peak = max(peak, (abs(float(linear[largest])), done + largest))
            clips = np.flatnonzero(playback.is_clipped(clean, linear))
            if first is None and len(clips):
                first = (done + int(clips[0])) / signal.rate_hz
            done, clipped = done + len(linear), clipped + len(clips)
        uvrms = 1e6 * (power / done) ** 0.5 / self.run.response.gain
        return Played(signal.name, uvrms, clipped, first, *peak)

    def checked(self, signal: Signal, around: int) -> Excerpt:
        """The model and ngspice on the samples around this one, each starting at rest."""
        start = max(min(around - EXCERPT_SAMPLES // 2, signal.count - EXCERPT_SAMPLES), 0)
        volts = signal.volts(start, min(start + EXCERPT_SAMPLES, signal.count))
        (linear,) = self.model.linear(lambda a, b: volts[a:b], len(volts), signal.rate_hz)
        simulated = playback.transient(self.run, volts - volts.mean(), signal.rate_hz, _SUBSTEPS)
        seconds = (start + np.arange(len(volts))) / signal.rate_hz
        return Excerpt(signal.name, seconds, self.model.limited(linear), simulated.output_v)

    def _noise(self, chance: np.random.Generator, count: int) -> Iterator[Floats]:
        white = chance.standard_normal(len(self._noise_taps) - 1, np.float32)
        for start in range(0, count, model.BLOCK):
            fresh = chance.standard_normal(min(model.BLOCK, count - start), np.float32)
            white = np.r_[white[1 - len(self._noise_taps) :], fresh]
            yield fftconvolve(white, self._noise_taps, "valid")
