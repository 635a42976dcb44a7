"""Nets that the circuit ties together with 0 Ω or 0 V, as a frame's unused outputs to ground."""

from scipy.cluster.hierarchy import DisjointSet

from ...schematics.netlist import WIRE_RESISTANCE, Instance, Netlist
from ..layout_file import LayoutFile


def resolved(source: LayoutFile, reference: Netlist) -> tuple[LayoutFile, Netlist]:
    """Tied nets become one, and so do their ports' labels. Metal that fails them is an open."""

    def is_tie(instance: Instance) -> bool:
        return instance.model == WIRE_RESISTANCE and not instance.values["value"]

    if not (ties := list(filter(is_tie, reference.instances))):
        return source, reference
    order = {net: k for k, net in enumerate(reference.nets)}  # the ports come first
    joined = DisjointSet(net for tie in ties for net in tie.nets)
    for tie in ties:
        joined.merge(*tie.nets)
    names: dict[str, str] = {}
    for nets in joined.subsets():
        kept, *others = sorted(nets, key=order.__getitem__)
        names |= dict.fromkeys(others, kept)
    ports = tuple(port for port in reference.ports if port not in names)
    devices = (i.renamed(names) for i in reference.instances if not is_tie(i))
    labels = {port: names[port] for port in reference.ports if port in names}
    return source.relabelled(labels), Netlist(reference.name, ports, tuple(devices))
