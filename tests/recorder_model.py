"""A stand-in for a recorder's analog parts, word by word. It runs under MicroPython too."""

import math

GAIN, POLES_HZ, REFERENCE_V = 88.0, (10e3, 20e3, 35e3), 1.2
STEP_V = REFERENCE_V / 2 / 4096
TEST_F, OWN_F, SUPPLY_V = (0.1e-12, 1e-12), 14e-12, 1.8
_SLICES = 9  # of a word


def figures(channels, word_hz):
    response = []
    for k in range(33):
        hz, gain = 10 ** (1 + k / 10), 1
        for pole in POLES_HZ:
            gain /= 1 + 1j * hz / pole
        response.append(
            [hz, 20 * math.log10(abs(gain)), math.degrees(math.atan2(gain.imag, gain.real))]
        )
    return {
        "channels": channels,
        "word_hz": word_hz,
        "step_uv": 1e6 * STEP_V / GAIN / 16,
        "noise_uvrms": 3.0,
        "noise_bandwidth_hz": 9000,
        "response": response,
        "test_ff": [1e15 * farads for farads in TEST_F],
        "test_step_v": SUPPLY_V / 256,
        "input_pf": 1e12 * OWN_F,
        "series_ohm": 0,
    }


class Channel:
    """An electrode of `ohms` in parallel with `farads`, a source behind it, and three poles."""

    def __init__(self, ohms=10e3, farads=0.0, signal=lambda _: 0.0, gain=GAIN):
        self.ohms, self.farads, self.signal, self.gain = ohms, farads + OWN_F, signal, gain
        self.seconds, self.pin_v, self.states = 0.0, 0.0, [0.0] * len(POLES_HZ)

    def inject(self, coulombs):
        self.pin_v += coulombs / self.farads

    def advance(self, seconds, word_s, running=True):
        slices = round(_SLICES * seconds / word_s)
        step_s, tau_s = seconds / slices, self.ohms * self.farads
        left = math.exp(-step_s / tau_s)
        for _ in range(slices):
            mean = self.pin_v * (1 - left) * tau_s / step_s + self.signal(self.seconds + step_s / 2)
            self.pin_v, self.seconds = self.pin_v * left, self.seconds + step_s
            for k, pole in enumerate(POLES_HZ):
                share, before = math.pi * pole * step_s, self.states[k]
                self.states[k] = running * (before * (1 - share) + 2 * share * mean) / (1 + share)
                mean = (before + self.states[k]) / 2

    @property
    def volts(self):
        return 0.75 * REFERENCE_V + STEP_V / 2 + self.gain * self.states[-1]


class Source:
    """A channel without poles or an electrode, which is quick to run."""

    def __init__(self, signal):
        self.signal, self.seconds, self.running = signal, 0.0, True

    def advance(self, seconds, word_s, running=True):
        self.seconds, self.running = self.seconds + seconds, running

    @property
    def volts(self):
        return 0.75 * REFERENCE_V + STEP_V / 2 + self.running * GAIN * self.signal(self.seconds)


class Analog:
    """The channels, and the test's DAC. Each word calls `between` and then `during`."""

    def __init__(self, channels, word_hz):
        self.channels, self.word_s, self.level = channels, 1 / word_hz, 0

    def between(self, level, tested, large, running):
        """From the rise of chip select, when the lines took these levels, to its fall."""
        for k, channel in enumerate(self.channels):
            if tested >> k & 1:
                channel.inject(TEST_F[large] * (level - self.level) * SUPPLY_V / 256)
            channel.advance(self.word_s / 9, self.word_s, running)
        self.level = level

    def during(self, running):
        for channel in self.channels:
            channel.advance(8 * self.word_s / 9, self.word_s, running)


class Chip:
    """The protocol too, for where there is no Verilog. It is a `transfer` function."""

    def __init__(self, channels, word_hz):
        self.analog = Analog(channels, word_hz)
        self.reset()

    def reset(self):
        self.registers = {62: len(self.analog.channels), 63: 78}
        for first, name in ((40, b"NEURO"), (48, b"RECORDER")):
            self.registers.update({first + k: name[k] for k in range(len(name))})
        self.last, self.answer = 0x4000, 0

    def __call__(self, words):
        return [self.word(word) for word in words]

    def word(self, word):
        held, register, last = self.registers.get, self.last >> 8 & 63, self.last
        test, running = held(5, 0), not held(0, 0) & 0x20
        self.analog.between(held(6, 0), (test & 1) << held(7, 0), test >> 3 & 1, running)
        shown, self.answer = self.answer, (0, 0, 0xFF00 | last & 255, held(register, 0))[last >> 14]
        if last >> 14 == 0:
            code = math.floor((self.analog.channels[register].volts - REFERENCE_V / 2) / STEP_V)
            self.answer = min(max(code, 0), 4095) << 4 ^ (held(4, 0) & 0x40) << 9
        self.analog.during(running)
        if word >> 14 == 2:
            self.registers[word >> 8 & 63] = word & 255
        self.last = word
        return shown


class Board:
    """A `transfer` function round a chip, whose time runs on for `gap_s` after each call.

    It has memory for `most_words` at once. `spoil(words)` may stand in for the chip's answers.
    """

    def __init__(self, channels, word_hz, gap_s=0.0423, most_words=math.inf):
        self.chip, self.gap_s, self.most_words = Chip(channels, word_hz), gap_s, most_words
        self.spoil = None

    def __call__(self, words):
        if len(words) > self.most_words:
            raise MemoryError
        answers = (self.spoil or self.chip)(words)
        for channel in self.chip.analog.channels:
            channel.seconds += self.gap_s
        return answers

    def clock_us(self):
        return round(1e6 * self.chip.analog.channels[0].seconds)
