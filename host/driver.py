"""A recorder's driver. It needs one function, which exchanges 16-bit words with the chip."""

import math
from array import array

from . import protocol, stretch
from .clock import system_clock
from .protocol import CHECKS, FULL_SCALE, IDLE, LATENCY, ChipError
from .stretch import Stretch

TYPE_CHECKING = False  # MicroPython has no typing module
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any

    from .protocol import Answers

    Transfer = Callable[[Sequence[int]], Answers]
    Channels = list[array[int]]
else:
    Channels = list

__all__ = ["ChipError", "InjectedTone", "Recorder", "TimedBlock", "linear_v", "response"]

LONGEST_TRANSFER_S = 10  # it bounds the memory, and what a killed process loses
_FAST_SETTLE, _TEST_ON, _LARGE_CAP = 0x20, 0x41, 0x08
_BANDS = {"normal": 0, "wide": 1, "narrow": 2}
_SETTLE_S, _BEFORE_TONE_S, _TONE_S = 0.01, 0.003, 0.02
_PARTS = 10  # of the wait while the amplifiers settle, to spare a board's memory
_PEAK = 127
_LINEAR = 0.5  # of the full scale
_SAMPLE_DELAY = 1 + 2 / 18  # in words, from a write's effect to the sample of the word after it
_DIVIDER_ERROR = 1e-3  # a board's clock divider comes only so near to the rate that it is set to
_WORKING_BYTES = 16  # for each sample of a block, to unpack and save it


class TimedBlock(Channels):
    """A list of each channel's samples, whose first was taken when the clock read `start_us`."""

    def __init__(self, channels: "list[array[int]]", start_us: int) -> None:
        super().__init__(channels)
        self.start_us = start_us


class InjectedTone:
    """A sine through an electrode: the phasors of its current, and of the reading at the input."""

    def __init__(self, hz: float, amperes: complex, volts: complex) -> None:
        self.hz, self.amperes, self.volts = hz, amperes, volts
        self.fault = ""  # why the reading means nothing, if so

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
    `clock_us()` gives whole microseconds, and times the gaps between transfers. By default it is
    the system's clock.
    """

    def __init__(
        self,
        transfer: "Transfer",
        figures: "dict[str, Any]",
        word_hz: float = 0,
        clock_us: "Callable[[], int] | None" = None,
    ) -> None:
        self._transfer, self.figures = transfer, figures
        self._clock_us = clock_us or system_clock()
        self.word_hz = word_hz or figures["word_hz"]
        asked = [protocol.read(protocol.MAKER_AT + k) for k in range(len(protocol.MAKER))]
        asked += [protocol.read(protocol.CHIP_AT + k) for k in range(len(protocol.CHIP))]
        asked.append(protocol.read(protocol.CHANNELS_AT))
        answers = self._exchange(asked)
        self.channels = answers.pop()
        if answers != list(protocol.MAKER + protocol.CHIP):
            raise ChipError("no recorder answers; check its supply, rst_n and the four SPI wires")
        if self.channels != figures["channels"]:
            raise ChipError(f"the chip has {self.channels} channels; use its own figures.json")
        self._on = list(range(self.channels))
        self._spikes = False
        self._write(protocol.FORMAT, protocol.TWOS_COMPLEMENT)

    @property
    def word_hz(self) -> float:
        """The words that `transfer` sends in a second."""
        return self._word_hz

    @word_hz.setter
    def word_hz(self, word_hz: float) -> None:
        signed_off = self.figures["word_hz"]
        if not 0 < word_hz <= signed_off * (1 + _DIVIDER_ERROR):
            raise ValueError(
                f"word_hz: give a rate above 0 and up to {signed_off:g}, for which this chip's "
                f"converter is signed off, and set the SPI clock to match; got {word_hz:g}"
            )
        self._word_hz = float(word_hz)

    @property
    def rate_hz(self) -> float:
        """Each channel's. A frame has a word for every channel, on or off, and three spare."""
        return self.word_hz / (self.channels + len(CHECKS))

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
            (protocol.FORMAT, protocol.TWOS_COMPLEMENT),
            (protocol.TEST, 0),
            (protocol.HIGH, _BANDS[band]),
            (protocol.LOW, int(spikes)),
        ]
        powered = sum(1 << k for k in on)
        for k in range((self.channels + 7) // 8):
            wanted.append((protocol.POWER + k, powered >> 8 * k & 0xFF))
        for register, value in wanted:
            self._write(register, value)
        if self._exchange([protocol.read(r) for r, _ in wanted]) != [value for _, value in wanted]:
            raise ChipError("the registers do not read back; lower the SPI clock")
        self._on, self._spikes = on, spikes
        # At rest an amplifier is at mid-scale, whatever its electrode does.
        if all(protocol.is_railed([sample]) for sample in self._samples_at_rest()):
            raise ChipError(
                "the converter gives full scale for amplifiers at rest; check the analog supply, "
                f"and lower the SPI clock to that of {self.figures['word_hz']:g} words a second"
            )

    def settle(self) -> None:
        """Return every amplifier to rest, as after a stimulation pulse. It takes 10 ms."""
        self._samples_at_rest()

    def stream(self, frames: int, block: int = 300) -> "Iterator[TimedBlock]":
        """Blocks of so many frames: for each channel that is on, signed 16-bit samples.

        Each block is one call of `transfer`, so a gap follows it. Its `start_us` places it in time.
        """
        for each in self.stretches(frames, block, 0):
            for channels in each.blocks(block):
                yield TimedBlock(channels, each.start_us)

    def stretches(self, frames: int, block: int, transfer_s: float) -> "Iterator[Stretch]":
        """So many frames, in transfers of up to `transfer_s` that the memory can hold.

        Each but the last has a whole number of blocks, and at least one.
        """
        if block < 1:
            raise ValueError("block: give one frame or more")
        blocks = (frames + block - 1) // block
        if transfer_s * self.rate_hz < frames:
            blocks = max(round(transfer_s * self.rate_hz / block), 1)
        while frames > 0:
            try:
                taken = self._stretch(min(blocks * block, frames), block)
            except MemoryError:
                if blocks == 1:
                    raise
                blocks //= 2
                continue
            frames -= taken.frames
            yield taken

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
        period = []
        for level in levels:
            period += [protocol.write(protocol.LEVEL, level), protocol.convert(channel)]
        before, measured = math.ceil(_BEFORE_TONE_S * hz), math.ceil(_TONE_S * hz)
        self._write(protocol.TESTED, channel)
        self._write(protocol.LEVEL, levels[0])
        self._write(protocol.TEST, _TEST_ON | _LARGE_CAP * large)
        try:
            self.settle()
            # The phase is only known within one transfer.
            answers = self._checked_exchange(period * (before + measured))
        finally:
            self._write(protocol.TEST, 0)
        echoes = range(before * steps, (before + measured) * steps)
        if any(answers[2 * n] != protocol.echo(levels[n % steps]) for n in echoes):
            raise ChipError(protocol.LOST)
        samples = array("h", (protocol.signed(answers[2 * n + 1]) for n in echoes))
        reading = charge = 0j
        for k, turn in enumerate(turns):
            reading += sum(samples[n] for n in range(k, len(samples), steps)) / turn
            charge += (levels[k] - levels[k - 1]) / turn
        volts = self.figures["step_uv"] * 2e-6 * reading / (measured * steps)
        tone = InjectedTone.of(self.figures, self.word_hz, hz, large, 2 * charge / steps, volts)
        if protocol.is_railed(samples):
            tone.fault = "is at the end of its range"
        elif min(samples) == max(samples):
            tone.fault = "is stuck at one code"  # even a short circuit shows the channel's noise
        return tone

    def impedance(self, channel: int, hz: float = 1000) -> complex:
        """An electrode's impedance in ohms, without the chip's own capacitance and resistance."""
        if self._spikes:
            raise ValueError(
                "the impedance test needs the low cutoff at its lowest; call configure() first"
            )
        for large, peak in ((True, _PEAK), (False, _PEAK), (False, _PEAK // 4)):
            tone = self.tone(channel, hz, large, peak)
            if not tone.fault and abs(tone.volts) < linear_v(self.figures):
                break
        self.settle()  # the test leaves a charge on the electrode
        if tone.fault:
            raise ChipError(
                f"channel {channel} {tone.fault}, so its impedance cannot be read; "
                "check its electrode, the reference and the SPI clock"
            )
        return tone.ohms(self.figures)

    def _samples_at_rest(self) -> "list[int]":
        """Settle the amplifiers, and sample those that are on before letting them go."""
        self._write(protocol.SETTLE, _FAST_SETTLE)
        try:
            idle = array("H", [IDLE] * math.ceil(_SETTLE_S * self.word_hz / _PARTS))
            for _ in range(_PARTS):
                self._transfer(idle)  # a gap only lengthens the wait
            answers = self._checked_exchange([protocol.convert(k) for k in self._on])
        finally:
            self._write(protocol.SETTLE, 0)
        return [protocol.signed(answers[k]) for k in range(len(self._on))]

    def _stretch(self, frames: int, block: int) -> Stretch:
        """One transfer. It raises MemoryError unless it leaves room to work on a block."""
        room = bytearray(_WORKING_BYTES * min(block, frames) * len(self._on))
        words = stretch.words(self.channels, self._on, frames)
        start_us = int(self._clock_us())
        answers = self._transfer(words)
        del room
        return Stretch(answers, self.channels, self.on, frames, start_us)

    def _write(self, register: int, value: int) -> None:
        if self._exchange([protocol.write(register, value)]) != [protocol.echo(value)]:
            raise ChipError(f"register {register} was not written; check the SPI wires and clock")

    def _checked_exchange(self, words: "list[int]") -> "list[int]":
        """The answer to each word, if none was lost and the chip still has its format."""
        answers = self._exchange(words + CHECKS)
        if fault := protocol.fault(answers, len(words)):
            raise ChipError(fault)
        return answers[: len(words)]

    def _exchange(self, words: "list[int]") -> "list[int]":
        """The answer to each word."""
        sent = array("H", words + [IDLE] * LATENCY)
        answers = self._transfer(sent)
        if len(answers) != len(sent):
            raise ValueError(f"transfer returned {len(answers)} words for {len(sent)}")
        return [protocol.unsigned(answers[n]) for n in range(LATENCY, len(sent))]


def linear_v(figures: "dict[str, Any]") -> float:
    """A tone that is larger than this is measured again, with less current."""
    return float(_LINEAR * FULL_SCALE * figures["step_uv"] * 1e-6)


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
