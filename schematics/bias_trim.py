"""A chip's bias trim: three pins that scale the current from which the amplifier's is mirrored.

The code is in two's complement and each step lowers the current. All pins low is nominal.
"""

import math
from dataclasses import replace

from ..pdk.devices import Mos, Resistor
from . import logic
from .blocks import protect
from .circuit import Circuit, Code

METRIC = "supply_ua"  # the key of its code in an interface
CODE = Code(("trim0", "trim1", "trim2"), 0)
_FIXED_UNITS, NOMINAL_UNITS = 3, 6
_SWITCH = Mos("pfet_01v8_lvt", 3, 0.5)
_SERIES, _CLAMP = Resistor("res_high_po", 1.41, 0.96), Mos("nfet_01v8", 3, 1)


def share(code: int) -> float:
    """The current at this code, over the nominal one. The mirror after it takes a little off."""
    return 1 - (code - 8 * (code >= 4)) / NOMINAL_UNITS


def code_for(wanted: float) -> int:
    """The code whose share is nearest to `wanted`."""
    return min(range(8), key=lambda code: abs(math.log(share(code) / wanted)))


def add(c: Circuit, unit: Mos, gate: str, output: str) -> None:
    """Into the net `output`, the current of NOMINAL_UNITS of `unit`, times the share."""
    vdd, inner = c.interface.supply, {pin: f"io_{pin}_in" for pin in CODE.pins}
    protect(c, inner, _SERIES, _CLAMP)
    *low_bits, sign = inner.values()
    logic.add_gates(c, [logic.InvertingGate("io_trim_plus", sign)])
    c.sheet("The bias trim")
    legs = [c.add("io_leg", replace(unit, units=_FIXED_UNITS), d=output, g=gate, s=vdd, b=vdd)]
    for bit, opened_by in enumerate((*low_bits, "io_trim_plus")):
        leg = f"io_leg{bit}"
        legs.append(c.add(leg, replace(unit, units=1 << bit), d=leg, g=gate, s=vdd, b=vdd))
        c.add(f"io_switch{bit}", _SWITCH, d=output, g=opened_by, s=leg, b=vdd)
    c.group("io_legs", *legs, aspect=3)
