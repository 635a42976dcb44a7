"""A circuit as the PDK devices that it stands for, dummies included: the LVS reference.

It takes flat circuits only, since its callers match what it gives to the circuit's own fields.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import TypeVar

from ..pdk import arrays, rules
from ..pdk.devices import (
    MIM_VIA_STRIP_UM,
    PNP_MODEL,
    Diode,
    Mim,
    Mos,
    Pnp,
    PseudoResistor,
    Resistor,
)
from ..pdk.repairs import WELL_DIODE
from ..pdk.standard_cells import StandardCell
from .circuit import Circuit, Group, Part
from .netlist import Instance, Netlist, junction

D = TypeVar("D")
DUMMY = "dummy"


def netlist(circuit: Circuit) -> Netlist:
    """The devices of a flat circuit, and the dummies of its matched groups."""
    circuit.check_flat()
    ground = circuit.interface.ground
    instances = [i for part in circuit.parts.values() for i in devices_of(part, ground)]
    for group in circuit.groups.values():
        instances += _dummies(group, ground) if group.matched else ()
    return Netlist(circuit.name, circuit.interface.ports, tuple(instances))


def chain_nets(part: Part) -> list[str]:
    """The nets along a pseudo-resistor, from `a` to `b`."""
    assert isinstance(part.device, PseudoResistor)
    return _chain(part.name, part.nets["a"], part.nets["b"], part.device.count)


def floating_nets(circuit: Circuit) -> frozenset[str]:
    """The nets that only pseudo-resistors hold."""
    circuit.check_flat()
    floating = set(circuit.floating)
    for part in (circuit.parts[name] for name in circuit.resistive):
        floating |= {net for i in devices_of(part, "") for net in i.nets} - set(part.nets.values())
    return frozenset(floating)


def logic_nets(circuit: Circuit) -> frozenset[str]:
    """The nets that stay inside one row of standard cells."""
    circuit.check_flat()
    found: set[str] = set()
    for group in (g for g in circuit.groups.values() if devices(g, StandardCell)):
        inner = {net for part in group.parts for i in devices_of(part, "") for net in i.nets}
        found |= inner - {*group.ports, circuit.interface.supply, circuit.interface.ground}
    return frozenset(found)


def estimated_wells(circuit: Circuit) -> list[Instance]:
    """The junctions under the pseudo-resistors, for simulating before there is a layout."""
    circuit.check_flat()
    wells = []
    for part in circuit.parts.values():
        if isinstance(device := part.device, PseudoResistor):
            width, height, chain = device.length_um + 1.7, device.width_um + 0.4, chain_nets(part)
            for k, each in enumerate(device.series_devices):
                nets = (circuit.interface.ground, chain[each.well])
                size = (width * height, 2 * (width + height))
                wells.append(junction(f"well_{part.name}__{k}", WELL_DIODE, nets, *size))
    return wells


def devices(group: Group, kind: type[D]) -> list[D]:
    """The group's devices of this kind."""
    return [part.device for part in group.parts if isinstance(part.device, kind)]


def _chain(name: str, first: str, last: str, count: int) -> list[str]:
    return [first, *(f"{name}_n{k}" for k in range(1, count)), last]


def devices_of(part: Part, ground: str) -> Iterator[Instance]:
    """The PDK's devices that one part stands for."""
    name, nets = part.name, tuple(part.nets.values())
    match part.device:
        case Mos() as mos:
            yield from _mos(name, mos, nets)
        case Mim() as mim:
            yield from _mim(name, mim, nets, mim.units)
        case Resistor() as resistor:
            size = {"w": resistor.width_um, "l": resistor.length_um}
            for k, ends in enumerate(pairwise(_chain(name, nets[0], nets[1], resistor.series))):
                yield Instance(f"{name}__{k}", resistor.kind, (*ends, ground), size)
        case Diode(kind, width, length, units):
            yield junction(name, kind, nets, units * width * length, units * 2 * (width + length))
        case Pnp(units):
            yield Instance(name, PNP_MODEL, (ground, ground, *nets), {"m": units})
        case StandardCell() as cell:
            for k, element in enumerate(cell.elements):
                on = (part.nets.get(net, f"{name}_{net.rstrip('#')}") for net in element.nets)
                yield Instance(f"{name}__{k}", element.model, tuple(on), dict(element.sizes))
        case PseudoResistor() as pseudo:
            chain = chain_nets(part)
            for k, each in enumerate(pseudo.series_devices):
                source, drain = chain[each.well], chain[2 * k + 1 - each.well]
                gate = part.nets["tune"] if each.gate is None else chain[each.gate]
                yield from _mos(f"{name}__{k}", pseudo.unit, (drain, gate, source, source))


def _mos(name: str, mos: Mos, nets: tuple[str, ...]) -> Iterator[Instance]:
    """One finger, repeated: the models' threshold depends on the finger's width."""
    drain, gate, source, bulk = nets
    gates = mos.fingers * mos.series
    run = rules.DIFF_COLUMN / 1000 * (gates + 1) / (2 * gates)
    area, perimeter = run * mos.width_um, 2 * run + mos.width_um * (gates + 1) / gates
    size = {"w": mos.width_um, "l": mos.length_um}
    size |= {"ad": area, "as": area, "pd": perimeter, "ps": perimeter}
    copies = mos.fingers * mos.units
    if mos.series == 1:
        yield Instance(name, mos.kind, nets, {**size, "m": copies})
        return
    # Each stack has inner nodes of its own. Gate 0 is at the drain, and it alone saturates.
    for copy in range(copies):
        for k, (d, s) in enumerate(pairwise(_chain(f"{name}_{copy}", drain, source, mos.series))):
            yield Instance(f"{name}__{copy}_{k}", mos.kind, (d, gate, s, bulk), size)


def _mim(name: str, unit: Mim | arrays.Plate, nets: tuple[str, ...], m: int) -> Iterator[Instance]:
    yield Instance(name, "cap_mim_m3_1", nets, {"w": unit.width_um, "l": unit.length_um, "m": m})
    if unit.layers == 2:
        size = {"w": unit.width_um, "l": round(unit.length_um - MIM_VIA_STRIP_UM, 3), "m": m}
        yield Instance(f"{name}__upper", "cap_mim_m3_2", nets[::-1], size)


def _dummies(group: Group, ground: str) -> Iterator[Instance]:
    stem = f"{DUMMY}__{group.name}_"
    if transistors := devices(group, Mos):
        dummies, bulk = arrays.plan_mos(transistors, group.aspect).dummies, group.parts[0].nets["b"]
        for k, mos in enumerate(dummies):
            yield from _mos(f"{stem}{k}", mos, (bulk,) * 4)
    elif capacitors := devices(group, Mim):
        plates = arrays.plan_mim(capacitors, group.aspect).dummies
        for k, plate in enumerate(dict.fromkeys(plates)):
            yield from _mim(f"{stem}{k}", plate, (ground, ground), plates.count(plate))
    elif resistors := devices(group, Resistor):
        for k, unit in enumerate(arrays.plan_resistors(resistors).dummies):
            size = {"w": unit.width_um, "l": unit.length_um}
            yield Instance(f"{stem}{k}", unit.kind, (ground,) * 3, size)
