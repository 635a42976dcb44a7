"""Circuits inside a circuit: flat for the benches, and as SPICE subcircuits for LVS."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from . import expand, spice
from .circuit import Circuit
from .netlist import Pins


@dataclass(frozen=True)
class Placed:
    name: str  # it begins the name of each of its parts and inner nets
    circuit: Circuit
    nets: Mapping[str, str]  # by port; one that is left out joins the net of its own name

    def own(self, name: str) -> str:
        return f"{self.name}_{name}"

    def net(self, inner: str) -> str:
        is_port = inner in self.circuit.interface.ports
        return self.nets.get(inner, inner) if is_port else self.own(inner)


def flat(top: Circuit, inside: Iterable[Placed]) -> Circuit:
    whole = Circuit(top.name, top.interface)
    whole.include(top)
    for placed in inside:
        whole.include(_renamed(placed))
    return whole


def _renamed(placed: Placed) -> Circuit:
    old, own, net = placed.circuit, placed.own, placed.net
    new = Circuit(old.name, old.interface)
    for part in old.parts.values():
        nets = {terminal: net(on) for terminal, on in part.nets.items()}
        new.parts[own(part.name)] = replace(part, name=own(part.name), nets=nets)
    for group in old.groups.values():
        parts = tuple(new.parts[own(part.name)] for part in group.parts)
        ports = tuple(map(net, group.ports))
        new.groups[own(group.name)] = replace(group, name=own(group.name), parts=parts, ports=ports)
    new.loops = [
        replace(k, name=own(k.name), gates=tuple((own(g), sign) for g, sign in k.gates))
        for k in old.loops
    ]
    for listed in ("sensitive", "floating", "references"):
        setattr(new, listed, [net(name) for name in getattr(old, listed)])
    for listed in ("saturated", "resistive", "logic_series"):
        setattr(new, listed, [own(name) for name in getattr(old, listed)])
    return new


def text(name: str, top: Circuit, inside: Sequence[Placed], pins: Pins, note: str) -> str:
    netlist = replace(expand.netlist(top), name=name)
    calls = [(p, [p.net(port) for port in p.circuit.interface.ports]) for p in inside]
    names = netlist.names_at(pins, [net for _, nets in calls for net in nets])
    lines = [
        f"X{placed.name} {' '.join(names.get(net, net) for net in nets)} {placed.circuit.name}"
        for placed, nets in calls
    ]
    circuits = {placed.circuit.name: placed.circuit for placed in inside}.values()
    parts = [spice.subcircuit(expand.netlist(circuit), [note]) for circuit in circuits]
    return "\n".join([*parts, spice.subcircuit(netlist.at_pins(pins, names), calls=lines)])
