"""A recorder's extracted logic: its static timing, and a few words through its gates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...schematics.recorder.plan import BITS, INPUTS, OUTPUTS, WORD_BITS
from ..timing import gate_level, static
from ..timing.gate_level import Activity, Changes
from ..timing.library import Library
from .decisions import ABOVE, STROBE
from .rig import EDGE_S, RecorderRig
from .slices import switches

_CODE = 0xA5C  # that the comparator's stand-in spells in every word
_LATENCY = 2
_ANSWERS = {0x0000: _CODE << 4, 0x0100: _CODE << 4, 0xE800: ord("N")}


@dataclass(frozen=True)
class Exchange:
    """Words to send. The first two are answered, and the third is a write that `lines` show."""

    words: tuple[int, ...]
    lines: Mapping[str, bool]


# Channel 1, channel 0, and two spare words.
RECORDING = Exchange((0x0100, 0x0000, 0x8803, 0xC800), {"wider": True, "full": False})
READING = Exchange((0x0100, 0xE800, 0x8803, 0x5500), RECORDING.lines)


@dataclass(frozen=True)
class LogicRun:
    timed: static.Timed
    lines: Mapping[str, Changes]  # those to the analog parts, and the pins
    charges: np.ndarray  # a row for each edge of a net: its time, and its coulombs
    answers: tuple[int, ...]
    wrong: tuple[str, ...]  # what is not as it should be


def run(rig: RecorderRig, exchange: Exchange, comparator_s: float) -> LogicRun:
    """A clock that is faster than the design's shortens the comparator's delay with it."""
    library = Library.of(rig.logic, rig.conditions, rig.pdk)
    comparator = static.AnalogPath(STROBE, ABOVE, 1e9 * comparator_s / rig.speed)
    timed = static.analyse(rig.logic, library, static.Clocks(1e9 * rig.clock_s), comparator)
    activity = _exchanged(rig, timed, exchange.words, [_CODE] * len(exchange.words))
    answers = []
    for word in range(len(exchange.words)):
        bits = (activity.level("sdo", rig.rises(word, clock)) for clock in range(WORD_BITS))
        answers.append(int("".join(f"{bit:d}" for bit in bits), 2))
    wrong = [
        f"{word:#06x} is answered with {found:#06x}, and not {_ANSWERS[word]:#06x}"
        for word, found in zip(exchange.words, answers[_LATENCY:], strict=False)
        if found != _ANSWERS[word]
    ]
    for line, high in exchange.lines.items():
        if activity.changes[line][-1][1] != high:
            wrong.append(f"a write does not reach `{line}`")
    lines = _lines(activity, [*rig.slices.settings(), *switches(None), *INPUTS, *OUTPUTS])
    charges = activity.charges(rig.logic, library, rig.conditions.supply_v)
    return LogicRun(timed, lines, charges, tuple(answers), (*timed.problems, *wrong))


def converting(rig: RecorderRig, timed: static.Timed, codes: Sequence[int]) -> dict[str, Changes]:
    """The converter's lines, word after word, if its comparator spells these codes."""
    return _lines(_exchanged(rig, timed, [0] * len(codes), codes), [*switches(None)])


def _pins_of(rig: RecorderRig, words: Sequence[int]) -> dict[str, Changes]:
    """What the host drives. The data changes with the falling clock, as in mode 0."""
    sck, cs_n = rig.clocks(len(words))
    sdi = [(0.0, False)]
    for k, word in enumerate(words):
        for clock in range(WORD_BITS):
            at = rig.rises(k, clock - 1) + rig.clock_s / 2 if clock else rig.word_starts(k)
            sdi.append((at, bool(word >> (WORD_BITS - 1 - clock) & 1)))
    return dict(zip(INPUTS, ([(0.0, False), (rig.clock_s / 2, True)], sck, cs_n, sdi), strict=True))


def _exchanged(
    rig: RecorderRig, timed: static.Timed, words: Sequence[int], codes: Sequence[int]
) -> Activity:
    """The comparator's stand-in refuses each zero of a code, around the clock that takes it."""
    above = [(0.0, False)]
    for word, code in enumerate(codes):
        for bit in (bit for bit in reversed(range(BITS)) if not code >> bit & 1):
            falls = rig.rises(word, BITS - bit) + rig.clock_s / 2
            above += [(falls - rig.clock_s / 4, True), (falls + rig.clock_s / 4, False)]
    inputs = _pins_of(rig, words) | {ABOVE: above}
    stop_s = len(words) * rig.word_s + rig.clock_s / 2
    return gate_level.run(rig.logic, timed.delays_ns, inputs, stop_s, rig.pdk)


def _lines(activity: Activity, nets: Sequence[str]) -> dict[str, Changes]:
    """On one grid, since ngspice starts again with short steps at every time that has an edge."""
    return {net: gate_level.on_grid(activity.changes[net], EDGE_S) for net in nets}
