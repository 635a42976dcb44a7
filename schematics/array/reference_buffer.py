"""A follower between the reference electrode and the channels, which would all load it.

Its noise adds to every channel's, and its gain must be 1 to within a thousandth. So it has a large
PMOS pair on resistors, and equal capacitors to both gates: from the electrode, and from the output.
What the gates' own capacitance takes off the signal, and lets in of the tail's noise, then cancels.
The second stage is a transconductor, so the channels' capacitance only steadies the loop.
"""

from ...pdk.devices import Mim, Mos, Resistor
from .. import bandgap
from ..blocks import protect, times
from ..circuit import Circuit

LEVEL, LEVEL_V = "inn_level", 0.42  # a tap of the bandgap, at which its gates and output rest
GATES = ("inn_gate", "inn_feedback")
GROUPS = ("inn_pair", "inn_loads", "inn_second", "inn_mirror")  # in the signal's order
# On each channel's input. With it, that pad takes as much from its electrode as this buffer does.
BALANCE = Mim(13, 13, units=4)

_COUPLING = Mim(24, 24, units=96)
_LEAST_LOAD = Mim(24, 24, units=12)  # for an array of few channels
_SERIES = Resistor("res_high_po", 5.73, 0.96)
_HOLD, _RESET = Mos("nfet_01v8_lvt", 0.6, 2), Mos("nfet_01v8", 1, 1)
_SOURCE, _SOURCE_UA, _TAIL_UNITS = Mos("pfet_01v8", 6, 2, fingers=2), 1.5, 35
_CHANNELS_PER_UNIT, _MOST_UNITS = 5, 32  # of the second stage's tail, which grows with its load
_PAIR = Mos("pfet_01v8_hvt", 8, 1.4, fingers=20, units=20)
_LOAD = Resistor("res_xhigh_po", 2.85, 38)
_SECOND = Mos("pfet_01v8_lvt", 6, 1.8, fingers=7, units=2)
_MIRROR = Mos("nfet_01v8_lvt", 5, 20, units=4)


def add(c: Circuit, pad: str, output: str, reset: str, channels: int) -> None:
    """From the net `pad` to `output`. While `reset` is high, its gates are held at their level."""
    vdd, vss = c.interface.supply, c.interface.ground
    protect(c, {pad: "inn_plate"}, _SERIES)
    c.sheet("The reference electrode's buffer")
    for gate, plate, level in zip(GATES, ("inn_plate", output), (LEVEL, output), strict=True):
        c.group(f"c_{gate}", c.add(f"c_{gate}", _COUPLING, top=gate, bottom=plate), aspect=0.375)
        for way, diode_gate in (("down", gate), ("up", level)):
            c.resist(c.add(f"{way}_{gate}", _HOLD, d=gate, g=diode_gate, s=level, b=vss))
        c.add(f"reset_{gate}", _RESET, d=gate, g=reset, s=level, b=vss)
    c.shield(*GATES)
    c.cover_floating()

    def pair(name: str, mos: Mos, aspect: float, source: str, *sides: tuple[str, str]) -> None:
        """Each side is a drain and a gate."""
        parts = [
            c.add(f"{name}{k}", mos, d=drain, g=gate, s=source, b=source)
            for k, (drain, gate) in enumerate(sides)
        ]
        c.group(name, *parts, aspect=aspect)
        c.keep_saturated(*parts)

    tail, second_tail, mirror = "inn_tail", "inn_second_tail", "inn_mirror_gate"
    firsts = ("inn_first0", "inn_first1")
    pair("inn_pair", _PAIR, 1.3, tail, *zip(firsts, GATES, strict=True))
    c.group("inn_loads", *(c.add(f"r_{net}", _LOAD, a=net, b=vss) for net in firsts))
    pair("inn_second", _SECOND, 4, second_tail, *zip((output, mirror), firsts, strict=True))
    pair("inn_mirror", _MIRROR, 5, vss, (output, mirror), (mirror, mirror))
    c.loop("reference_buffer", c.parts["inn_second0"], opposite=[c.parts["inn_second1"]])
    c.group("inn_load", c.add("inn_load", _LEAST_LOAD, top=output, bottom=vss), aspect=3)
    bias, sink = "inn_bias", bandgap.sink(_SOURCE_UA)
    c.add("inn_sink", sink, d=bias, g=bandgap.SINK_GATE, s=vss, b=vss)
    second_units = min(max(channels // _CHANNELS_PER_UNIT, 1), _MOST_UNITS)
    sources = [
        c.add(f"source_{net}", times(_SOURCE, units), d=net, g=bias, s=vdd, b=vdd)
        for net, units in ((bias, 1), (tail, _TAIL_UNITS), (second_tail, second_units))
    ]
    c.group("inn_sources", *sources, aspect=4)
    c.keep_saturated(*sources)
