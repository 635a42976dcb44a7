"""A circuit as SPICE that keeps its hierarchy, for LVS."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace

from ..pdk.errors import InputError
from . import expand, spice
from .circuit import Circuit
from .netlist import Pins


def text(top: Circuit, note: str, pins: Pins | None = None, name: str = "") -> str:
    """A subcircuit for each circuit inside `top`, once, and then one for `top`.

    A frame's `pins` and `name` take the place of the top's own ports and name.
    """
    name = name or top.name
    last = _subcircuit(top, name, [], pins or {port: port for port in top.interface.ports})
    texts: dict[str, str] = {}
    for circuit in dict.fromkeys(_inside(top)):
        own = _subcircuit(circuit, circuit.name, [note], {p: p for p in circuit.interface.ports})
        key = circuit.name.lower()  # SPICE ignores case
        if texts.setdefault(key, own) != own or key == name.lower():
            raise InputError(f"{name} has two different circuits named {circuit.name}; rename one")
    return "\n".join([*texts.values(), last])


def _inside(top: Circuit) -> Iterator[Circuit]:
    """Each comes after those that it uses."""
    for circuit in dict.fromkeys(placed.circuit for placed in top.instances.values()):
        yield from _inside(circuit)
        yield circuit


def _subcircuit(circuit: Circuit, name: str, notes: list[str], pins: Pins) -> str:
    level = copy(circuit)
    level.instances = {}  # they become calls
    netlist = replace(expand.netlist(level), name=name)
    inside = circuit.instances.values()
    calls = [(p, [p.net(port) for port in p.circuit.interface.ports]) for p in inside]
    names = netlist.names_at(pins, [net for _, nets in calls for net in nets])
    lines = [
        f"X{placed.name} {' '.join(names.get(net, net) for net in nets)} {placed.circuit.name}"
        for placed, nets in calls
    ]
    return spice.subcircuit(netlist.at_pins(pins, names), notes, lines)
