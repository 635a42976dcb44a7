"""A PNP bandgap: voltages from a divider on its output, and currents from a mirror on its feed.

An amplifier holds two branches at one voltage, over PNPs of 1 and 24 units. The output itself feeds
both, so no mirror's mismatch or noise reaches it. The feed's current goes as the temperature over
a resistor, which keeps a weakly inverted transistor's gm about constant.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from ..pdk.devices import Mim, Mos, Pnp, Resistor
from ..pdk.errors import InputError
from . import bias_trim
from .circuit import Circuit

OUTPUT, SINK_GATE, SOURCE_GATE = "bandgap", "sink_gate", "bg_gate"
GROUPS = ("bg_feeds", "bg_loads", "bg_pair", "bg_resistors", "bg_pnps")  # from supply to ground
# At tt and 27 °C. A test holds the circuit to these.
VOLTS, _UNIT_UA, _LARGE_UNIT_UA = 1.203, 0.1295, 1.85

_SEGMENT, _SET_SEGMENTS, _GAIN_SEGMENTS = Resistor("res_xhigh_po", 0.69, 1.7), 6, 36
_DIVIDER_SEGMENTS = 67
_P_UNIT, _PAIR = Mos("pfet_01v8", 7, 5), Mos("nfet_01v8_lvt", 5, 3, fingers=8, units=2)
_N_UNIT, _LARGE_N_UNIT = Mos("nfet_01v8", 1, 8), Mos("nfet_01v8", 4, 2)
_STARTER, _KICK = Mos("pfet_01v8_hvt", 0.6, 12, series=5), Mos("nfet_01v8", 0.6, 4)
_TRIM_UNIT = replace(_P_UNIT, series=bias_trim.NOMINAL_UNITS // 2)
_TRIM_SWITCH = Mos("pfet_01v8", 3, 0.5)  # a low threshold would leak 12 % of the current when hot
_SENSE_V = 0.76
_CAP = Mim(25, 25, 12)  # it steadies the loop, and keeps the supply's ripple out


def add(
    c: Circuit,
    taps: Mapping[str, float],
    more_gates: Sequence[str] = (),
    trim: Sequence[str] = (),
    cap: Mim = _CAP,
) -> None:
    """`taps` are nets, and the voltage that each is to have.

    Each of `more_gates` is like SINK_GATE, for a sink whose drain swings and would shake that.
    If `trim` names the nets of a bias trim's code, that scales every sink on SINK_GATE.
    The bandgap's own amplifier has one, so the voltages move too, by up to 0.3 %.
    """
    c.sheet("The bandgap")
    vdd, vss = c.interface.supply, c.interface.ground

    def resistor(name: str, segments: int, a: str, b: str) -> str:
        return c.add(name, replace(_SEGMENT, series=segments), a=a, b=b).name

    def pmos(name: str, units: int, drain: str, gate: str) -> str:
        return c.add(name, replace(_P_UNIT, units=units), d=drain, g=gate, s=vdd, b=vdd).name

    def group(name: str, *parts: str, aspect: float = 3) -> None:
        c.group(name, *(c.parts[part] for part in parts), aspect=aspect)

    c.add("bg_small", Pnp(1), e="bg_one")
    c.add("bg_large", Pnp(24), e="bg_many")
    group("bg_pnps", "bg_small", "bg_large")
    group(
        "bg_resistors",
        resistor("bg_gain_one", _GAIN_SEGMENTS, OUTPUT, "bg_one"),
        resistor("bg_set", _SET_SEGMENTS, "bg_over", "bg_many"),
        resistor("bg_gain_many", _GAIN_SEGMENTS, OUTPUT, "bg_over"),
    )
    sides = (("bg_one", SOURCE_GATE), ("bg_over", "bg_turn"))
    pair = [c.add(f"{g}_input", _PAIR, d=d, g=g, s="bg_tail", b=vss) for g, d in sides]
    c.group("bg_pair", *pair, aspect=3)
    group("bg_loads", *(pmos(f"{d}_load", 4, d, "bg_turn") for _, d in sides))
    plain = more_gates if trim else (SINK_GATE, *more_gates)
    copies = [pmos(f"bg_copy_{net}", 2, net, SOURCE_GATE) for net in plain]
    group("bg_feeds", pmos("bg_feed", 16, OUTPUT, SOURCE_GATE), *copies)
    for net in more_gates:
        c.add(f"bg_diode_{net}", replace(_N_UNIT, units=8), d=net, g=net, s=vss, b=vss)
    c.add("bg_diode", replace(_N_UNIT, units=8), d=SINK_GATE, g=SINK_GATE, s=vss, b=vss)
    c.add("bg_sink", replace(_N_UNIT, units=32), d="bg_tail", g=SINK_GATE, s=vss, b=vss)
    group("bg_mirror", "bg_diode", "bg_sink", aspect=2)
    c.group("bg_cap", c.add("bg_cap", cap, top=SOURCE_GATE, bottom=vdd))
    levels = _levels({**taps, "bg_sense": _SENSE_V}, vss)
    sections = (
        resistor(f"bg_divider{k}", above - below, upper, lower)
        for k, ((above, upper), (below, lower)) in enumerate(pairwise(levels))
    )
    group("bg_divider", *sections)
    # With the PNPs off, an offset can hold the output low. The kick lasts until they are well on.
    sense = min(levels, key=lambda level: abs(level[0] - _segments(_SENSE_V)))[1]
    c.add("bg_starter", _STARTER, d="bg_asleep", g=vss, s=vdd, b=vdd)
    c.add("bg_awake", _KICK, d="bg_asleep", g=sense, s=vss, b=vss)
    c.add("bg_kick", _KICK, d=SOURCE_GATE, g="bg_asleep", s=vss, b=vss)
    if trim:
        bias_trim.add(c, "bg", trim, _TRIM_UNIT, SOURCE_GATE, SINK_GATE, _TRIM_SWITCH)
    legs = c.groups["bg_legs"].parts if trim else ()
    c.references += [OUTPUT, *taps]
    c.loop("bandgap", *(c.parts[name] for name in ("bg_feed", *copies)), *legs)
    c.keep_saturated(*pair, *(c.parts[name] for name in ("bg_feed", "bg_sink", *copies)))


def _segments(volts: float) -> int:
    return round(_DIVIDER_SEGMENTS * volts / VOLTS)


def _levels(taps: Mapping[str, float], ground: str) -> list[tuple[int, str]]:
    """From the output down, each net and the segments below it."""
    levels = {_DIVIDER_SEGMENTS: OUTPUT, 0: ground}
    for net, volts in taps.items():
        taken = _segments(volts) in levels and net != "bg_sense"
        if taken or not 0 < volts < VOLTS:
            raise InputError(
                f"the bandgap gives different voltages under {VOLTS:g} V, in steps of "
                f"{VOLTS / _DIVIDER_SEGMENTS:.3f}; {net} would be {volts:g} V"
            )
        levels.setdefault(_segments(volts), net)
    return sorted(levels.items(), reverse=True)


def sink(microamps: float) -> Mos:
    """On SINK_GATE it draws this much. Below 2 µA it repeats the mirror's own unit."""
    unit, each = (_N_UNIT, _UNIT_UA) if microamps < 2 else (_LARGE_N_UNIT, _LARGE_UNIT_UA)
    count = math.ceil(microamps / each)
    units = math.ceil(count / 12)
    fingers = math.ceil(count / units)
    length_um = round(unit.length_um * fingers * units * each / microamps, 2)
    return replace(unit, length_um=min(length_um, 20), fingers=fingers, units=units)


def close_sink(microamps: float) -> Mos:
    """Likewise, for 2 to 8 µA. It is scaled in width, since length moves the threshold by more."""
    fingers = round(microamps / _LARGE_UNIT_UA)
    width_um = _LARGE_N_UNIT.width_um * microamps / fingers / _LARGE_UNIT_UA
    return replace(_LARGE_N_UNIT, width_um=round(width_um, 2), fingers=fingers)
