"""A recorder's driver. It needs one function, which exchanges 16-bit words with the chip."""

import math
from array import array

TYPE_CHECKING = False  # MicroPython has no typing module
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any

    Transfer = Callable[[Sequence[int]], Sequence[int]]

_MAKER, _CHIP, _NUMBER = b"NEURO", b"RECORDER", 78
_SETTLE, _FORMAT, _TEST, _LEVEL, _TESTED, _HIGH, _LOW, _POWER = 0, 4, 5, 6, 7, 8, 12, 14
_MAKER_AT, _CHIP_AT, _CHANNELS_AT = 40, 48, 62
_TWOS_COMPLEMENT, _FAST_SETTLE, _TEST_ON, _LARGE_CAP = 0x40, 0x20, 0x41, 0x08
_BANDS = {"normal": 0, "wide": 1, "narrow": 2}
_LATENCY, _SPARE_WORDS, _IDLE = 2, 3, 0xFF00  # the idle word reads the chip's number
_SETTLE_S, _BEFORE_TONE_S, _TONE_S = 0.01, 0.003, 0.02
_PARTS = 10  # of the wait while the amplifiers settle, to spare a board's memory
_PEAK, _FULL_SCALE = 127, 0x8000
_LINEAR = 0.5  # of the full scale
_SAMPLE_DELAY = 1 + 2 / 18  # in words, from a write's effect to the sample of the word after it


class ChipError(Exception):
    """The chip did not answer as a recorder does."""


class InjectedTone:
    """A sine through an electrode: the phasors of its current, and of the reading at the input."""

    def __init__(self, hz: float, amperes: complex, volts: complex) -> None:
        self.hz, self.amperes, self.volts = hz, amperes, volts

    @classmethod
    def of(
        cls,
        figures: "dict[str, Any]",
        word_hz: float,
        hz: float,
        large: bool,
        steps: complex,
        volts: complex,
    ) -> "InjectedTone":
        """From the phasors of the DAC's `steps`, and of the samples that follow each."""
        coulombs = figures["test_ff"][int(large)] * 1e-15 * figures["test_step_v"] * steps
        return cls(hz, coulombs * word_hz / 2, volts * _turn(-_SAMPLE_DELAY * hz / word_hz))

    def ohms(self, figures: "dict[str, Any]") -> complex:
        """The electrode's impedance."""
        both = self.volts / response(figures, self.hz) / self.amperes - figures["series_ohm"]
        return complex(both / (1 - both * 2j * math.pi * self.hz * figures["input_pf"] * 1e-12))


class Recorder:
    """One chip. `figures` is the package's figures.json, as a dict.

    `transfer(words)` sends each word in SPI mode 0, with chip select high between two, and returns
    as many words. It must send `word_hz` of them a second, evenly: the chip has no other clock.
    """

    def __init__(self, transfer: "Transfer", figures: "dict[str, Any]", word_hz: float = 0) -> None:
        self._transfer, self.figures = transfer, figures
        self.word_hz = word_hz or figures["word_hz"]
        asked = [_read(_MAKER_AT + k) for k in range(len(_MAKER))]
        asked += [_read(_CHIP_AT + k) for k in range(len(_CHIP))]
        asked.append(_read(_CHANNELS_AT))
        answers = self._exchange(asked)
        self.channels = answers.pop()
        if answers != list(_MAKER + _CHIP):
            raise ChipError("no recorder answers; check its supply, rst_n and the four SPI wires")
        if self.channels != figures["channels"]:
            raise ChipError(f"the chip has {self.channels} channels; use its own figures.json")
        self._on = list(range(self.channels))
        self._spikes = False
        self._write(_FORMAT, _TWOS_COMPLEMENT)

    @property
    def rate_hz(self) -> float:
        """Each channel's. A frame has a word for every channel, on or off, and three spare."""
        return float(self.word_hz / (self.channels + _SPARE_WORDS))

    @property
    def on(self) -> "list[int]":
        """The channels that are powered and recorded."""
        return list(self._on)

    def configure(
        self, channels: "Sequence[int] | None" = None, spikes: bool = False, band: str = "normal"
    ) -> None:
        """Power these channels, by default all, set the band, and settle the amplifiers.

        `spikes` raises the low cutoff. `band` moves the high one: "narrow" also saves current, and
        "wide" is for a slow chip.
        """
        on = sorted(set(range(self.channels) if channels is None else channels))
        if not on or on[0] < 0 or on[-1] >= self.channels:
            raise ValueError(f"channels: name one or more from 0 to {self.channels - 1}")
        if band not in _BANDS:
            raise ValueError("band: give 'narrow', 'normal' or 'wide'")
        wanted = [
            (_FORMAT, _TWOS_COMPLEMENT),
            (_TEST, 0),
            (_HIGH, _BANDS[band]),
            (_LOW, int(spikes)),
        ]
        powered = sum(1 << k for k in on)
        wanted += [(_POWER + k, powered >> 8 * k & 0xFF) for k in range((self.channels + 7) // 8)]
        for register, value in wanted:
            self._write(register, value)
        if self._exchange([_read(r) for r, _ in wanted]) != [value for _, value in wanted]:
            raise ChipError("the registers do not read back; lower the SPI clock")
        self._on, self._spikes = on, spikes
        self.settle()

    def settle(self) -> None:
        """Return every amplifier to rest, as after a stimulation pulse. It takes 10 ms."""
        self._write(_SETTLE, _FAST_SETTLE)
        idle = array("H", [_IDLE] * math.ceil(_SETTLE_S * self.word_hz / _PARTS))
        for _ in range(_PARTS):
            self._transfer(idle)
        self._write(_SETTLE, 0)

    def stream(self, frames: int, block: int = 300) -> "Iterator[list[array[int]]]":
        """Blocks of so many frames: for each channel that is on, signed 16-bit samples.

        Each block is one call of `transfer`. Time that passes between two calls is a gap.
        """
        frame = [k << 8 if k in self._on else _IDLE for k in range(self.channels)]
        frame += [_IDLE] * _SPARE_WORDS
        for first in range(0, frames, block):
            answers = self._answers(array("H", frame * min(block, frames - first)))
            # A frame's last word brings the answer to its first spare one.
            if any(answers[n] != _NUMBER for n in range(len(frame) - 1, len(answers), len(frame))):
                raise ChipError("a word was lost; check the SPI wires, or lower the clock")
            yield [
                array(
                    "h",
                    [_signed(answers[n]) for n in range(k + _LATENCY, len(answers), len(frame))],
                )
                for k in self._on
            ]

    def tone(self, channel: int, hz: float, large: bool, peak: int = _PEAK) -> InjectedTone:
        """Feed an electrode a sine of so many of the DAC's steps, and read it in its channel."""
        if channel not in self._on:
            raise ValueError(f"channel: {channel} is not on; name one of {self._on}")
        steps = round(self.word_hz / 2 / hz)
        if steps < 8:
            raise ValueError(
                f"hz: a tone needs 16 words a period; stay under {self.word_hz / 16:g}"
            )
        hz = self.word_hz / 2 / steps
        turns = [_turn(k / steps) for k in range(steps)]
        levels = [round(128 + peak * turn.imag) for turn in turns]
        period = [w for level in levels for w in (_written(_LEVEL, level), channel << 8)]
        before, measured = math.ceil(_BEFORE_TONE_S * hz), math.ceil(_TONE_S * hz)
        self._write(_TESTED, channel)
        self._write(_LEVEL, levels[0])
        self._write(_TEST, _TEST_ON | _LARGE_CAP * large)
        try:
            self.settle()
            answers = self._exchange(period * (before + measured))
        finally:
            self._write(_TEST, 0)
        reading = charge = 0j
        for k, turn in enumerate(turns):
            samples = range(2 * (before * steps + k) + 1, len(answers), 2 * steps)
            reading += sum(_signed(answers[n]) for n in samples) / turn
            charge += (levels[k] - levels[k - 1]) / turn
        volts = self.figures["step_uv"] * 2e-6 * reading / (measured * steps)
        return InjectedTone.of(self.figures, self.word_hz, hz, large, 2 * charge / steps, volts)

    def impedance(self, channel: int, hz: float = 1000) -> complex:
        """An electrode's impedance in ohms, without the chip's own capacitance and resistance."""
        if self._spikes:
            raise ValueError(
                "the impedance test needs the low cutoff at its lowest; call configure() first"
            )
        for large, peak in ((True, _PEAK), (False, _PEAK), (False, _PEAK // 4)):
            tone = self.tone(channel, hz, large, peak)
            if abs(tone.volts) < linear_v(self.figures):
                break
        self.settle()  # the test leaves a charge on the electrode
        return tone.ohms(self.figures)

    def _write(self, register: int, value: int) -> None:
        if self._exchange([_written(register, value)]) != [0xFF00 | value]:
            raise ChipError(f"register {register} was not written; check the SPI wires and clock")

    def _exchange(self, words: "list[int]") -> "list[int]":
        """The answer to each word."""
        return list(self._answers(array("H", words + [_IDLE] * _LATENCY)))[_LATENCY:]

    def _answers(self, words: "array[int]") -> "Sequence[int]":
        answers = self._transfer(words)
        if len(answers) != len(words):
            raise ValueError(f"transfer returned {len(answers)} words for {len(words)}")
        return answers


def linear_v(figures: "dict[str, Any]") -> float:
    """A tone that is larger than this is measured again, with less current."""
    return float(_LINEAR * _FULL_SCALE * figures["step_uv"] * 1e-6)


def response(figures: "dict[str, Any]", hz: float) -> complex:
    """The datasheet's gain at this frequency, over the mid-band gain."""
    points = figures["response"]
    if not points[0][0] <= hz <= points[-1][0]:
        raise ValueError(f"hz: the datasheet covers {points[0][0]:g} to {points[-1][0]:g}")
    above = next(k for k in range(1, len(points)) if points[k][0] >= hz)
    low, high = points[above - 1], points[above]
    share = math.log(hz / low[0]) / math.log(high[0] / low[0])
    db, degrees = (low[k] + share * (high[k] - low[k]) for k in (1, 2))
    return math.pow(10, db / 20) * _turn(degrees / 360)


def _turn(share: float) -> complex:
    return complex(math.cos(2 * math.pi * share), math.sin(2 * math.pi * share))


def _read(register: int) -> int:
    return 0xC000 | register << 8


def _written(register: int, value: int) -> int:
    return 0x8000 | register << 8 | value


def _signed(word: int) -> int:
    return word - (word & 0x8000) * 2
