"""A flat list of PDK devices: what LVS compares and what ngspice simulates."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

Family = Literal["mos", "mim", "resistor", "diode", "bjt", "wire", "other"]

# Parasitics are the only ideal elements; they take SPICE's own letters as their model.
WIRE_RESISTANCE, WIRE_CAPACITANCE = "r", "c"

_FAMILIES: dict[str, Family] = {
    "nfet": "mos",
    "pfet": "mos",
    "cap_mim": "mim",
    "res_high_po": "resistor",
    "res_xhigh_po": "resistor",
    "diode": "diode",
    "pnp": "bjt",
}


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
        if self.model in (WIRE_RESISTANCE, WIRE_CAPACITANCE):
            return "wire"
        return next((f for start, f in _FAMILIES.items() if self.model.startswith(start)), "other")

    @property
    def count(self) -> float:
        return self.values.get("m", 1)

    @property
    def device(self) -> str:
        """The circuit's device that this is a part of."""
        return self.name.split("__")[0]

    def renamed(self, nets: Mapping[str, str]) -> "Instance":
        return replace(self, nets=tuple(nets.get(net, net) for net in self.nets))

    def with_values(self, **values: float) -> "Instance":
        return replace(self, values={**self.values, **values})


@dataclass(frozen=True)
class Netlist:
    name: str
    ports: tuple[str, ...]
    instances: tuple[Instance, ...]

    @property
    def nets(self) -> list[str]:
        return list(dict.fromkeys([*self.ports, *(n for i in self.instances for n in i.nets)]))

    def with_instances(self, instances: Iterable[Instance]) -> "Netlist":
        return replace(self, instances=tuple(instances))

    def of(self, family: Family) -> list[Instance]:
        return [instance for instance in self.instances if instance.family == family]


def junction(name: str, model: str, nets: tuple[str, ...], um2: float, um: float) -> Instance:
    """A diode of this area and perimeter, in the odd units that the PDK's models take."""
    return Instance(name, model, nets, {"area": um2 * 1e12, "perim": um * 1e6})
