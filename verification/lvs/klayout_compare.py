"""LVS on our own extraction, with KLayout's graph comparer. Sizes must agree to 0.01 %."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from klayout import db

from ...schematics.netlist import Instance, Netlist
from ..extraction.drawn import Drawn
from ..extraction.parasitic import Names
from ..results import Check, Violation
from . import ports
from .normal_form import normalised
from .reduction import SWAPPABLE, Merged, reduced
from .twins import twins

_TOLERANCE = 1e-4
_PORT, _OUTSIDE = "port ", "the outside"
_Status = db.NetlistCrossReference.Status
_AGREED = (_Status.Match, _Status.MatchWithWarning)


def check(drawn: Drawn, reference: Netlist) -> tuple[Check, Names]:
    """The verdict, and the circuit's names for whatever matched."""
    source = drawn.connectivity.source
    pins, violations = _pins(drawn, reference)
    violations += [*ports.unmatched(source, reference), *drawn.soft_connections()]
    layout = Netlist(reference.name, tuple(pins.values()), tuple(drawn.instances))
    ours, theirs = reduced(normalised(layout)), reduced(normalised(reference))
    if not ours:
        violations.append(Violation("empty", "the layout holds no device", *ports.middle(source)))
    both = (ours + _markers(pins), theirs + _markers({p: p for p in reference.ports}))
    comparison = _Comparison(drawn, *both)
    # The comparer can pair the middle of a long stack back to front, and not take it back.
    if not comparison.equal and (hinted := _Comparison(drawn, *both, twins(*both))).equal:
        comparison = hinted
    violations += comparison.violations()
    if not comparison.equal and not violations:
        violations.append(Violation("topology", "the two circuits differ", *ports.middle(source)))
    evidence = f"{len(drawn.instances)} drawn devices, merged to {len(ours)}, against {len(theirs)}"
    return Check("lvs_klayout", tuple(violations), evidence), comparison.names(reference.ports)


def _pins(drawn: Drawn, reference: Netlist) -> tuple[dict[str, str], list[Violation]]:
    pins: dict[str, str] = {}
    violations = []
    under = dict(drawn.labels)
    for port, labels in ports.port_labels(drawn.connectivity.source, reference).items():
        for label in labels:
            net = under[label]
            others = [other for other, taken in pins.items() if taken == net and other != port]
            if net is None:
                rule, message = "port", f"the label {port} lies on no {label.layer[0]}/20 shape"
            elif pins.setdefault(port, net) != net:
                rule, message = "open", f"{port} is in pieces that only their labels join"
            elif others:
                rule, message = "short", f"{port} is shorted to {others[0]}"
            else:
                continue
            violations.append(Violation(rule, message, *ports.place(label)))
    return pins, violations


def _markers(pins: dict[str, str]) -> list[Merged]:
    """A device of its own kind on each port, so that swapped ports are a different graph.

    It leads to a net outside, since the comparer does not see a device with one terminal.
    """
    return [Merged(Instance(port, _PORT + port, (net, _OUTSIDE)), []) for port, net in pins.items()]


def _graph(devices: list[Merged], kinds: dict[str, Instance]) -> db.Netlist:
    netlist, circuit = db.Netlist(), db.Circuit()
    circuit.name = "top"
    netlist.add(circuit)
    for model, example in kinds.items():
        kind = db.DeviceClass()
        kind.name = model
        for k in range(len(example.nets)):
            kind.add_terminal(db.DeviceTerminalDefinition(str(k)))
        if example.family in SWAPPABLE:
            kind.equivalent_terminal_id(*SWAPPABLE[example.family])
        for size in example.values:
            kind.add_parameter(db.DeviceParameterDefinition(size))
            equal = db.EqualDeviceParameters(kind.parameter_id(size), 0, _TOLERANCE)
            kind.equal_parameters = (
                equal + kind.equal_parameters if kind.equal_parameters else equal
            )
        netlist.add(kind)
    nets: dict[str, db.Net] = {}
    for index, merged in enumerate(devices):
        device = circuit.create_device(netlist.device_class_by_name(merged.whole.model), str(index))
        for size, value in merged.whole.values.items():
            device.set_parameter(size, value)
        for k, name in enumerate(merged.whole.nets):
            if name not in nets:
                nets[name] = circuit.create_net(name)
            device.connect_terminal(k, nets[name])
    return netlist


class _Comparison:
    def __init__(
        self,
        drawn: Drawn,
        ours: list[Merged],
        theirs: list[Merged],
        hints: Sequence[tuple[str, str]] = (),
    ) -> None:
        self.drawn, self.ours = drawn, ours
        kinds = {device.whole.model: device.whole for device in ours + theirs}
        graphs = [_graph(devices, kinds) for devices in (ours, theirs)]
        comparer, cross = db.NetlistComparer(), db.NetlistCrossReference()
        comparer.dont_consider_net_names = True
        left, right = (graph.circuit_by_name("top") for graph in graphs)
        for first, second in hints:
            comparer.same_nets(left, right, left.net_by_name(first), right.net_by_name(second))
        self.equal = comparer.compare(graphs[0], graphs[1], cross)
        self.nets: list[tuple[str | None, str | None, bool]] = []
        self.devices: list[tuple[Merged | None, Merged | None, _Status]] = []
        for pair in cross.each_circuit_pair():
            for net in cross.each_net_pair(pair):
                a, b = net.first(), net.second()
                self.nets.append(
                    (a.name if a else None, b.name if b else None, net.status() in _AGREED)
                )
            for device in cross.each_device_pair(pair):
                c, d = device.first(), device.second()
                both = (ours[int(c.name)] if c else None, theirs[int(d.name)] if d else None)
                self.devices.append((*both, device.status()))

    def violations(self) -> Iterator[Violation]:
        drawn_as = {theirs: ours for ours, theirs, _ in self.nets if ours and theirs}
        for ours, theirs, agreed in self.nets:
            if not agreed and _OUTSIDE not in (ours, theirs):
                name = theirs or self.drawn.label_of(ours or "") or "with no label"
                message = f"net {name} is not wired as in the circuit"
                yield Violation("net", message, *self._place([ours]))
        for drawn, wanted, status in self.devices:
            if status == _Status.Match:
                continue
            nets = (
                drawn.whole.nets
                if drawn
                else [drawn_as.get(n) for n in wanted.whole.nets]
                if wanted
                else []
            )
            place = (drawn and drawn.whole.at_um) or self._place(nets)
            message = (
                f"the layout has {_describe(drawn)} where the circuit has {_describe(wanted, True)}"
            )
            yield Violation("size" if status in _AGREED else "device", message, *place)

    def _place(self, nets: "list[str | None] | tuple[str, ...]") -> tuple[float, float]:
        """The device that touches most of `nets`."""
        placed = [device.whole for device in self.ours if device.whole.at_um]
        best = max(placed, key=lambda device: len(set(device.nets) & set(nets)), default=None)
        return (best and best.at_um) or ports.middle(self.drawn.connectivity.source)

    def names(self, port_names: tuple[str, ...]) -> Names:
        nets = {ours: theirs for ours, theirs, agreed in self.nets if ours and theirs and agreed}
        nets.pop(_OUTSIDE, None)
        instances = {
            part.name: replace(wanted.whole, name=wanted.parts[0].name)
            for drawn, wanted, _ in self.devices
            if drawn and wanted
            for part in drawn.parts
        }
        return Names(port_names, nets, instances)


def _describe(device: Merged | None, named: bool = False) -> str:
    if device is None:
        return "nothing"
    whole = device.whole
    sizes = "".join(f" {size}={value:g}" for size, value in whole.values.items())
    return (
        f"{whole.device} ({whole.model}{sizes})" if named and device.parts else whole.model + sizes
    )
