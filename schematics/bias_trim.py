"""A chip's bias trim: three bits that scale the current from which the amplifier's is mirrored.

The code is in two's complement and each step lowers the current. All bits low is nominal.
"""

from collections.abc import Sequence
from dataclasses import replace

from ..pdk.devices import Mos
from . import logic
from .circuit import Circuit, Code

CODE = Code(("trim0", "trim1", "trim2"), 0)
_FIXED_UNITS, NOMINAL_UNITS = 3, 6
_SWITCH = Mos("pfet_01v8_lvt", 3, 0.5)


def share(code: int) -> float:
    """The current at this code, over the nominal one. The mirror after it takes a little off."""
    return 1 - (code - 8 * (code >= 4)) / NOMINAL_UNITS


RISING = tuple(sorted(range(1 << len(CODE.pins)), key=share))  # the codes, by their current


def add(
    c: Circuit,
    stem: str,
    bits: Sequence[str],
    unit: Mos,
    gate: str,
    output: str,
    switch: Mos = _SWITCH,
) -> None:
    """Into the net `output`, the current of NOMINAL_UNITS of `unit`, times the share.

    The nets `bits` hold the code. Every new name begins with `stem`.
    """
    vdd, (*low_bits, sign), plus = c.interface.supply, bits, f"{stem}_trim_plus"
    logic.add_gates(c, [logic.InvertingGate(plus, sign)])
    c.sheet("The bias trim")
    fixed = replace(unit, units=_FIXED_UNITS)
    legs = [c.add(f"{stem}_leg", fixed, d=output, g=gate, s=vdd, b=vdd)]
    for bit, opened_by in enumerate((*low_bits, plus)):
        leg = f"{stem}_leg{bit}"
        legs.append(c.add(leg, replace(unit, units=1 << bit), d=leg, g=gate, s=vdd, b=vdd))
        c.add(f"{stem}_switch{bit}", switch, d=output, g=opened_by, s=leg, b=vdd)
    c.group(f"{stem}_legs", *legs, aspect=3)
