"""Long recordings through the fitted model, which ngspice then checks on excerpts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import fftconvolve

from ..benches import core
from ..benches.response import Floats
from ..simulation.testbench import Testbench
from . import model, playback, slow_swings
from .channel import Signal

EXCERPT_SAMPLES = 1000
PEAK = "largest output"
SLOW = "slow swing"
# With one, ngspice's own error passes the limit on a signal that fills the band.
_SUBSTEPS = 4
_FLAT_SUBSTEPS = 2  # enough for an excerpt that holds nothing near the high cutoff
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
    slow: Sequence[slow_swings.StrainedStretch]


@dataclass(frozen=True)
class Excerpt:
    """Part of a channel, through both the model and ngspice."""

    channel: str
    kind: str  # PEAK or SLOW
    samples: int  # of the recording, that it spans
    seconds: Floats
    modelled_v: Floats  # from rest
    simulated_v: Floats

    @property
    def error_pct(self) -> float:
        """The rms difference over ngspice's rms.

        A slow error builds up from rest, so there the later half counts alone if it is worse.
        """
        squares = (self.modelled_v - self.simulated_v) ** 2
        error = squares.mean()
        if self.kind == SLOW:
            error = max(error, squares[len(squares) // 2 :].mean())
        return float(100 * np.sqrt(error / np.mean(self.simulated_v**2)))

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
        response = self.run.response
        mid_band = self.model.response.at(np.array([response.mid_band_hz]))[0]
        self.signed_gain = float(np.sign(mid_band.real) * response.gain)
        spectrum = playback.noise_spectrum(self.run, rate_hz, taps)
        self._noise_taps = np.fft.fftshift(np.fft.irfft(spectrum, taps)).astype(np.float32)

    def play(
        self, signal: Signal, seed: Sequence[int] | None, write: Callable[[Floats], object]
    ) -> Played:
        """Hand `write` the output's volts, block by block. Without a `seed` there is no noise."""
        noise = None if seed is None else self._noise(np.random.default_rng(seed), signal.count)
        done, power, peak, clipped, first = 0, 0.0, (0.0, 0), 0, None
        search = slow_swings.Search(self.run.response, signal.rate_hz, self._grid(signal))
        for linear in self.model.linear(signal.volts, signal.count, signal.rate_hz):
            clean, largest = self.model.limited(linear), int(np.abs(linear).argmax())
            write(self.model.rest_v + clean + (0 if noise is None else next(noise)))
            search.add(linear)
            power += float(clean @ clean)
            peak = max(peak, (abs(float(linear[largest])), done + largest))
            clips = np.flatnonzero(playback.is_clipped(clean, linear))
            if first is None and len(clips):
                first = (done + int(clips[0])) / signal.rate_hz
            done, clipped = done + len(linear), clipped + len(clips)
        uvrms = 1e6 * (power / done) ** 0.5 / self.run.response.gain
        return Played(signal.name, uvrms, clipped, first, *peak, search.worst)

    def checked(self, signals: Sequence[Signal], played: Sequence[Played]) -> list[Excerpt]:
        """The model against ngspice at the largest output and the slow swings, the worst first."""
        loudest = max(range(len(played)), key=lambda k: played[k].peak_v)
        found = [self._at_peak(signals[loudest], played[loudest].peak_at)]
        noise_v = 1e-6 * self.noise_uvrms * self.run.response.gain
        grid = self._grid(signals[0])
        for k, stretch in slow_swings.to_check([each.slow for each in played], grid, noise_v):
            is_taken_whole = k == loudest and signals[k].count <= EXCERPT_SAMPLES
            if not is_taken_whole:
                found.append(self._over_stretch(signals[k], stretch))
        return sorted(found, key=lambda excerpt: -excerpt.error_pct)

    def _grid(self, signal: Signal) -> slow_swings.Binning:
        return slow_swings.Binning.of(self.run.response, signal.rate_hz, signal.count)

    def _at_peak(self, signal: Signal, around: int) -> Excerpt:
        start = max(min(around - EXCERPT_SAMPLES // 2, signal.count - EXCERPT_SAMPLES), 0)
        volts = signal.volts(start, min(start + EXCERPT_SAMPLES, signal.count))
        return self._compared(signal, PEAK, start, 1, volts - volts.mean())

    def _over_stretch(self, signal: Signal, stretch: slow_swings.StrainedStretch) -> Excerpt:
        grid = self._grid(signal)
        volts = slow_swings.stand_in(self.model, self.signed_gain, signal, stretch, grid)
        return self._compared(signal, SLOW, stretch.start, grid.width, volts)

    def _compared(
        self, signal: Signal, kind: str, start: int, width: int, volts: Floats
    ) -> Excerpt:
        """Both outputs from rest, for `volts` that each stand for `width` samples of the signal."""
        count, rate_hz = len(volts), signal.rate_hz / width
        (linear,) = self.model.linear(lambda a, b: volts[a:b], count, rate_hz, level=0)
        if kind == SLOW and rate_hz < self.run.response.f_high_hz / 2:
            simulated = playback.transient(
                self.run, volts, rate_hz, _FLAT_SUBSTEPS, self.signed_gain
            )
        else:
            simulated = playback.transient(self.run, volts, rate_hz, _SUBSTEPS)
        seconds = start / signal.rate_hz + np.arange(count) / rate_hz
        modelled = self.model.limited(linear)
        return Excerpt(signal.name, kind, count * width, seconds, modelled, simulated.output_v)

    def _noise(self, chance: np.random.Generator, count: int) -> Iterator[Floats]:
        white = chance.standard_normal(len(self._noise_taps) - 1, np.float32)
        for start in range(0, count, model.BLOCK):
            fresh = chance.standard_normal(min(model.BLOCK, count - start), np.float32)
            white = np.r_[white[1 - len(self._noise_taps) :], fresh]
            yield fftconvolve(white, self._noise_taps, "valid")
