"""The wires of an extracted netlist, once some of its devices are left out."""

from collections.abc import Collection
from dataclasses import replace

from ...schematics.netlist import WIRE_CAPACITANCE, WIRE_RESISTANCE, Instance

_SLIGHT_F = 2e-15


def uncoupled(instance: Instance, ground: str) -> list[Instance]:
    """A slight coupling becomes a load on each end, which keeps the matrix sparse."""
    if instance.model != WIRE_CAPACITANCE or instance.values["value"] > _SLIGHT_F:
        return [instance]
    return [
        replace(instance, name=f"{instance.name}_{k}", nets=(net, ground))
        for k, net in enumerate(instance.nets)
    ]


def pruned(instances: list[Instance], held: Collection[str], ground: str) -> tuple[Instance, ...]:
    """Wires that lead to no device or source are grounded, and their capacitances summed."""
    from scipy.cluster.hierarchy import DisjointSet  # slow, and every command loads this module

    joined = DisjointSet(net for instance in instances for net in instance.nets)
    for instance in instances:
        if instance.model == WIRE_RESISTANCE:
            joined.merge(*instance.nets)
    used = {net for i in instances if i.family != "wire" for net in i.nets} | set(held)
    live = {joined[net] for net in used if net in joined}
    dead = {net: ground for net in joined if joined[net] not in live}
    others = []
    capacitors: dict[frozenset[str], Instance] = {}
    for instance in (instance.renamed(dead) for instance in instances):
        ends = frozenset(instance.nets)
        if instance.family == "wire" and len(ends) == 1:
            continue
        if instance.model != WIRE_CAPACITANCE:
            others.append(instance)
        elif (first := capacitors.setdefault(ends, instance)) is not instance:
            capacitors[ends] = first.with_values(
                value=first.values["value"] + instance.values["value"]
            )
    return (*others, *capacitors.values())
