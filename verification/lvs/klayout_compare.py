"""LVS on our own extraction, with KLayout's graph comparer."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from klayout import db

from ...schematics.netlist import Instance, Netlist
from .. import result_cache
from ..extraction.drawn import Drawn
from ..extraction.parasitic import Names
from ..layout_file import LayoutFile
from ..results import Check, Violation
from . import ports, sizes
from .hints import same_nets
from .normal_form import normalised, without_sizes
from .reduction import SWAPPABLE, MergedDevice, of_any_size, reduced

_PORT, _OUTSIDE = "port ", "the outside"
_Status = db.NetlistCrossReference.Status
_AGREED = (_Status.Match, _Status.MatchWithWarning)
Sides = tuple[list[MergedDevice], list[MergedDevice]]  # the layout's, and the circuit's
Sizing = Callable[
    [MergedDevice], Mapping[str, float]
]  # what the comparer is told of a branch's size


def check_file(source: LayoutFile, reference: Netlist, tolerance: float) -> Check:
    """The verdict alone, which the result cache keeps."""

    def compared() -> dict[str, Any]:
        return asdict(check(Drawn.of(source), reference, tolerance)[0])

    given = (source.digest(), reference, tolerance)
    return Check.of_json(result_cache.kept_json(__name__, given, compared))


def check(
    drawn: Drawn, reference: Netlist, tolerance: float = sizes.OWN_TOLERANCE
) -> tuple[Check, Names]:
    """The verdict, and the circuit's names for whatever matched."""
    source = drawn.connectivity.source
    pins, violations = _pins(drawn, reference)
    violations += [*ports.unmatched(source, reference), *drawn.soft_connections()]
    layout = Netlist(reference.name, tuple(pins.values()), tuple(drawn.instances))
    unsized = without_sizes(reference)
    ours, theirs = (reduced(normalised(netlist, unsized)) for netlist in (layout, reference))
    if not ours and theirs:
        violations.append(Violation("empty", "the layout holds no device", *ports.middle(source)))
    both = (ours + _markers(pins), theirs + _markers({p: p for p in reference.ports}))
    comparison = _compared(drawn, both, tolerance)
    violations += comparison.violations()
    if not comparison.equal and not violations:
        violations.append(Violation("topology", "the two circuits differ", *ports.middle(source)))
    evidence = f"{len(drawn.instances)} drawn devices, merged to {len(ours)}, against {len(theirs)}"
    return Check("lvs_klayout", tuple(violations), evidence), comparison.names(reference.ports)


def _compared(drawn: Drawn, both: Sides, tolerance: float) -> "_Comparison":
    """The first attempt that pairs everything, or else the very first.

    Sizes tell alike nets apart, but one wrong size makes the comparer doubt every net near it.
    """
    first = None
    for sides, sizing in _attempts(both):
        comparison = _Comparison(drawn, sides, sizing, tolerance)
        first = first or comparison
        if not comparison.equal:
            # The comparer can pair the middle of a long stack back to front, and not take it back.
            comparison = _Comparison(drawn, sides, sizing, tolerance, same_nets(*sides))
        if comparison.equal:
            return comparison
    assert first
    return first


def _attempts(both: Sides) -> Iterator[tuple[Sides, Sizing]]:
    """With every size, then with those that the two sides have equally often, then with none."""
    yield both, lambda branch: branch.sizes[0] if branch.members else {}
    joined = (of_any_size(both[0], ()), of_any_size(both[1], ()))
    ours, theirs = (Counter(map(sizes.described, side)) for side in joined)
    # Each size is a model of its own to the comparer, so no tolerance blurs two of them.
    common = {size for size, count in ours.items() if theirs[size] == count}
    yield joined, lambda branch: {size: 1 for size in [sizes.described(branch)] if size in common}
    yield joined, lambda _: {}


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


def _markers(pins: dict[str, str]) -> list[MergedDevice]:
    """A device of its own kind on each port, so that swapped ports are a different graph.

    It leads to a net outside, since the comparer does not see a device with one terminal.
    """
    return [
        MergedDevice(Instance(port, _PORT + port, (net, _OUTSIDE)), [])
        for port, net in pins.items()
    ]


def _graph(devices: list[Instance], kinds: Mapping[str, Instance], tolerance: float) -> db.Netlist:
    netlist, circuit = db.Netlist(), db.Circuit()
    circuit.name = "top"
    netlist.add(circuit)
    classes = {}
    for name, example in kinds.items():
        kind = classes[name] = db.DeviceClass()
        kind.name = name
        for k in range(len(example.nets)):
            kind.add_terminal(db.DeviceTerminalDefinition(str(k)))
        if example.family in SWAPPABLE:
            kind.equivalent_terminal_id(*SWAPPABLE[example.family])
        for size in example.values:
            kind.add_parameter(db.DeviceParameterDefinition(size))
            equal = db.EqualDeviceParameters(kind.parameter_id(size), 0, tolerance)
            kind.equal_parameters = (
                equal + kind.equal_parameters if kind.equal_parameters else equal
            )
        netlist.add(kind)
    nets: dict[str, db.Net] = {}
    for index, instance in enumerate(devices):
        device = circuit.create_device(classes[_kind(instance)], str(index))
        for size, value in instance.values.items():
            device.set_parameter(size, value)
        for k, name in enumerate(instance.nets):
            if name not in nets:
                nets[name] = circuit.create_net(name)
            device.connect_terminal(k, nets[name])
    return netlist


def _kind(instance: Instance) -> str:
    return " ".join([instance.model, *sorted(instance.values)])


class _Comparison:
    def __init__(
        self,
        drawn: Drawn,
        sides: Sides,
        sizing: Sizing,
        tolerance: float,
        hints: Sequence[tuple[str, str]] = (),
    ) -> None:
        ours, theirs = sides
        self.drawn, self.ours, self.tolerance = drawn, ours, tolerance
        told = [[replace(b.device, values=sizing(b)) for b in side] for side in sides]
        kinds = {_kind(device): device for devices in told for device in devices}
        graphs = [_graph(devices, kinds, tolerance) for devices in told]
        comparer, cross = db.NetlistComparer(), db.NetlistCrossReference()
        comparer.dont_consider_net_names = True
        left, right = (graph.circuit_by_name("top") for graph in graphs)
        for first, second in hints:
            comparer.same_nets(left, right, left.net_by_name(first), right.net_by_name(second))
        self.equal = comparer.compare(graphs[0], graphs[1], cross)
        self.nets: list[tuple[str | None, str | None, bool]] = []
        self.devices: list[tuple[MergedDevice | None, MergedDevice | None, _Status]] = []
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
            if drawn and wanted and status in _AGREED:
                same_model = drawn.device.model == wanted.device.model
                if same_model and sizes.agree(drawn, wanted, self.tolerance):
                    continue
                rule = "size" if same_model else "device"
            else:
                rule = "device"
            nets = [drawn_as.get(net) for net in wanted.device.nets] if wanted else []
            place = (drawn and drawn.device.at_um) or self._place(
                drawn.device.nets if drawn else nets
            )
            yield Violation(rule, sizes.difference(drawn, wanted), *place)

    def _place(self, nets: "list[str | None] | tuple[str, ...]") -> tuple[float, float]:
        """The device that touches most of `nets`."""
        placed = [branch.device for branch in self.ours if branch.device.at_um]
        best = max(placed, key=lambda device: len(set(device.nets) & set(nets)), default=None)
        return (best and best.at_um) or ports.middle(self.drawn.connectivity.source)

    def names(self, port_names: tuple[str, ...]) -> Names:
        nets = {ours: theirs for ours, theirs, agreed in self.nets if ours and theirs and agreed}
        nets.pop(_OUTSIDE, None)
        instances = {
            part.name: replace(theirs.whole, name=theirs.parts[0].name)
            for drawn, wanted, _ in self.devices
            if drawn and wanted
            for ours, theirs in zip(drawn.members, wanted.members, strict=False)
            for part in ours.parts
        }
        return Names(port_names, nets, instances)
