"""The frames of one call of `transfer`, which are the only ones known to have no gap."""

from array import array

from . import protocol
from .protocol import CHECKS, IDLE, LATENCY, ChipError

TYPE_CHECKING = False  # MicroPython has no typing module
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .protocol import Answers

# The loss of whole frames passes every frame's checks. It shows in where this answer arrives,
# which is unlike theirs and unlike any sample.
_LAST_WORD, _LAST_ANSWER = protocol.read(protocol.MAKER_AT + 1), protocol.MAKER[1]


def words(channels: int, on: "list[int]", frames: int) -> "array[int]":
    """What to send for so many frames."""
    frame = [protocol.convert(k) if k in on else IDLE for k in range(channels)] + CHECKS
    end = [_LAST_WORD] + [IDLE] * LATENCY
    # MicroPython cannot multiply an array, and a list would take twice the memory.
    return array("H", bytes(array("H", frame)) * frames + bytes(array("H", end)))


class Stretch:
    """The answers to `words`, whose transfer began when the clock read `start_us`."""

    def __init__(
        self, answers: "Answers", channels: int, on: "list[int]", frames: int, start_us: int
    ) -> None:
        self.frames, self.start_us = frames, start_us
        self._answers, self._channels, self._on = answers, channels, on
        self._width = channels + len(CHECKS)

    def blocks(self, block: int) -> "Iterator[list[array[int]]]":
        """Each channel's samples, so many at a time, and once only.

        The blocks that are sound come first, and then the ChipError of one that is not.
        """
        sound, fault = self._checked()
        for first in range(0, self.frames, block):
            stop = min(first + block, self.frames)
            if stop > sound:
                break
            yield [self._samples(channel, first, stop) for channel in self._on]
        self._answers = ()  # a board needs the memory for the next transfer
        if fault:
            raise ChipError(fault)

    def _samples(self, channel: int, first: int, stop: int) -> "array[int]":
        answers = self._answers
        places = range(self._start(first) + channel, self._start(stop), self._width)
        return array("h", [protocol.signed(answers[n]) for n in places])

    def _checked(self) -> "tuple[int, str]":
        """How many frames are sound from the first on, and what is wrong after them."""
        for frame in range(self.frames):
            if fault := protocol.fault(self._answers, self._start(frame) + self._channels):
                # If the end came early, whole frames are missing, and nothing tells where.
                return (0 if self._ends_at(frame) else frame), fault
        is_whole = len(self._answers) == self._start(self.frames) + 1
        return (self.frames, "") if is_whole and self._ends_at(self.frames) else (0, protocol.LOST)

    def _ends_at(self, frame: int) -> bool:
        place = self._start(frame)
        return (
            place < len(self._answers) and protocol.unsigned(self._answers[place]) == _LAST_ANSWER
        )

    def _start(self, frame: int) -> int:
        """The place of the answer to a frame's first word."""
        return frame * self._width + LATENCY
