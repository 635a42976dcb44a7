"""A layout's netlist for simulation: devices, junctions, wells, capacitance and resistance."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

from scipy.cluster.hierarchy import DisjointSet

from ...pdk import layers as ly
from ...pdk import magic_tech
from ...pdk.primitives import stock_model
from ...pdk.tree import Pdk
from ...schematics import spice
from ...schematics.netlist import (
    WIRE_CAPACITANCE,
    WIRE_RESISTANCE,
    Instance,
    Netlist,
    junction,
    tie,
)
from . import capacitance, resistance
from .connectivity import WELLS, Site
from .drawn import Drawn
from .wells import well_junctions

SUBSTRATE_NAME = "VSUBS"
MIN_CAPACITANCE_FF = 0.0005
MIN_RESISTANCE_OHM = 1.0
# At the sources of equal transistors, an ohm kept on one side alone would set the CMRR.
_MIN_SOURCE_OHM = 0.01
NOTE = "Extracted from the layout, with junctions, well diodes and wiring. Sizes are in µm."


@dataclass(frozen=True)
class Names:
    """What LVS learned: the circuit's name for each net, and its instance for each finger."""

    ports: tuple[str, ...] = ()
    nets: Mapping[str, str] = field(default_factory=dict)
    instances: Mapping[str, Instance] = field(default_factory=dict)


@dataclass
class _Parallel:
    """Equal fingers between the same nets. They simulate as one device, repeated."""

    instance: Instance
    fingers: list[Instance] = field(default_factory=list)
    sites: list[tuple[Site, ...]] = field(default_factory=list)


def extract(
    drawn: Drawn, pdk: Pdk, names: Names | None = None, lumped: Collection[str] = ()
) -> Netlist:
    """The `lumped` nets get no wire resistance.

    That is for TΩ nodes: no DC flows in them, and a few ohms there would cost the solver the
    digits that fix their voltage.
    """
    names = names or Names()
    table, nets = magic_tech.coefficients(pdk), drawn.connectivity
    called = _net_names(drawn, names.nets)
    pins = _circuit_pins(drawn, called, names.ports) if names.ports else _pins(drawn, called)
    groups = _parallel(drawn, called, names.instances)
    wires, centres = resistance.Wires(nets, table), {}
    resistors: list[Instance] = []
    ends: dict[str, list[tuple[_Parallel, int]]] = defaultdict(list)
    for group in groups:
        for terminal, net in enumerate(group.instance.nets):
            ends[net].append((group, terminal))
    for number, net in called.items():
        own = pins.get(net, {})
        tree = None if net in lumped else _split(net, int(number), own, ends[net], wires)
        centres[net], branches = tree or (net, list(_ties(dict.fromkeys(own, net))))
        resistors += branches

    def centre_of(number: int | None) -> str:
        return centres[called[str(number)]]

    capacitors = [
        Instance(f"w{k}", WIRE_CAPACITANCE, (centre_of(a), centre_of(b)), {"value": ff * 1e-15})
        for k, ((a, b), ff) in enumerate(capacitance.couplings_ff(nets, table).items())
        if ff >= MIN_CAPACITANCE_FF
    ]
    wells = [
        junction(f"well__{k}", model, (centre_of(anode), centre_of(cathode)), um2, um)
        for k, ((model, anode, cathode), (um2, um)) in enumerate(well_junctions(nets).items())
    ]
    ports = tuple(port for own in pins.values() for port in own)
    instances = [*(group.instance for group in groups), *wells, *resistors, *capacitors]
    return Netlist(spice.identifier(nets.source.top.name), ports, tuple(instances))


def for_stock_library(netlist: Netlist) -> Netlist:
    """With each device under the name of the stock model that covers its width."""
    return netlist.with_instances(
        replace(i, model=stock_model(i.model, i.values["w"])) if i.family == "mos" else i
        for i in netlist.instances
    )


def _net_names(drawn: Drawn, known: Mapping[str, str]) -> dict[str, str]:
    """Equal labels on separate nets get separate names, so an open stays open."""
    called: dict[str, str] = {}
    taken = {name.lower() for name in known.values()} | {"gnd"}  # ngspice's own name for node 0
    for number in map(str, drawn.connectivity.nets):
        is_substrate = number == str(drawn.connectivity.substrate)
        text = drawn.label_of(number) or (SUBSTRATE_NAME if is_substrate else f"net{number}")
        called[number] = known.get(number, _free_name(text, number, taken))
    return called


def _free_name(text: str, number: str, taken: set[str]) -> str:
    name = spice.identifier(text)
    while name.lower() in taken:
        name += f"_{number}"
    taken.add(name.lower())
    return name


def _pins(drawn: Drawn, called: Mapping[str, str]) -> dict[str, dict[str, Site | None]]:
    """For each net, its ports and their places.

    They are the pin labels, or all labels if there are none; and in any case the substrate.
    """
    labelled = [(label, net) for label, net in drawn.labels if net]
    chosen = [(label, net) for label, net in labelled if label.is_port] or labelled
    pins: dict[str, dict[str, Site | None]] = defaultdict(dict)
    taken = {name.lower() for name in called.values()} | {"gnd"}
    names: dict[tuple[str, str], str] = {}
    for label, net in chosen:
        key = (label.text.lower(), net)
        if key not in names:
            is_first = called[net] not in pins
            names[key] = called[net] if is_first else _free_name(label.text, net, taken)
        pins[called[net]][names[key]] = Site(label.layer, label.at)
    if substrate := called.get(str(drawn.connectivity.substrate)):
        pins.setdefault(substrate, {substrate: None})
    return dict(pins)


def _circuit_pins(
    drawn: Drawn, called: Mapping[str, str], ports: tuple[str, ...]
) -> dict[str, dict[str, Site | None]]:
    places = {called[net]: Site(label.layer, label.at) for label, net in drawn.labels if net}
    return {port: {port: places.get(port)} for port in ports}


def _parallel(
    drawn: Drawn, called: Mapping[str, str], known: Mapping[str, Instance]
) -> list[_Parallel]:
    groups: dict[object, _Parallel] = {}
    used: dict[str, int] = defaultdict(int)
    for found, raw in zip(drawn.devices, drawn.instances, strict=True):
        finger, sites, original = raw.renamed(called), found.terminals, known.get(raw.name)
        if finger.family == "mos":
            drain = original.nets[0] if original else min(finger.nets[0], finger.nets[2])
            if finger.nets[0] != drain:
                finger, sites = _turned(finger), (sites[2], sites[1], sites[0], sites[3])
        size = [round(v, 4) for k, v in finger.values.items() if k in ("w", "l", "area", "perim")]
        key = (finger.model, finger.nets, *size)
        if key not in groups:
            stem = original.name if original else f"{finger.family}{len(groups)}"
            name = f"{stem}__{used[stem]}" if used[stem] else stem
            used[stem] += 1
            groups[key] = _Parallel(replace(finger, name=name))
        groups[key].fingers.append(finger)
        groups[key].sites.append(sites)
    for group in groups.values():
        count = len(group.fingers)
        mean = {k: sum(f.values[k] for f in group.fingers) / count for k in group.instance.values}
        group.instance = group.instance.with_values(**mean, m=count)
    return sorted(groups.values(), key=lambda group: group.instance.name)


def _turned(mos: Instance) -> Instance:
    drain, gate, source, bulk = mos.nets
    v = mos.values
    junctions = {"ad": v["as"], "as": v["ad"], "pd": v["ps"], "ps": v["pd"]}
    return replace(mos, nets=(source, gate, drain, bulk)).with_values(**junctions)


def _split(
    net: str,
    number: int,
    pins: Mapping[str, Site | None],
    ends: list[tuple[_Parallel, int]],
    wires: resistance.Wires,
) -> tuple[str, list[Instance]] | None:
    """Move the `ends` on `net` to nodes of their own. Gives the central node and the resistors."""
    # A dummy carries no current, and its wiring is not worth a node.
    wired = [
        (g, k)
        for g, k in ends
        if g.sites[0][k].layer not in WELLS and len(set(g.instance.nets)) > 1
    ]
    pinned = {name: at for name, at in pins.items() if at and at.layer not in (*WELLS, ly.TAP)}
    terminals = [[at] for at in pinned.values()]
    terminals += [[sites[k] for sites in g.sites] for g, k in wired]
    ohms = (
        wires.between(number, terminals) if 1 < len(terminals) <= resistance.MAX_TERMINALS else None
    )
    if ohms is None:
        return None
    branches = resistance.tree(ohms)
    centre = branches[-1][1]
    nodes = DisjointSet(range(centre + 1))
    least = {len(pinned) + k: _MIN_SOURCE_OHM for k in _paired_sources(wired)}
    # The centre cuts the last branch in two, and a source must not lose one half of its own.
    halves = [start for start, _, _ in branches[-2:]]
    if not least.keys().isdisjoint(halves):
        least |= dict.fromkeys(halves, _MIN_SOURCE_OHM)
    for a, b, ohm in branches:
        if ohm < least.get(a, MIN_RESISTANCE_OHM):
            nodes.merge(a, b)

    # A node takes its first pin's name. A pin on a well has no place on the wires.
    places = dict.fromkeys((net, *pins), centre) | {pin: k for k, pin in enumerate(pinned)}
    named = {nodes[node]: pin for pin, node in reversed(places.items())}

    def name(node: int) -> str:
        return named.get(nodes[node], f"{net}__{nodes[node]}")

    moved = {(id(g), k): name(node) for node, (g, k) in enumerate(wired, start=len(pinned))}
    for group, k in ends:
        terminal_nets = list(group.instance.nets)
        terminal_nets[k] = moved.get((id(group), k), name(centre))
        group.instance = replace(group.instance, nets=tuple(terminal_nets))
    resistors = [
        Instance(f"wire__{net}_{k}", WIRE_RESISTANCE, (name(a), name(b)), {"value": float(ohm)})
        for k, (a, b, ohm) in enumerate(branches)
        if not nodes.connected(a, b)
    ]
    return name(centre), [*resistors, *_ties({pin: name(node) for pin, node in places.items()})]


def _ties(nodes: Mapping[str, str]) -> Iterator[Instance]:
    """For each pin that lies on a node of another name."""
    return (tie(f"tie__{pin}", node, pin) for pin, node in nodes.items() if pin != node)


def _paired_sources(ends: list[tuple[_Parallel, int]]) -> list[int]:
    """Those of a net's `ends` that are the source of one of two or more equal transistors."""
    alike: dict[object, list[int]] = defaultdict(list)
    for k, (group, terminal) in enumerate(ends):
        device = group.instance
        if device.family == "mos" and terminal == 2:
            alike[device.model, *(round(device.values[v], 4) for v in "wlm")].append(k)
    return [k for equal in alike.values() if len(equal) > 1 for k in equal]
