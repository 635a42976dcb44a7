"""What the channels share: the bandgap, the two buffers, and the head of the control."""

from collections.abc import Mapping

from ...pdk.devices import Mim, Mos
from .. import bandgap, bias_trim, esd, mapped, rtl
from ..blocks import SERIES_RESISTOR, Follower, add_follower, protect
from ..circuit import Circuit, Interface
from . import reference_buffer
from .plan import ANALOG_LINES, BUFFERED, CHAINS, COMMON, LOGIC_LINES, Array

ANALOG_PADS = ("out", "vref", "vtune")
TO_PADS = (*rtl.INPUTS, *rtl.OUTPUTS, *ANALOG_PADS, esd.TRIGGER)
TO_ROWS = (*ANALOG_LINES, *LOGIC_LINES, *(n for k in CHAINS for n in (k, f"{k}_back")))

_FILTER = Mim(25, 25, units=4)
_SLOTS_PER_UNIT_HZ, _UNIT_UA = 320e3, 23  # of the buffer, which grows with the rate of the slots


def periphery(
    name: str, array: Array, levels: Mapping[str, float], logic: Mapping[str, mapped.Module]
) -> Circuit:
    """`levels` are the voltages of `ref` and `tune`."""
    buffered = (COMMON, BUFFERED) if array.buffered_reference else ()
    c = Circuit(name, Interface(wires=(*TO_PADS, *TO_ROWS, *buffered)))
    taps = {**levels, reference_buffer.LEVEL: reference_buffer.LEVEL_V} if buffered else levels
    bandgap.add(c, taps, ["adc_gate"], bias_trim.CODE.pins)
    if buffered:
        reference_buffer.add(c, COMMON, BUFFERED, "settle", array.channels)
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
    protect(c, {pin: inner[pin] for pin in rtl.INPUTS})
    protect(c, {"vref": "ref", "vtune": "tune"})
    for pin in rtl.OUTPUTS:
        c.add(f"r_{pin}", SERIES_RESISTOR, a=inner[pin], b=pin)
    c.add("r_out", SERIES_RESISTOR, a="driven", b="out")
    c.logic_series += [f"r_{pin}" for pin in inner]
    for module in ("serial", "pacer", "trim"):
        mapped.add(c, module, logic[module], inner)
    esd.add_trigger(c)
    return c
