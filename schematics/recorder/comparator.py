"""A dynamic comparator: a pair that discharges two capacitors, and a latch that their fall starts.

Its noise falls as the charge that it spends, and it draws nothing between two strobes.
"""

from dataclasses import replace

from ...pdk.devices import Mim, Mos
from ..circuit import Circuit
from .plan import QUICK_SPEED

STROBE, OUTPUT, OTHER_OUTPUT = "strobe", "above", "below"
PREFIX = "cmp_"  # of its parts and inner nets
PAIR = ("cmp_input_p", "cmp_input_n")
SIDES = {"p": OUTPUT, "n": OTHER_OUTPUT}

_INPUT = Mos("nfet_01v8_lvt", 4, 0.25, fingers=4, units=2)
_SMALL_N, _SMALL_P = Mos("nfet_01v8", 0.6, 0.4, units=2), Mos("pfet_01v8", 1, 0.25, units=2)
# The latch's input, the capacitors, and the tail's length in µm at a speed of 1. At this length a
# decision takes about a quarter of a clock.
_UNHURRIED = Mos("pfet_01v8", 4, 0.3, units=2), Mim(16, 17), 3.0
# On a quick ramp in the slow corner, the pair would leave saturation before a standard threshold
# had started the latch. A low one starts it earlier, so the capacitors grow to spend the same
# charge. The latch and the gates do not quicken with the clock, so the ramp must leave them time.
_QUICK = Mos("pfet_01v8_lvt", 3, 0.35, units=2), Mim(20, 20), 1.5


def add(c: Circuit, positive: str, negative: str, speed: float) -> None:
    """While STROBE is high, OUTPUT rises if `positive` is the higher. Between strobes it is low."""
    c.sheet("The comparator")
    vdd, vss = c.interface.supply, c.interface.ground
    latch_input, integrator, tail_um = _UNHURRIED if speed < QUICK_SPEED else _QUICK
    tail = Mos("nfet_01v8", 0.6, round(max(tail_um / speed, 0.4), 2))
    c.add("cmp_tail", tail, d="cmp_source", g=STROBE, s=vss, b=vss)
    # Or the pair's sources would keep a memory of the last input, and its gates with them.
    c.add("cmp_rest", replace(_SMALL_P, units=1), d="cmp_source", g=STROBE, s=vdd, b=vdd)
    gates, other = {"p": positive, "n": negative}, {"p": "n", "n": "p"}
    for stem, mos, drain, gate, source in (
        ("input", _INPUT, "fall_{0}", "", "source"),
        ("precharge", _SMALL_P, "fall_{0}", STROBE, vdd),
        ("feed", latch_input, "fed_{0}", "fall_{0}", vdd),
        ("empty", _SMALL_N, "fed_{0}", "fall_{0}", vss),
        ("cross_up", _SMALL_P, "latch_{0}", "latch_{1}", "fed_{0}"),
        ("cross_down", _SMALL_N, "latch_{0}", "latch_{1}", vss),
        ("clear", _SMALL_N, "latch_{0}", "fall_{0}", vss),
        ("invert_up", _SMALL_P, "not_{0}", "latch_{0}", vdd),
        ("invert_down", _SMALL_N, "not_{0}", "latch_{0}", vss),
    ):
        halves = []
        for side in SIDES:
            d, g, s = (
                net if net in (STROBE, vdd, vss) else PREFIX + net.format(side, other[side])
                for net in (drain, gate, source)
            )
            g = g if gate else gates[side]
            halves.append(
                c.add(f"{PREFIX}{stem}_{side}", mos, d=d, g=g, s=s, b=vdd if mos.p_type else vss)
            )
        c.group(PREFIX + stem, *halves, aspect=4)
    for side, output in SIDES.items():
        c.add(f"cmp_c_{side}", integrator, top=f"cmp_fall_{side}", bottom=vss)
        for mos, rail, name in ((_SMALL_P, vdd, "up"), (_SMALL_N, vss, "down")):
            c.add(f"cmp_drive_{name}_{side}", mos, d=output, g=f"cmp_not_{side}", s=rail, b=rail)
    for name in ("up", "down"):
        c.group(
            f"cmp_drive_{name}", *(c.parts[f"cmp_drive_{name}_{side}"] for side in SIDES), aspect=4
        )
