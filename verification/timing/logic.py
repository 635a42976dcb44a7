"""A design's gates, with the loads and the transistors that its extracted netlist gives them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from ...pdk.standard_cells import GROUND_PINS, OUTPUTS, SUPPLY_PINS, StandardCell
from ...schematics.circuit import Circuit, Part
from ...schematics.netlist import WIRE_CAPACITANCE, Instance, Netlist

HIGH, LOW = "vdd", "vss"
# An analog transistor loads its line by at most its oxide and its overlaps.
_OXIDE_FF_PER_UM2, _OVERLAP_FF_PER_UM = 9.0, 0.6


@dataclass(frozen=True)
class LogicGate:
    name: str
    cell: str
    nets: Mapping[str, str]  # by pin

    @property
    def output(self) -> str | None:
        """The net that it drives. An antenna diode has none."""
        return next((net for pin, net in self.nets.items() if pin in OUTPUTS), None)


@dataclass(frozen=True)
class Load:
    """What a net has on it beside the cells' own pins."""

    still_ff: float = 0.0  # to nets that stay as they are
    coupled_ff: float = 0.0  # to other logic nets, which may switch with it or against it

    def __add__(self, other: "Load") -> "Load":
        return Load(self.still_ff + other.still_ff, self.coupled_ff + other.coupled_ff)

    @property
    def total_ff(self) -> float:
        return self.still_ff + self.coupled_ff


@dataclass(frozen=True)
class Logic:
    """A pin's series resistor counts as a wire, and its two nets take the pin's name."""

    gates: tuple[LogicGate, ...]
    loads: Mapping[str, Load]  # by net
    cells: Mapping[str, Netlist]  # each kind as it is extracted, on its own pins, HIGH and LOW

    @classmethod
    def of(cls, circuit: Circuit, extracted: Netlist) -> "Logic":
        """`circuit` is flat."""
        parts = _cell_parts(circuit)
        return cls(gates_of(circuit), loads_of(circuit, extracted), _cells(parts, extracted))

    @property
    def nets(self) -> list[str]:
        return list(dict.fromkeys(net for gate in self.gates for net in gate.nets.values()))

    def loaded(self, pins: Iterable[str], picofarads: float) -> "Logic":
        """With so much more on each of these nets."""
        more = {pin: self.loads[pin] + Load(1e3 * picofarads) for pin in pins}
        return replace(self, loads={**self.loads, **more})


def gates_of(circuit: Circuit) -> tuple[LogicGate, ...]:
    """The standard cells of a flat circuit."""
    outer = _outer_names(circuit)
    gates = []
    for part, cell in _cell_parts(circuit):
        nets = {pin: outer.get(part.nets[pin], part.nets[pin]) for pin in cell.signals}
        gates.append(LogicGate(part.name, cell.name, nets))
    return tuple(gates)


def loads_of(circuit: Circuit, extracted: Netlist) -> dict[str, Load]:
    """For each net of the gates: its wires, and the analog transistors that it drives."""
    outer, gates = _outer_names(circuit), gates_of(circuit)
    loads = {net: Load() for gate in gates for net in gate.nets.values()}
    names = {gate.name for gate in gates}
    for instance in extracted.instances:
        nets = [outer.get(net, net) for net in (node.split("__")[0] for node in instance.nets)]
        if instance.model == WIRE_CAPACITANCE and nets[0] != nets[1]:
            ff = 1e15 * instance.values["value"]
            for net, other in (nets, nets[::-1]):
                if net in loads:
                    loads[net] += Load(coupled_ff=ff) if other in loads else Load(ff)
        elif instance.family == "mos" and instance.device not in names and nets[1] in loads:
            per_um = _OXIDE_FF_PER_UM2 * instance.values["l"] + _OVERLAP_FF_PER_UM
            loads[nets[1]] += Load(instance.count * instance.values["w"] * per_um)
    return loads


def _cell_parts(circuit: Circuit) -> list[tuple[Part, StandardCell]]:
    parts = circuit.parts.values()
    return [(part, part.device) for part in parts if isinstance(part.device, StandardCell)]


def _outer_names(circuit: Circuit) -> dict[str, str]:
    """By the net behind each pin's series resistor, that pin."""
    names: dict[str, str] = {}
    for resistor in (circuit.parts[name] for name in circuit.logic_series):
        a, b = resistor.nets["a"], resistor.nets["b"]
        names |= {b: a} if a in circuit.interface.wires else {a: b}
    return names


def _cells(parts: list[tuple[Part, StandardCell]], extracted: Netlist) -> dict[str, Netlist]:
    """Of each kind, the copy whose inner nets have the median capacitance."""
    devices: dict[str, list[Instance]] = defaultdict(list)
    capacitors: dict[str, list[Instance]] = defaultdict(list)
    for instance in extracted.instances:
        if instance.model == WIRE_CAPACITANCE:
            for net in instance.nets:
                capacitors[net.split("__")[0]].append(instance)
        elif instance.family != "wire":
            devices[instance.device].append(instance)
    copies: dict[str, list[Netlist]] = defaultdict(list)
    for part, cell in parts:
        if len({part.nets[pin] for pin in cell.signals}) == len(cell.signals):
            copies[cell.name].append(_cell(part, cell, devices[part.name], capacitors))

    def inner_farads(copy: Netlist) -> float:
        return sum(wire.values["value"] for wire in copy.of("wire"))

    return {name: sorted(own, key=inner_farads)[len(own) // 2] for name, own in copies.items()}


def _cell(
    part: Part,
    cell: StandardCell,
    devices: list[Instance],
    capacitors: Mapping[str, list[Instance]],
) -> Netlist:
    """With the capacitances of its inner nets. Those of its pins are their nets' loads."""
    names = {part.nets[pin]: pin for pin in cell.signals}
    names |= {part.nets[pin]: HIGH for pin in SUPPLY_PINS}
    names |= {part.nets[pin]: LOW for pin in GROUND_PINS}
    nets = dict.fromkeys(node.split("__")[0] for device in devices for node in device.nets)
    inner = [net for net in nets if net not in names]
    names |= {net: f"inner{k}" for k, net in enumerate(inner)}

    def renamed(instance: Instance) -> tuple[str, ...]:
        return tuple(names.get(node.split("__")[0], LOW) for node in instance.nets)

    farads: dict[tuple[str, ...], float] = defaultdict(float)
    for wire in {wire.name: wire for net in inner for wire in capacitors[net]}.values():
        farads[tuple(sorted(renamed(wire)))] += wire.values["value"]
    own = [Instance(f"device{k}", d.model, renamed(d), d.values) for k, d in enumerate(devices)]
    own += [
        Instance(f"wire{k}", WIRE_CAPACITANCE, ends, {"value": value})
        for k, (ends, value) in enumerate(farads.items())
    ]
    return Netlist(cell.name, cell.signals, tuple(own))
