"""The thing under test."""

from dataclasses import dataclass
from functools import cached_property

from ...schematics import expand
from ...schematics.circuit import Circuit, Interface, Loop
from ...schematics.netlist import Instance, Netlist


@dataclass(frozen=True)
class TopPlate:
    """What a reduced netlist cannot tell of a converter behind the amplifier."""

    wires_f: tuple[tuple[str, float], ...]  # the wires' capacitance on it, by the other net
    sampling_v: float = 0.0  # its noise at 27 °C, in volts rms at its input: once in a conversion
    decision_v: float = 0.0  # and for each bit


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
    references: tuple[str, ...] = ()
    stages: tuple[tuple[str, tuple[str, ...]], ...] = ()
    amplifying: frozenset[str] = frozenset()
    mirrored: tuple[tuple[str, str], ...] = ()
    channels: int = 1  # that share the supply current and the second input
    elsewhere: frozenset[str] = frozenset()  # the nets inside the channels that are not measured
    top_plate: TopPlate | None = None

    @classmethod
    def of(cls, circuit: Circuit, extracted: Netlist | None = None) -> "Amplifier":
        """Without an `extracted` netlist it is the schematic, with estimated wells."""
        if extracted is None:
            drawn = expand.netlist(circuit)
            extracted = drawn.with_instances([*drawn.instances, *expand.estimated_wells(circuit)])
        return cls(
            _dummies_tied(extracted),
            circuit.interface,
            frozenset(circuit.resistive),
            frozenset(circuit.saturated),
            expand.floating_nets(circuit),
            tuple(circuit.loops),
            tuple(circuit.sensitive),
            circuit.feedback,
            tuple(circuit.references),
            tuple(circuit.stages.items()),
            frozenset(circuit.amplifying),
            tuple(circuit.mirrored),
        )

    @cached_property
    def following(self) -> frozenset[str]:
        """The nets that the others fix: a wire's nodes beside its centre, and resistors' taps."""
        active = (i for i in self.netlist.instances if i.family not in ("wire", "resistor"))
        centres = {net.split("__")[0] for instance in active for net in instance.nets}
        return frozenset(self.netlist.nets) - centres

    @cached_property
    def stray_nets(self) -> list[str]:
        """The floating nets of the channel that is measured."""
        return sorted(self.floating.intersection(self.netlist.nets) - self.elsewhere)

    @cached_property
    def emitters(self) -> list[str]:
        """The nodes of the bipolar transistors' emitters."""
        return sorted({transistor.nets[2] for transistor in self.netlist.of("bjt")})

    @cached_property
    def connected(self) -> list[Instance]:
        """Every instance but the dummies that lie on one node, which can carry no current."""
        instances = self.netlist.instances
        return [i for i in instances if i.device != expand.DUMMY or len(set(i.nets)) > 1]

    @cached_property
    def transistors(self) -> list[Instance]:
        return [mos for mos in self.netlist.of("mos") if mos.device != expand.DUMMY]


def _dummies_tied(netlist: Netlist) -> Netlist:
    """The nets inside a dummy of series devices, tied to its body.

    They rest there and carry no current, but nothing holds them, so Newton wanders off with them.
    """
    dummies = (i for i in netlist.of("mos") if i.device == expand.DUMMY)
    bodies = {
        net: i.nets[3] for i in dummies for net in i.nets if net.startswith(f"{expand.DUMMY}__")
    }
    if not bodies:
        return netlist
    tied = (instance.renamed(bodies) for instance in netlist.instances)
    return netlist.with_instances(i for i in tied if i.family != "wire" or len(set(i.nets)) > 1)
