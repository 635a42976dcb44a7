"""A recorder's channel: the amplifier, an anti-alias filter, a buffer, and two switches.

One switch leads to the converter, and the other from the impedance test to the electrode.
"""

from dataclasses import replace

from ...pdk.devices import Mim, Mos, Resistor
from .. import bandgap, logic
from ..array.channel import FOOT, PULL_UP, add_switch, around
from ..array.plan import COMMON
from ..blocks import CLAMP, SERIES_RESISTOR, Follower, add_follower
from ..circuit import Circuit, Interface
from .plan import ANALOG_LINES, OWN_LINES, QUICK_SPEED, SHARED_LINES, UNIT_WORD_HZ, Converter

_PAIR, _PAIR_LOAD = Mos("nfet_01v8_lvt", 4, 0.8, 3, 2), Mos("pfet_01v8_lvt", 2.5, 1.5, 2, 2)
_FILTER_CAP, _FILTER_FF, _OHM_PER_UM, _SEGMENT_UM = Mim(21, 28, units=2), 2382, 7400, 28
_UNIT_UA, _FOR_THE_BUS_UA = 5.5, 9.0  # of the buffer
_LEG_SWITCH = Mos("nfet_01v8", 2, 0.3)
_SHORTED = 0.27  # of the resistor, for a chip whose resistors and capacitors are both large
GATES = (
    logic.InvertingGate("reset", logic.Term("&", ("run", "awake"))),
    logic.InvertingGate("select_n", "select"),
    logic.InvertingGate("tested_n", "tested"),
    logic.InvertingGate("wider_n", "wider"),
)


def channel(name: str, amplifier: Circuit, converter: Converter, word_hz: float) -> Circuit:
    """The amplifier's parts and nets keep their names, which its floorplan uses."""
    c = Circuit(name, Interface(("inp", COMMON), wires=(*ANALOG_LINES, *SHARED_LINES, *OWN_LINES)))
    _bias(c, amplifier.interface)
    _output(c, converter, word_hz / UNIT_WORD_HZ)
    c.sheet("The impedance test's switch")
    series = c.add("site_series", SERIES_RESISTOR, a="inp", b="site_electrode")
    clamp = c.add("site_clamp", CLAMP, d="site_electrode", g="vss", s="vss", b="vss")
    c.group("site_protection", series, clamp)
    add_switch(c, "test", ("test_bus", "site_electrode"), "tested")
    logic.add_gates(c, GATES)
    c.sensitive += ["site_electrode", "test_bus"]
    c.clocked += ["select", "select_n", "bus"]  # the bus steps from one channel to the next
    c.static += [*SHARED_LINES, *OWN_LINES, "tested_n", "wider_n"]
    return around(amplifier, c)


def _bias(c: Circuit, pins: Interface) -> None:
    """Less current lowers the first stage's pole, and so the high cutoff."""
    c.sheet("Bias and power-down")
    half = bandgap.sink(-pins.bias_ua["bias"] / 2)
    c.keep_saturated(c.add("site_mirror", half, d="bias", g="sink_gate", s="site_foot", b="vss"))
    c.add("site_full_mirror", half, d="bias", g="sink_gate", s="site_full", b="vss")
    c.add("site_full_switch", _LEG_SWITCH, d="site_full", g="full", s="site_foot", b="vss")
    c.add("site_switch", FOOT, d="site_foot", g="awake", s="vss", b="vss")
    c.add("site_pull_up", PULL_UP, d="bias", g="awake", s="vdd", b="vdd")
    c.add("site_gain", SERIES_RESISTOR, a="gain", b="vdd" if pins.levels["gain"] else "vss")


def _output(c: Circuit, converter: Converter, speed: float) -> None:
    """The filter is passive: an active one would take in the kick of each sample."""
    c.sheet("Filter, buffer and switch")
    length_um = 1e15 / (6.283 * converter.anti_alias_hz * _FILTER_FF) / _OHM_PER_UM
    count = max(round(length_um / _SEGMENT_UM), 4)
    resistor = Resistor("res_xhigh_po", 0.35, round(length_um / count, 1), count)
    shorted = replace(resistor, series=round(_SHORTED * count))
    first = c.add("site_first", shorted, a="out", b="site_tap")
    rest = replace(resistor, series=count - shorted.series)
    c.group("site_resistor", first, c.add("site_rest", rest, a="site_tap", b="filtered"))
    add_switch(c, "site_short", ("out", "site_tap"), "wider")
    c.group("site_load", c.add("site_load", _FILTER_CAP, top="filtered", bottom="vss"), aspect=2)
    microamps = _UNIT_UA * speed if speed < QUICK_SPEED else _FOR_THE_BUS_UA
    buffer = Follower(_PAIR, _PAIR_LOAD, bandgap.sink(microamps))
    add_follower(c, "site_buffer", buffer, ("filtered", "buffered"), "sink_gate", foot="site_foot")
    add_switch(c, "mux", ("bus", "buffered"), "select")
    c.keep_clear("filtered")
