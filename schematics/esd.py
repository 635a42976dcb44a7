"""What guards a pad: diodes to both rails, and a clamp between the rails."""

from ..pdk.devices import Diode, Mim, Mos, Resistor
from .circuit import Circuit

TRIGGER = "io_trigger"

_DOWN, _UP = Diode("diode_pw2nd_05v5", 2, 20, 4), Diode("diode_pd2nw_05v5", 2, 20, 4)
_CLAMP = Mos("nfet_01v8", 5, 0.3, fingers=50, units=3)
_TRIGGER_RESISTOR, _TRIGGER_CAP = Resistor("res_xhigh_po", 0.35, 15, 6), Mim(22, 22)
_TRIGGER_UP, _TRIGGER_DOWN = Mos("pfet_01v8", 4, 0.3, fingers=10), Mos("nfet_01v8", 2, 0.5, 2)


def guard(c: Circuit, net: str) -> list[str]:
    """The groups that stand beside `net`'s pad: two diodes, or for a supply a clamp."""
    c.sheet("A pad's protection")
    vdd, vss = c.interface.supply, c.interface.ground
    if net in (vdd, vss):
        clamp = c.add(f"io_clamp_{net}", _CLAMP, d=vdd, g=TRIGGER, s=vss, b=vss)
        c.group(clamp.name, clamp, aspect=1.5, rail_tracks=3)
        return [clamp.name]
    down = c.add(f"io_down_{net}", _DOWN, anode=vss, cathode=net)
    up = c.add(f"io_up_{net}", _UP, anode=net, cathode=vdd)
    c.group(down.name, down, guard=vdd)
    c.group(up.name, up, guard=vss)
    return [down.name, up.name]


def add_trigger(c: Circuit) -> None:
    """It turns the clamps on while the supply rises faster than in a microsecond or so."""
    c.sheet("The supply clamps' trigger")
    vdd, vss = c.interface.supply, c.interface.ground
    c.add("io_delay", _TRIGGER_RESISTOR, a=vdd, b="io_late")
    c.add("io_delay_cap", _TRIGGER_CAP, top="io_late", bottom=vss)
    c.add("io_trigger_up", _TRIGGER_UP, d=TRIGGER, g="io_late", s=vdd, b=vdd)
    c.add("io_trigger_down", _TRIGGER_DOWN, d=TRIGGER, g="io_late", s=vss, b=vss)
