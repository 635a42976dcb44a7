"""The time between transfers, which the chip cannot tell."""

import sys
import time

TYPE_CHECKING = False  # MicroPython has no typing module
if TYPE_CHECKING:
    from collections.abc import Callable

ON_MICROPYTHON = sys.implementation.name == "micropython"


def system_clock() -> "Callable[[], int]":
    """A function that gives whole microseconds. A board's floats have too few digits for them."""
    return _Ticks().read if ON_MICROPYTHON else lambda: time.perf_counter_ns() // 1000


class _Ticks:
    """MicroPython's counter of microseconds, without its wrapping.

    It wraps within minutes, so the slower counter of milliseconds tells how often it did.
    """

    def __init__(self) -> None:
        self._time = __import__("time")  # CPython's has no ticks, so a type checker knows none
        self._last_us, self._last_ms = self._time.ticks_us(), self._time.ticks_ms()
        self._total_us = 0

    def read(self) -> int:
        board = self._time
        now_us, now_ms = board.ticks_us(), board.ticks_ms()
        period = board.ticks_add(0, -1) + 1
        coarse_us = 1000 * board.ticks_diff(now_ms, self._last_ms)
        fine_us = board.ticks_diff(now_us, self._last_us)
        wraps = (coarse_us - fine_us + period // 2) // period
        self._total_us += int(fine_us + wraps * period)
        self._last_us, self._last_ms = now_us, now_ms
        return self._total_us
