"""Every transistor of the extracted logic, through a few words: its answers, and its current.

The PDK's wheel has no timing library, so this is the proof of its timing.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...schematics.recorder.plan import BITS, INPUTS, OUTPUTS, WORD_BITS
from ..simulation.ngspice import Plot
from .decisions import ABOVE, STROBE
from .rig import EDGE_S, Changes, RecorderRig, stepping_on
from .slices import switches

PIN_PF = 0.5  # on each logic output; the shuttles' pads have their own buffers
_CODE = 0xA5C  # that the comparator's stand-in spells in every word
# Edges are within a nanosecond of where a hundredth of this abstol puts them. At ten times it, or
# at a reltol of 1e-2, a step passes over a flip-flop's transition, and logic that works fails.
_TOLERANCES = ".option reltol=3e-3 chgtol=1e-14 vntol=1e-3 abstol=1e-7 itl4=40 pivrel=1e-7"
# Shares of a clock's edge. A race can be over within one of the solver's own time steps, and then
# the solver decides it, and not the logic. These keep the steps under 0.1 ns.
_RACING = (0.45, 0.55, 0.65, 0.75, 0.85, 0.95)
_LATENCY = 2
_ANSWERS = {0x0000: _CODE << 4, 0x0100: _CODE << 4, 0xE800: ord("N")}


@dataclass(frozen=True)
class Exchange:
    """Words to send. The first two are answered, and the third is a write that `lines` show."""

    words: tuple[int, ...]
    lines: Mapping[str, bool]


# Channel 1, channel 0, and two spare words.
RECORDING = Exchange((0x0100, 0x0000, 0x8803, 0xC800), {"wider": True, "full": False})
TIMING = Exchange((0x0100, 0xE800, 0x8803, 0x5500), RECORDING.lines)


@dataclass(frozen=True)
class LogicRun:
    plot: Plot  # the pins, the lines to the analog parts, and the supply's current
    answers: tuple[int, ...]
    output_delay_s: float  # the longest, from a falling clock to sdo
    wrong: tuple[str, ...]  # what is not as it should be


def lines_of(rig: RecorderRig) -> list[str]:
    """All that the logic drives."""
    return [*rig.slices.settings(), *switches(None)]


def pins_of(rig: RecorderRig, words: Sequence[int]) -> dict[str, Changes]:
    """What the host drives. The data changes with the falling clock, as in mode 0."""
    sck, cs_n = rig.clocks(len(words))
    sdi = [(0.0, False)]
    for k, word in enumerate(words):
        for clock in range(WORD_BITS):
            at = rig.rises(k, clock - 1) + rig.clock_s / 2 if clock else rig.word_starts(k)
            sdi.append((at, bool(word >> (WORD_BITS - 1 - clock) & 1)))
    return dict(zip(INPUTS, ([(0.0, False), (rig.clock_s / 2, True)], sck, cs_n, sdi), strict=True))


def run(rig: RecorderRig, exchange: Exchange) -> LogicRun:
    """The fast corner proves the hold times, so it gets fine steps through the clocks' edges.

    Another gets them only if it goes wrong without, which a long step may have caused.
    """
    quick = None if rig.conditions.corner == "ff" else _run(rig, exchange, fine=False)
    return quick if quick and not quick.wrong else _run(rig, exchange, fine=True)


def _run(rig: RecorderRig, exchange: Exchange, fine: bool) -> LogicRun:
    """The comparator's stand-in follows the strobe within a nanosecond: the worst for hold time."""
    pins, supply_v = pins_of(rig, exchange.words), rig.conditions.supply_v
    words = len(exchange.words)
    refusals = [(0.0, False)]
    for word in range(words):
        refusals += [
            (rig.rises(word, BITS - bit) - rig.clock_s / 4, not _CODE >> bit & 1)
            for bit in reversed(range(BITS))
        ]
    fixture = [
        *rig.lines(pins | {"tb_refused": refusals}),
        *(f"c{pin} {pin} 0 {PIN_PF:g}p" for pin in OUTPUTS),
    ]
    fixture += [
        f"bdecision tb_decision 0 v=v({STROBE})*v(tb_refused)/{supply_v:g}",
        f"rdecision tb_decision {ABOVE} 10k",
    ]
    fixture.append(_TOLERANCES)
    if fine:
        edges = [seconds for pin in ("sck", "cs_n") for seconds, _ in pins[pin][1:]]
        fixture.append(stepping_on(at + share * EDGE_S for at in edges for share in _RACING))
    # Most of it is idle at any time. An analog deck cannot have this: a gate's charge would drift.
    fixture.append(".option bypass=1")
    bench = rig.bench(rig.slices.logic([ABOVE]))
    analysis = f"tran {EDGE_S:g} {words * rig.word_s + rig.clock_s / 2:.9g} 0 {rig.clock_s / 4:g}"
    plot = rig.run(bench, "logic", fixture, analysis, [*lines_of(rig), *OUTPUTS, "i(vsupply)"])
    high, answers = plot["sdo"] > supply_v / 2, []
    for word in range(words):
        bits = np.interp([rig.rises(word, clock) for clock in range(WORD_BITS)], plot["time"], high)
        answers.append(int("".join(str(round(bit)) for bit in bits), 2))
    launches = np.array(
        sorted([t for t, level in pins["sck"] if not level] + [t for t, _ in pins["cs_n"]])
    )
    changes = plot["time"][1:][high[1:] != high[:-1]]
    delays = changes - launches[np.searchsorted(launches, changes) - 1]
    wrong = [
        f"{word:#06x} is answered with {found:#06x}, and not {_ANSWERS[word]:#06x}"
        for word, found in zip(exchange.words, answers[_LATENCY:], strict=False)
        if found != _ANSWERS[word]
    ]
    levels = exchange.lines.items()
    wrong += [
        f"a write does not reach `{n}`" for n, up in levels if (plot[n][-1] > supply_v / 2) != up
    ]
    return LogicRun(plot, tuple(answers), float(delays.max(initial=0)), tuple(wrong))


def changes_of(plot: Plot, net: str, supply_v: float) -> Changes:
    """A line's edges, without its glitches of under an edge's length."""
    high = plot[net] > supply_v / 2
    found = [(0.0, bool(high[0]))]
    for k in np.flatnonzero(high[1:] != high[:-1]) + 1:
        if plot["time"][k] - found[-1][0] < 1.5 * EDGE_S and len(found) > 1:
            found.pop()
        else:
            found.append((float(plot["time"][k]), bool(high[k])))
    return found
