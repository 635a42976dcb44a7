"""A flat list of PDK devices: what LVS compares and what ngspice simulates."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Literal

Family = Literal["mos", "mim", "resistor", "diode", "bjt", "wire", "other"]
Pins = Mapping[str, str | None]  # each pin of a frame, and its net if it has one

# Parasitics are the only ideal elements; they take SPICE's own letters as their model.
WIRE_RESISTANCE, WIRE_CAPACITANCE = "r", "c"

_FAMILIES: dict[str, Family] = {
    "nfet": "mos",
    "pfet": "mos",
    "cap_mim": "mim",
    "res_high_po": "resistor",
    "res_xhigh_po": "resistor",
    "res_generic": "resistor",
    "diode": "diode",
    "pnp": "bjt",
}


@cache
def _family(model: str) -> Family:
    if model in (WIRE_RESISTANCE, WIRE_CAPACITANCE):
        return "wire"
    return next((family for start, family in _FAMILIES.items() if model.startswith(start)), "other")


@dataclass(frozen=True)
class Instance:
    """`model` is the PDK's name without its prefix; `nets` are in the model's order."""

    name: str
    model: str
    nets: tuple[str, ...]
    values: Mapping[str, float] = field(default_factory=dict)
    at_um: tuple[float, float] | None = None

    @property
    def family(self) -> Family:
        return _family(self.model)

    @property
    def count(self) -> float:
        return self.values.get("m", 1)

    @property
    def device(self) -> str:
        """The circuit's device that this is a part of."""
        return self.name.split("__")[0]

    def renamed(self, nets: Mapping[str, str]) -> "Instance":
        """With its nets renamed; one that `nets` lacks stays."""
        renamed = tuple([nets.get(net, net) for net in self.nets])
        return Instance(self.name, self.model, renamed, self.values, self.at_um)

    def with_values(self, **values: float) -> "Instance":
        """With these parameters added or changed."""
        return Instance(self.name, self.model, self.nets, {**self.values, **values}, self.at_um)


@dataclass(frozen=True)
class Netlist:
    name: str
    ports: tuple[str, ...]
    instances: tuple[Instance, ...]

    @property
    def nets(self) -> list[str]:
        return list(dict.fromkeys([*self.ports, *(n for i in self.instances for n in i.nets)]))

    def with_instances(self, instances: Iterable[Instance]) -> "Netlist":
        """With these in place of its own."""
        return replace(self, instances=tuple(instances))

    def names_at(self, pins: Pins, more_nets: Iterable[str] = ()) -> dict[str, str]:
        """In a frame, a net takes its first pin's name, and gives up one that a pin has."""
        return {n: f"core_{n}" for n in (*self.nets, *more_nets) if n in pins} | first_pins(pins)

    def at_pins(self, pins: Pins, names: Mapping[str, str]) -> "Netlist":
        """With `pins` as its ports. Further pins on a net are tied to its first by 0 Ω."""
        tied = [(pin, names[net]) for pin, net in pins.items() if net and names[net] != pin]
        ties = (tie(f"tie{k}", *ends) for k, ends in enumerate(tied))
        return Netlist(self.name, tuple(pins), (*(i.renamed(names) for i in self.instances), *ties))

    def of(self, family: Family) -> list[Instance]:
        """Its instances of one family."""
        return [instance for instance in self.instances if instance.family == family]


def first_pins(pins: Pins) -> dict[str, str]:
    """For each net, the first pin that lies on it."""
    return {net: pin for pin, net in reversed(list(pins.items())) if net}


def tie(name: str, first: str, second: str) -> Instance:
    """0 Ω between two names of one net."""
    return Instance(name, WIRE_RESISTANCE, (first, second), {"value": 0})


def junction(name: str, model: str, nets: tuple[str, ...], um2: float, um: float) -> Instance:
    """A diode of this area and perimeter, in the odd units that the PDK's models take."""
    return Instance(name, model, nets, {"area": um2 * 1e12, "perim": um * 1e6})
