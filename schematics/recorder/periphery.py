"""What a recorder's channels share: the bandgap, the converter, the impedance test and the port."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...pdk.devices import Mim, Mos, Resistor
from .. import bandgap, mapped
from ..array.channel import add_switch
from ..blocks import SERIES_RESISTOR, Follower, add_follower, protect
from ..circuit import Circuit, Group, Interface
from . import converter
from .plan import (
    ANALOG_LINES,
    INPUTS,
    LOGIC_SUPPLY,
    MOST_ON_TILES,
    OUTPUTS,
    OWN_LINES,
    QUICK_SPEED,
    SHARED_LINES,
    TEST_BITS,
    UNIT_WORD_HZ,
    Converter,
)

ADC, PORT, LOGIC = "adc", "port", "logic"
DRIVER, DRIVEN = "driver", "driven"  # the buffer from the bus to the converter, and its output
_DRIVER_PAIR = Mos("nfet_01v8_lvt", 5, 0.8, fingers=12, units=2)
_DRIVER_LOAD, _DRIVER_UNIT_UA = Mos("pfet_01v8_lvt", 5, 1.2, fingers=12, units=2), 35
_BANDGAP_CAP, _FILTER = Mim(25, 25, units=6), Mim(25, 25, units=2)
_TEST_SEGMENT = Resistor("res_xhigh_po", 0.35, 13.5)
_SMALL_CAP, _LARGE_CAP = Mim(7, 7), Mim(21, 21)  # 0.1 pF, and with that 1 pF
_ROWS, _CHANNELS_PER_ROW = 13, 2  # of standard cells


def periphery(
    name: str,
    channels: int,
    asked: Converter,
    word_hz: float,
    levels: Mapping[str, float],
    logic: Mapping[str, mapped.Module],
) -> Circuit:
    """`levels` are the voltages of `ref`, and of `tune_low` and `tune_high`."""
    own = [f"{line}{k}" for line in OWN_LINES for k in range(channels)]
    wires = (*INPUTS, *OUTPUTS, *ANALOG_LINES, *SHARED_LINES, *own, LOGIC_SUPPLY)
    c = Circuit(name, Interface(wires=wires))
    speed = word_hz / UNIT_WORD_HZ
    driven = speed >= QUICK_SPEED
    bandgap.add(c, levels, ["adc_gate", *["driver_gate"] * driven], cap=_BANDGAP_CAP)
    c.group("filter_ref", c.add("filter_ref", _FILTER, top="ref", bottom="vss"), aspect=0.5)
    c.add("tune_n", Mos("nfet_01v8", 1, 0.5), d="tune", g="spikes_n", s="tune_low", b="vss")
    c.add("tune_p", Mos("pfet_01v8_lvt", 1, 0.5), d="tune", g="spikes_n", s="tune_high", b="vdd")
    if driven:
        c.sheet("The converter's driver")
        driver = Follower(_DRIVER_PAIR, _DRIVER_LOAD, bandgap.sink(_DRIVER_UNIT_UA * speed))
        add_follower(c, DRIVER, driver, ("bus", DRIVEN), "driver_gate")
        c.sensitive.append(DRIVEN)
    _impedance_test(c)
    inner = {pin: f"{pin}_in" for pin in (*INPUTS, *OUTPUTS)}
    protect(c, {pin: inner[pin] for pin in INPUTS})
    for pin in OUTPUTS:
        c.add(f"r_{pin}", SERIES_RESISTOR, a=inner[pin], b=pin)
    c.logic_series += [f"r_{pin}" for pin in inner]
    mapped.add(c, PORT, logic[PORT], inner, LOGIC_SUPPLY)
    nets = {converter.INPUT: DRIVEN if driven else "bus", converter.LEVEL: bandgap.OUTPUT}
    nets["sink_gate"] = "adc_gate"
    nets |= {pin: inner[pin] for pin in ("sck", "cs_n")}
    # The wide ladder matches far better, but makes a recorder too tall for Tiny Tapeout's tiles.
    on_tiles = channels <= MOST_ON_TILES
    ladder_um = converter.NARROW_LADDER_UM if on_tiles else converter.WIDE_LADDER_UM
    adc = converter.converter(f"{name}_{ADC}", asked, word_hz, ladder_um, logic[converter.LOGIC])
    c.place(ADC, adc, nets)
    c.sensitive += ["ref", "bus", "test_bus"]
    c.clocked += [*INPUTS[1:], *OUTPUTS, *(inner[pin] for pin in (*INPUTS[1:], *OUTPUTS))]
    c.clocked += [f"select{k}" for k in range(channels)]
    c.static += [inner.get(port, port) for port in logic[PORT].ports]
    return _with_one_block(c.flat(), [*inner.values()], (*SHARED_LINES, *own), channels)


def _with_one_block(
    c: Circuit, pins: Sequence[str], lines: Sequence[str], channels: int
) -> Circuit:
    """The port and the converter's logic are drawn together, so the code never leaves them.

    The ports stand in the order of what they lead to.
    """
    groups = [c.groups.pop(name) for name in (PORT, f"{ADC}_{converter.LOGIC}")]
    left = [*pins, *(f"level{k}" for k in range(TEST_BITS)), "large_cap", "large_cap_n", "spikes_n"]
    to_adc = [net for net in groups[1].ports if net not in groups[0].ports]
    to_adc.sort(key=lambda net: net[-1].isdigit())
    parts, rows = (*groups[0].parts, *groups[1].parts), _ROWS + channels // _CHANNELS_PER_ROW
    c.groups[LOGIC] = Group(
        LOGIC, parts, ports=(*left, *to_adc, *lines), rows=rows, on_left=len(left)
    )
    return c


def _impedance_test(c: Circuit) -> None:
    """An R-2R ladder on the logic's outputs. It draws nothing while they are all low."""
    c.sheet("The impedance test")
    double, nodes = replace(_TEST_SEGMENT, series=2), [f"test_node{k}" for k in range(TEST_BITS)]
    parts = [c.add("test_end", double, a="vss", b=nodes[0])]
    for k, node in enumerate(nodes):
        parts += [c.add(f"test_step{k}", _TEST_SEGMENT, a=nodes[k - 1], b=node)] if k else []
        parts.append(c.add(f"test_leg{k}", double, a=f"level{k}", b=node))
    c.group("test_ladder", *parts)
    c.add("test_small", _SMALL_CAP, top="test_bus", bottom=nodes[-1])
    c.add("test_large", _LARGE_CAP, top="test_bus", bottom="test_plate")
    add_switch(c, "test_pass", ("test_plate", nodes[-1]), "large_cap")
    c.add("test_rest", Mos("nfet_01v8", 1, 0.3), d="test_plate", g="large_cap_n", s="vss", b="vss")
