"""What the channels share: the bandgap, the buffer for the ADC, and the head of the control."""

from collections.abc import Mapping

from ...pdk.devices import Mim, Mos, Resistor
from .. import bandgap, esd, mapped, rtl
from ..blocks import Follower, add_follower, protect
from ..circuit import Circuit, Interface
from .plan import ANALOG_LINES, CHAINS, LOGIC_LINES, Array

ANALOG_PADS = ("out", "vref", "vtune")
TO_PADS = (*rtl.INPUTS, *rtl.OUTPUTS, *ANALOG_PADS, esd.TRIGGER)
TO_ROWS = (*ANALOG_LINES, *LOGIC_LINES, *(n for k in CHAINS for n in (k, f"{k}_back")))

_SERIES, _CLAMP = Resistor("res_high_po", 1.41, 0.96), Mos("nfet_01v8", 3, 1)
_FILTER = Mim(25, 25, units=4)
_SLOTS_PER_UNIT_HZ, _UNIT_UA = 320e3, 23  # of the buffer, which grows with the rate of the slots


def periphery(
    name: str, array: Array, levels: Mapping[str, float], logic: Mapping[str, mapped.Module]
) -> Circuit:
    """`levels` are the voltages of `ref` and `tune`."""
    c = Circuit(name, Interface(wires=(*TO_PADS, *TO_ROWS)))
    bandgap.add(c, levels, ["adc_gate"])
    for net in levels:
        c.group(f"filter_{net}", c.add(f"filter_{net}", _FILTER, top=net, bottom="vss"), aspect=1)
    c.sheet("The buffer for the ADC")
    units = max(round(array.slot_hz / _SLOTS_PER_UNIT_HZ), 1)
    units = min(units, 16)  # past that, no channel could charge the bus in time
    buffer = Follower(
        pair=Mos("nfet_01v8_lvt", 4, 0.8, fingers=4 * units, units=2),
        load=Mos("pfet_01v8", 4, 0.7, fingers=3 * units, units=2),
        sink=bandgap.sink(_UNIT_UA * units),
    )
    add_follower(c, "adc_buffer", buffer, ("bus", "driven"), "adc_gate")
    inner = {pin: f"{pin}_in" for pin in (*rtl.INPUTS, *rtl.OUTPUTS)}
    protect(c, {pin: inner[pin] for pin in rtl.INPUTS}, _SERIES, _CLAMP)
    protect(c, {"vref": "ref", "vtune": "tune"}, _SERIES, _CLAMP)
    for pin in rtl.OUTPUTS:
        c.add(f"r_{pin}", _SERIES, a=inner[pin], b=pin)
    c.add("r_out", _SERIES, a="driven", b="out")
    c.logic_series += [f"r_{pin}" for pin in inner]
    for module in ("serial", "pacer"):
        mapped.add(c, module, logic[module], inner)
    esd.add_trigger(c)
    return c
