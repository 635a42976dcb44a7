"""An extracted netlist without the wire resistors and capacitors that are too small to matter."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from scipy.cluster.hierarchy import DisjointSet

from ...schematics.netlist import WIRE_CAPACITANCE, WIRE_RESISTANCE, Instance, Netlist
from .amplifier import Amplifier

# Upper bounds, for a net's time constant: a MIM's density, and a thin gate oxide's.
_FARADS_PER_UM2 = {"mim": 2.2e-15, "mos": 9e-15}
_IDLE_A = 1e-10  # gates, capacitors and switches that are off draw less
_DRIVEN_F = 1e-6  # stands for the source or the load on a port


@dataclass(frozen=True)
class Thresholds:
    """What counts as too small to matter."""

    drop_v: float  # between any two nodes of a net, at the operating point
    delay_s: float  # of a resistor, with the capacitance that it parts from the rest of its net
    capacitor_f: float  # a smaller wire capacitor is left out
    keeps_pairs: bool = False  # then mirrored nets keep all of their resistors


# For a run with a clock. Every capacitor stays, since the smallest may carry a crosstalk or a spur.
QUICK = Thresholds(drop_v=30e-6, delay_s=1e-9, capacitor_f=0)


def reduced(
    amplifier: Amplifier, volts: Mapping[str, float], noisy: Collection[str], under: Thresholds
) -> Amplifier:
    """`volts` has every node of the complete netlist, and `noisy` names resistors that must stay.

    A net that is slow or noisy keeps all of its resistors. One with a DC drop keeps those that
    carry a current, and any other becomes one node. Two mirrored nets fare alike, as do their
    capacitors, so the reduction adds no asymmetry to a matched pair.
    """
    netlist = amplifier.netlist
    mirror = {a: b for pair in amplifier.mirrored for a, b in (pair, pair[::-1])}
    resistors = [i for i in netlist.instances if i.model == WIRE_RESISTANCE]
    nets = _joined(resistors, netlist.ports)
    net_of = {node: net for net, nodes in nets.items() for node in nodes}
    whole = {net_of[resistor.nets[0]] for resistor in resistors if resistor.name in noisy}
    whole |= {net for net, delay_s in _delays_s(netlist, nets).items() if delay_s > under.delay_s}
    whole |= {net for net, nodes in nets.items() if len(nodes.intersection(netlist.ports)) > 1}
    whole |= mirror.keys() if under.keeps_pairs else set()
    spans = {net: [volts[node] for node in nodes] for net, nodes in nets.items()}
    dropping = {net for net, span in spans.items() if max(span) - min(span) > under.drop_v}

    def stays(resistor: Instance) -> bool:
        (a, b), net = resistor.nets, net_of[resistor.nets[0]]
        pair = (net, mirror.get(net, net))
        conducts = abs(volts[a] - volts[b]) > _IDLE_A * resistor.values["value"]
        return not whole.isdisjoint(pair) or (conducts and not dropping.isdisjoint(pair))

    shorted = _joined([r for r in resistors if not stays(r)], netlist.ports)
    merged = {node: name for name, nodes in shorted.items() for node in nodes}
    slight = set(_slight(netlist.instances, net_of, mirror, under.capacitor_f))
    renamed = (i.renamed(merged) for i in netlist.instances if i.name not in slight)
    kept = (i for i in renamed if i.family != "wire" or i.nets[0] != i.nets[1])
    return replace(amplifier, netlist=netlist.with_instances(kept))


def _joined(resistors: Iterable[Instance], ports: Iterable[str]) -> dict[str, set[str]]:
    """The nodes that `resistors` join, each set under a port's name or else its shortest."""
    joined, pins = DisjointSet(), set(ports)
    for resistor in resistors:
        for node in resistor.nets:
            joined.add(node)
        joined.merge(*resistor.nets)
    return {
        min(nodes, key=lambda n: (n not in pins, len(n), n)): nodes for nodes in joined.subsets()
    }


def _delays_s(netlist: Netlist, nets: Iterable[str]) -> dict[str, float]:
    """For each net, the largest product of a resistor and the capacitance on its lighter side."""
    farads: dict[str, float] = defaultdict(float, dict.fromkeys(netlist.ports, _DRIVEN_F))
    links: dict[str, list[tuple[str, float]]] = defaultdict(list)
    for instance in netlist.instances:
        values, density = instance.values, _FARADS_PER_UM2.get(instance.family)
        for node, other in (instance.nets[:2], instance.nets[1::-1]):
            if instance.model == WIRE_RESISTANCE:
                links[node].append((other, values["value"]))
            elif instance.model == WIRE_CAPACITANCE:
                farads[node] += values["value"]
            elif density:
                farads[node] += density * values["w"] * values["l"] * instance.count
    delays = {}
    for net in nets:
        order, towards = [net], {}
        for node in order:
            for other, ohms in links[node]:
                if other != net and other not in towards:
                    towards[other] = (node, ohms)
                    order.append(other)
        for node in reversed(order[1:]):  # each node then holds all that lies beyond it
            farads[towards[node][0]] += farads[node]
        lighter = {node: min(farads[node], farads[net] - farads[node]) for node in towards}
        delays[net] = max((towards[node][1] * lighter[node] for node in towards), default=0)
    return delays


def _slight(
    instances: Iterable[Instance],
    net_of: Mapping[str, str],
    mirror: Mapping[str, str],
    least_f: float,
) -> Iterator[str]:
    """The wire capacitors that are under `least_f`, as is their mirror image."""
    capacitors = [
        (i, [net_of.get(node, node) for node in i.nets])
        for i in instances
        if i.model == WIRE_CAPACITANCE
    ]
    large = {frozenset(ends) for i, ends in capacitors if i.values["value"] >= least_f}
    for capacitor, ends in capacitors:
        if large.isdisjoint([frozenset(ends), frozenset(mirror.get(net, net) for net in ends)]):
            yield capacitor.name
