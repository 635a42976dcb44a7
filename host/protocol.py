"""The words that a recorder takes, and the checks on those that it returns."""

TYPE_CHECKING = False  # MicroPython has no typing module
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Protocol, SupportsInt

    class Answers(Protocol):
        """What `transfer` returns: a list, an array, or one of numpy's."""

        def __len__(self) -> int: ...

        def __getitem__(self, __index: int) -> SupportsInt: ...


MAKER, CHIP, NUMBER = b"NEURO", b"RECORDER", 78
SETTLE, FORMAT, TEST, LEVEL, TESTED, HIGH, LOW, POWER = 0, 4, 5, 6, 7, 8, 12, 14
MAKER_AT, CHIP_AT, CHANNELS_AT, NUMBER_AT = 40, 48, 62, 63
TWOS_COMPLEMENT = 0x40
LATENCY = 2  # words, from a command to its answer
FULL_SCALE = 0x8000
_CODE = 16  # a step of the 12-bit converter, in a left-aligned sample
LOST = "a word was lost; check the SPI wires and rst_n, or lower the clock"
_RESET = "the chip was reset; check its supply and rst_n, and call configure() again"


class ChipError(Exception):
    """The chip did not answer as a recorder does."""


def convert(channel: int) -> int:
    """The word that asks for a sample of this channel."""
    return channel << 8


def read(register: int) -> int:
    """The word that asks for this register's value."""
    return 0xC000 | register << 8


def write(register: int, value: int) -> int:
    """The word that sets this register."""
    return 0x8000 | register << 8 | value


def echo(value: int) -> int:
    """The answer to a write of this value."""
    return 0xFF00 | value


IDLE = read(NUMBER_AT)
# These end every frame. No sample can equal the first two answers, whose low bits are not zero.
# The format comes last, so that it vouches for the signs of all the samples before it.
CHECKS = [read(NUMBER_AT), read(CHIP_AT), read(FORMAT)]
_EXPECTED = [NUMBER, CHIP[0], TWOS_COMPLEMENT]


def unsigned(answer: "SupportsInt") -> int:
    """A word of any integer type as Python's own, in which arithmetic cannot overflow."""
    return int(answer) & 0xFFFF


def signed(answer: "SupportsInt") -> int:
    """A sample in two's complement, as a number."""
    return (unsigned(answer) ^ FULL_SCALE) - FULL_SCALE


def fault(answers: "Answers", first: int) -> str:
    """What is wrong with the answers to CHECKS, which start at `first`. It is empty if nothing."""
    found = [unsigned(answers[n]) for n in range(first, min(first + len(CHECKS), len(answers)))]
    if found == _EXPECTED:
        return ""
    is_reset = found[:-1] == _EXPECTED[:-1] and found[-1] == 0
    return _RESET if is_reset else LOST


def is_railed(samples: "Sequence[int]") -> bool:
    """Whether any of these signed samples has the converter's lowest or highest code."""
    return min(samples) <= -FULL_SCALE or max(samples) >= FULL_SCALE - _CODE
