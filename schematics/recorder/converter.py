"""A 12-bit successive-approximation converter, from half its reference up to the reference.

The sampling capacitor is twice the DAC, and shares its top plate. While it tracks, its bottom
plate is on the input, and every other plate on the reference. Then it goes to the reference too,
and the DAC draws the top plate back there. So that plate's strays change no code, and the
comparator, whose other input is the reference itself, sees only a sixth of that net's errors.
"""

from dataclasses import replace

from ...pdk.devices import Mim, Mos, MosKind, Resistor
from .. import bandgap, mapped
from ..blocks import Follower, add_follower, times
from ..circuit import Circuit, Interface
from . import comparator
from .plan import (
    BITS,
    CLOCKS_PER_WORD,
    LOGIC_SUPPLY,
    QUICK_SPEED,
    SCALED_BITS,
    UNIT_WORD_HZ,
    Converter,
)

INPUT, LEVEL, SINK_GATE = "input", "level", "sink_gate"
TOP, SAMPLED, REFERENCE = "top", "sampled", "reference"
CODE = tuple(f"code{k}" for k in range(BITS))
LOGIC = "sar"

# The narrowest unit with room under it for the lanes of a column's bottom plates.
_UNIT = Mim(5.6, 3)
_SAMPLING = Mim(27.8, 27.9, units=6)
_SEGMENT_OHM_HZ, _OHM_PER_UM = 3.0e10, 7400  # the ladder's taps settle within a clock
# The ladder's widths, and the relative lengths with as many squares once they are etched.
NARROW_LADDER_UM = 0.35
WIDE_LADDER_UM = 1.41
_LADDER_LENGTHS = {NARROW_LADDER_UM: 1, WIDE_LADDER_UM: 4.605}
_FILTER_RESISTOR, _FILTER_CAP = Resistor("res_xhigh_po", 0.35, 20, 4), Mim(26, 26)
_FILTER_GATE = Mos("nfet_01v8", 10, 17, units=2)  # under that, with twice its capacitance
_N: MosKind = "nfet_01v8_lvt"
_P: MosKind = "pfet_01v8_lvt"


def plate(bit: int) -> str:
    """The net on this bit's bottom plates."""
    return f"plate{bit}"


def tap(bit: int) -> str:
    """What those plates stand on while the bit is 1. Each scaled bit has half of the last."""
    return f"tap{bit}" if bit < SCALED_BITS else REFERENCE


def converter(
    name: str, asked: Converter, word_hz: float, ladder_um: float, logic: mapped.Module
) -> Circuit:
    """For so many conversions a second. LEVEL takes the bandgap, and SINK_GATE its mirror."""
    wires = (INPUT, LEVEL, SINK_GATE, "sck", "cs_n", "idle", "done", *CODE, LOGIC_SUPPLY)
    c, speed = Circuit(name, Interface(wires=wires)), word_hz / UNIT_WORD_HZ
    c.clock("sck", word_hz * CLOCKS_PER_WORD)
    c.supplies += [LOGIC_SUPPLY, REFERENCE]
    _reference(c, asked.reference_buffer_ua, speed)
    _ladder(c, word_hz, ladder_um)
    _capacitors(c)
    _switches(c, speed)
    comparator.add(c, TOP, REFERENCE, speed)
    mapped.add(c, LOGIC, logic, {}, LOGIC_SUPPLY)
    c.clocked += [port for port in logic.ports if port != comparator.STROBE]
    c.static.append(LOGIC_SUPPLY)
    return c


def _reference(c: Circuit, unit_ua: float, speed: float) -> None:
    c.sheet("The reference buffer")
    units = max(round(speed), 1)
    buffer = Follower(
        pair=Mos(_N, 5, 0.5, fingers=8 * units, units=2),
        load=Mos(_P, 5, 0.7, fingers=3 * units, units=2),
        sink=bandgap.sink(unit_ua * speed),
    )
    # The filter keeps the bandgap's noise out, and the DAC's kicks in. Those reach it through the
    # pair's gates, and what it keeps of them would move the next codes.
    size = 1 if speed < QUICK_SPEED else 2 * int(speed)
    c.add("level_resistor", _FILTER_RESISTOR, a=LEVEL, b="quiet")
    c.add("level_cap", replace(_FILTER_CAP, units=size), top="quiet", bottom="vss")
    c.group(
        "level_gate",
        c.add("level_gate", times(_FILTER_GATE, size), d="vss", g="quiet", s="vss", b="vss"),
        aspect=1,
    )
    add_follower(c, "buffer", buffer, ("quiet", REFERENCE), SINK_GATE)


def _ladder(c: Circuit, word_hz: float, width_um: float) -> None:
    """R-2R. Its current is the same at every code, so it does not move the reference."""
    c.sheet("The scaled bits' ladder")
    length_um = round(
        _LADDER_LENGTHS[width_um] * min(_SEGMENT_OHM_HZ / word_hz / _OHM_PER_UM, 27), 1
    )
    segment, parts = Resistor("res_xhigh_po", width_um, length_um), []
    for bit in reversed(range(SCALED_BITS)):
        parts.append(c.add(f"step{bit}", segment, a=tap(bit + 1), b=tap(bit)))
        parts.append(
            c.add(f"leg{bit}", replace(segment, series=2 if bit else 1), a=tap(bit), b="vss")
        )
    c.group("ladder", *parts)


def _capacitors(c: Circuit) -> None:
    c.sheet("The DAC and the sampling capacitor")
    units = [2 << max(bit - SCALED_BITS, 0) for bit in range(BITS)]
    bits = [
        c.add(f"c{k}", replace(_UNIT, units=n), top=TOP, bottom=plate(k))
        for k, n in enumerate(units)
    ]
    c.group("dac", *bits, aspect=1.25)
    c.groups["dac"] = replace(c.groups["dac"], full_mesh=True)
    c.group("c_sample", c.add("c_sample", _SAMPLING, top=TOP, bottom=SAMPLED), aspect=0.7)
    c.sensitive.append(TOP)
    c.keep_clear(TOP, "cmp_fall_p", "cmp_fall_n")


def _switches(c: Circuit, speed: float) -> None:
    c.sheet("The sampling switches")
    size = max(round(speed**0.5), 1)
    c.add("track", Mos(_P, 5, 0.35, 2 * size), d=TOP, g="track_n", s=REFERENCE, b="vdd")
    c.add("input_n", Mos(_N, 2, 0.15, 2 * size), d=SAMPLED, g="hold_n", s=INPUT, b="vss")
    c.add("input_p", Mos(_P, 5, 0.35, 2 * size), d=SAMPLED, g="hold", s=INPUT, b="vdd")
    c.add("holding", Mos(_P, 5, 0.35, 4 * size), d=SAMPLED, g="hold_n", s=REFERENCE, b="vdd")
    c.sheet("The DAC's switches")
    for bit in range(BITS):
        fingers = size * max(4 >> (BITS - 1 - bit), 1)
        length_um = 0.45 if bit < SCALED_BITS else 0.15  # a lone gate must bear its line's antenna
        low, own = f"low{bit}", plate(bit)
        c.add(
            f"down{bit}", Mos("nfet_01v8", 1.5, length_um, fingers), d=own, g=low, s="vss", b="vss"
        )
        if bit < SCALED_BITS:
            c.add(f"up{bit}", Mos(_N, 1.5, length_um), d=own, g=f"high{bit}", s=tap(bit), b="vss")
        else:
            c.add(f"up{bit}", Mos(_P, 4, 0.35, fingers), d=own, g=low, s=REFERENCE, b="vdd")
