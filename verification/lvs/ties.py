"""Ports that the circuit ties together with 0 Ω, as a frame's unused outputs are to ground."""

from scipy.cluster.hierarchy import DisjointSet

from ...schematics.netlist import WIRE_RESISTANCE, Instance, Netlist
from ..layout_file import LayoutFile


def resolved(source: LayoutFile, reference: Netlist) -> tuple[LayoutFile, Netlist]:
    """Tied ports become one, on both sides. Metal that fails to join their labels is an open."""

    def is_tie(instance: Instance) -> bool:
        shorting = instance.model == WIRE_RESISTANCE and not instance.values["value"]
        return shorting and set(instance.nets) <= set(reference.ports)

    joined = DisjointSet(reference.ports)
    for tie in filter(is_tie, reference.instances):
        joined.merge(*tie.nets)
    first = {port: min(joined.subset(port), key=reference.ports.index) for port in reference.ports}
    names = {port: kept for port, kept in first.items() if port != kept}
    if not names:
        return source, reference
    ports = tuple(port for port in reference.ports if port not in names)
    devices = (i.renamed(names) for i in reference.instances if not is_tie(i))
    return source.relabelled(names), Netlist(reference.name, ports, tuple(devices))
