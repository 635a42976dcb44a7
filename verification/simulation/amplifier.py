"""The thing under test."""

from dataclasses import dataclass

from ...schematics import expand
from ...schematics.circuit import Circuit, Interface, Loop
from ...schematics.netlist import Instance, Netlist


@dataclass(frozen=True)
class Amplifier:
    """A schematic or extracted netlist, with what the benches must know of its circuit."""

    netlist: Netlist
    interface: Interface
    pseudo_resistors: frozenset[str] = frozenset()
    saturated: frozenset[str] = frozenset()
    floating: frozenset[str] = frozenset()
    loops: tuple[Loop, ...] = ()
    summing: tuple[str, ...] = ()
    feedback: tuple[str, str] | None = None

    @classmethod
    def of(cls, circuit: Circuit, extracted: Netlist | None = None) -> "Amplifier":
        drawn = expand.netlist(circuit)
        schematic = drawn.with_instances([*drawn.instances, *expand.estimated_wells(circuit)])
        return cls(
            extracted or schematic,
            circuit.interface,
            frozenset(circuit.resistive),
            frozenset(circuit.saturated),
            expand.floating_nets(circuit),
            tuple(circuit.loops),
            tuple(circuit.sensitive),
            circuit.feedback,
        )

    @property
    def transistors(self) -> list[Instance]:
        return [mos for mos in self.netlist.of("mos") if mos.device != expand.DUMMY]
