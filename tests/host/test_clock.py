"""The clock of a board, whose counters wrap."""

import sys
from types import SimpleNamespace

from neurolna.host import clock

PERIOD = 2**30


def test_a_boards_clock_counts_through_its_wraps(monkeypatch):
    now_us = start_us = PERIOD - 5
    ticks = SimpleNamespace(
        ticks_us=lambda: now_us % PERIOD,
        ticks_ms=lambda: now_us // 1000 % PERIOD,
        ticks_add=lambda a, b: (a + b) % PERIOD,
        ticks_diff=lambda a, b: (a - b + PERIOD // 2) % PERIOD - PERIOD // 2,
    )
    with monkeypatch.context() as board:
        board.setattr(clock, "ON_MICROPYTHON", True)
        board.setitem(sys.modules, "time", ticks)
        read = clock.system_clock()
    for step_us in (3, 7, 600_000_001, 3_600_000_000, 0):
        now_us += step_us
        assert read() == now_us - start_us
