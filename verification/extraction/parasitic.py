"""A layout's netlist for simulation: devices, junctions, wells, capacitance and resistance."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

from scipy.cluster.hierarchy import DisjointSet

from ...pdk import layers as ly
from ...pdk import magic_tech
from ...pdk.repairs import WELL_DIODE
from ...pdk.tree import Pdk
from ...schematics import spice
from ...schematics.netlist import WIRE_CAPACITANCE, WIRE_RESISTANCE, Instance, Netlist, junction
from ..layout_file import DBU_UM
from . import capacitance, resistance
from .connectivity import Site, inside
from .drawn import WELLS, Drawn

SUBSTRATE_NAME = "VSUBS"
MIN_CAPACITANCE_FF = 0.0005
MIN_RESISTANCE_OHM = 1.0
# At the sources of a pair of so many squares, an ohm kept on one side alone would set the CMRR.
_WIDE_SQUARES, _MIN_SOURCE_OHM = 1000, 0.01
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
    ports = names.ports or _ports(drawn, called)
    groups = _parallel(drawn, called, names.instances)
    pins = {called[net]: Site(label.layer, label.at) for label, net in drawn.labels if net}
    wires, hubs = resistance.Wires(nets, table), {}
    resistors: list[Instance] = []
    for number, net in called.items():
        if net not in lumped:
            pin = pins.get(net) if net in ports else None
            hubs[net], branches = _split(net, int(number), pin, groups, wires)
            resistors += branches

    def hub(number: int | None) -> str:
        return hubs.get(called[str(number)], called[str(number)])

    capacitors = [
        Instance(f"w{k}", WIRE_CAPACITANCE, (hub(a), hub(b)), {"value": ff * 1e-15})
        for k, ((a, b), ff) in enumerate(capacitance.couplings_ff(nets, table).items())
        if ff >= MIN_CAPACITANCE_FF
    ]
    wells = [
        junction(f"well__{k}", WELL_DIODE, (hub(nets.substrate), hub(net)), um2, um)
        for k, (net, (um2, um)) in enumerate(well_sizes(drawn).items())
    ]
    instances = [*(group.instance for group in groups), *wells, *resistors, *capacitors]
    return Netlist(spice.identifier(nets.source.top.name), ports, tuple(instances))


def well_sizes(drawn: Drawn) -> dict[int | None, tuple[float, float]]:
    """The area and perimeter of each net's n-wells."""
    sizes: dict[int | None, tuple[float, float]] = {}
    for well in drawn.connectivity.regions[ly.NWELL].each():
        net = drawn.connectivity.net(Site(ly.NWELL, inside(well)))
        um2, um = sizes.get(net, (0, 0))
        sizes[net] = (um2 + well.area() * DBU_UM**2, um + well.perimeter() * DBU_UM)
    return sizes


def _net_names(drawn: Drawn, known: Mapping[str, str]) -> dict[str, str]:
    """Equal labels on separate nets get separate names, so an open stays open."""
    called: dict[str, str] = {}
    taken = {name.lower() for name in known.values()} | {"gnd"}  # ngspice's own name for node 0
    for number in map(str, drawn.connectivity.nets):
        is_substrate = number == str(drawn.connectivity.substrate)
        text = drawn.label_of(number) or (SUBSTRATE_NAME if is_substrate else f"net{number}")
        name = spice.identifier(text)
        while name.lower() in taken:
            name += f"_{number}"
        called[number] = known.get(number, name)
        taken.add(name.lower())
    return called


def _ports(drawn: Drawn, called: Mapping[str, str]) -> tuple[str, ...]:
    """The pin labels, or all labels if there are none; and the substrate if nothing ties it."""
    labelled = [(label, net) for label, net in drawn.labels if net]
    chosen = [net for label, net in labelled if label.is_port] or [net for _, net in labelled]
    substrate = drawn.connectivity.substrate
    if substrate is not None and not drawn.label_of(str(substrate)):
        chosen.append(str(substrate))
    return tuple(dict.fromkeys(called[net] for net in chosen))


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
    net: str, number: int, pin: Site | None, groups: list[_Parallel], wires: resistance.Wires
) -> tuple[str, Iterator[Instance]]:
    """Move the devices on `net` to nodes of their own. Gives the central node and the resistors."""
    ends = [(g, k) for g in groups for k, name in enumerate(g.instance.nets) if name == net]
    # A dummy carries no current, and its wiring is not worth a node.
    wired = [
        (g, k)
        for g, k in ends
        if g.sites[0][k].layer not in WELLS and len(set(g.instance.nets)) > 1
    ]
    pinned = [[pin]] if pin and pin.layer not in WELLS else []
    terminals = pinned + [[sites[k] for sites in g.sites] for g, k in wired]
    ohms = (
        wires.between(number, terminals) if 1 < len(terminals) <= resistance.MAX_TERMINALS else None
    )
    if ohms is None:
        return net, iter(())
    branches = resistance.tree(ohms)
    centre = branches[-1][1]
    nodes = DisjointSet(range(centre + 1))
    wide = [node for node, end in enumerate(wired, start=len(pinned)) if _is_wide_source(*end)]
    least = dict.fromkeys(wide if len(wide) > 1 else (), _MIN_SOURCE_OHM)
    for a, b, ohm in branches:
        if ohm < least.get(a, MIN_RESISTANCE_OHM):
            nodes.merge(a, b)

    def name(node: int) -> str:
        return net if nodes.connected(node, 0 if pinned else centre) else f"{net}__{nodes[node]}"

    moved = {(id(g), k): name(node) for node, (g, k) in enumerate(wired, start=len(pinned))}
    for group, k in ends:
        terminal_nets = list(group.instance.nets)
        terminal_nets[k] = moved.get((id(group), k), name(centre))
        group.instance = replace(group.instance, nets=tuple(terminal_nets))
    return name(centre), (
        Instance(f"wire__{net}_{k}", WIRE_RESISTANCE, (name(a), name(b)), {"value": float(ohm)})
        for k, (a, b, ohm) in enumerate(branches)
        if not nodes.connected(a, b)
    )


def _is_wide_source(group: _Parallel, terminal: int) -> bool:
    device, values = group.instance, group.instance.values
    is_source = device.family == "mos" and terminal == 2
    return is_source and values["w"] * values["m"] > _WIDE_SQUARES * values["l"]
