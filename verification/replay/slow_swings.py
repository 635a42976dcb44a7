"""The stretches of a recording that strain the pseudo-resistors most, in a form ngspice can follow.

A pseudo-resistor has the output across it, and is not linear. The extra charge that it passes
builds up over the time constant of the low cutoff, which may span far more samples than ngspice
can take.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..benches.response import Floats, Response
from . import model
from .channel import Signal
from .rational import Filter

_TIME_CONSTANTS = 10  # in a stretch
_FEWEST_BINS = 250
_MOST_BINS = 1000
_CARRIER = (0.0, 1.0, 0.0, -1.0)  # one cycle of the tone that stands for what is faster than a bin


@dataclass(frozen=True)
class Binning:
    """A stretch is `bins` bins, and a bin is `width` samples."""

    width: int
    bins: int

    @classmethod
    def of(cls, response: Response, rate_hz: float, count: int) -> "Binning":
        """The grid for signals of `count` samples."""
        wanted = math.ceil(_TIME_CONSTANTS * rate_hz / (2 * math.pi * response.f_low_hz))
        samples = min(max(wanted, _FEWEST_BINS), count)
        width = math.ceil(samples / _MOST_BINS)
        return cls(width, samples // width)

    @property
    def samples(self) -> int:
        return self.width * self.bins


@dataclass(frozen=True)
class StrainedStretch:
    """Where one channel has the most of one kind of strain."""

    start: int = 0
    strain: float = 0.0
    rms_v: float = 0.0  # of the linear output
    first_v: float = 0.0  # the linear output's mean in the first bin


class Search:
    """It follows one channel's linear output, and keeps the worst stretch for each kind of strain.

    The current that is even in the output rectifies a swing of any speed. The current that is odd
    cancels unless the swing is slow. Each is measured as a cube, through the low cutoff's pole.
    """

    def __init__(self, response: Response, rate_hz: float, grid: Binning) -> None:
        self.worst = [StrainedStretch(), StrainedStretch()]
        self._grid = grid
        pole = model.low_pass(response.f_low_hz)
        self._even, self._odd = (Filter(pole, grid.width / rate_hz) for _ in self.worst)
        self._spare = np.zeros(0)  # the samples of a bin that is not yet full
        self._held = np.zeros((4, 0))  # the bins in which a stretch can still begin
        self._first_bin = 0

    def add(self, linear_v: Floats) -> None:
        """Take the next block of the output."""
        width, bins = self._grid.width, self._grid.bins
        volts = np.r_[self._spare, linear_v]
        whole, self._spare = np.split(volts, [len(volts) - len(volts) % width])
        if not len(whole):
            return
        binned = whole.reshape(-1, width)
        squares = binned * binned
        cubes = squares * binned
        even, odd = self._even(np.abs(cubes).mean(axis=1)), self._odd(cubes.mean(axis=1))
        fresh = [binned.mean(axis=1), squares.mean(axis=1), even**2, odd**2]
        self._held = np.concatenate([self._held, fresh], axis=1)
        if (starts := self._held.shape[1] - bins + 1) <= 0:
            return
        totals = np.pad(self._held[1:].cumsum(axis=1), ((0, 0), (1, 0)))
        power, *strains = (totals[:, bins:] - totals[:, :starts]) / bins
        for kind, strain in enumerate(strains):
            at = int(strain.argmax())
            if strain[at] > self.worst[kind].strain:
                start, rms_v = (self._first_bin + at) * width, math.sqrt(power[at])
                self.worst[kind] = StrainedStretch(
                    start, float(strain[at]), rms_v, self._held[0, at]
                )
        self._held = self._held[:, starts:]
        self._first_bin += starts


def to_check(
    channels: Sequence[Sequence[StrainedStretch]], grid: Binning, least_v: float
) -> list[tuple[int, StrainedStretch]]:
    """The channels, by number, and their stretches that ngspice should take.

    The error does not grow steadily with the swing, so a loud channel cannot vouch for a quiet
    one. For each octave of rms above `least_v`, the worst stretch of each kind is taken.
    """
    worst: dict[tuple[int, int], tuple[int, StrainedStretch]] = {}
    for number, stretches in enumerate(channels):
        for kind, stretch in enumerate(stretches):
            if stretch.rms_v > least_v:
                group = (int(math.log2(stretch.rms_v / least_v)), kind)
                if group not in worst or stretch.strain > worst[group][1].strain:
                    worst[group] = (number, stretch)
    taken: list[tuple[int, StrainedStretch]] = []
    for number, stretch in worst.values():
        offsets = [abs(other.start - stretch.start) for own, other in taken if own == number]
        if min(offsets, default=math.inf) > grid.samples / 4:
            taken.append((number, stretch))
    return taken


def stand_in(
    fitted: model.FittedModel, gain: float, signal: Signal, stretch: StrainedStretch, grid: Binning
) -> Floats:
    """An input of one sample a bin that swings the output as the stretch does, from rest.

    It is the mean of each bin, plus a tone that has the same fourth moment at the output as the
    rest of the bin. `gain` is the mid-band gain, with its sign.
    """

    def samples(start: int, stop: int) -> Floats:
        return signal.volts(stretch.start + start, stretch.start + stop)

    block = grid.width * math.ceil(model.BLOCK / grid.width)
    outputs = fitted.linear(samples, grid.samples, signal.rate_hz, block)
    means, moments = [], []
    for start, output in zip(range(0, grid.samples, block), outputs, strict=True):
        means.append(samples(start, start + len(output)).reshape(-1, grid.width).mean(axis=1))
        binned = output.reshape(-1, grid.width)
        moments.append(((binned - binned.mean(axis=1, keepdims=True)) ** 4).mean(axis=1))
    slow = np.concatenate(means)
    amplitude = (8 / 3 * np.concatenate(moments)) ** 0.25 / abs(gain)  # a sine's moment is 3/8
    # The offset gives the output the value that it had at the stretch's start.
    offset = stretch.first_v / gain - slow[0]
    return np.asarray(slow + offset + amplitude * np.resize(_CARRIER, grid.bins))
