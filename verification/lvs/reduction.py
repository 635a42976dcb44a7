"""Fingers, units and segments merged into the devices that a schematic would show."""

from collections import defaultdict
from dataclasses import dataclass, replace

from ...schematics.netlist import Instance, Netlist

SWAPPABLE = {"mos": (0, 2), "resistor": (0, 1)}


@dataclass
class Merged:
    whole: Instance
    parts: list[Instance]


def reduced(netlist: Netlist) -> list[Merged]:
    """`netlist` is in normal form."""
    return _in_series(in_parallel(netlist), set(netlist.ports))


def in_parallel(netlist: Netlist) -> list[Merged]:
    merged: dict[object, Merged] = {}
    for instance in netlist.instances:
        nets, values = list(instance.nets), dict(instance.values)
        if ends := SWAPPABLE.get(instance.family):
            nets[ends[0]], nets[ends[1]] = sorted(nets[end] for end in ends)
        summed = {"mos": "w", "diode": "area"}.get(instance.family, "m")
        amount = values.pop(summed) * values.pop("m", 1)
        key = (instance.model, *nets, *(round(value, 4) for value in values.values()))
        entry = merged.setdefault(key, Merged(replace(instance, values={**values, summed: 0}), []))
        entry.whole = entry.whole.with_values(**{summed: entry.whole.values[summed] + amount})
        entry.parts.append(instance)
    return list(merged.values())


def _in_series(devices: list[Merged], ports: set[str]) -> list[Merged]:
    on_net: dict[str, list[Merged]] = defaultdict(list)
    for device in devices:
        for net in device.whole.nets:
            on_net[net].append(device)
    for net, pair in on_net.items():
        if net in ports or len(pair) != 2 or pair[0] is pair[1]:
            continue
        keep, drop = pair
        kinds = {
            (d.whole.model, d.whole.values.get("w"), d.whole.count, d.whole.nets[2:]) for d in pair
        }
        if keep.whole.family != "resistor" or len(kinds) > 1 or net in keep.whole.nets[2:]:
            continue
        near, far = (d.whole.nets[d.whole.nets[0] == net] for d in pair)
        length = keep.whole.values["l"] + drop.whole.values["l"]
        keep.whole = replace(keep.whole, nets=(near, far, *keep.whole.nets[2:])).with_values(
            l=length
        )
        keep.parts, drop.parts = keep.parts + drop.parts, []
        on_net[far][:] = [keep if device is drop else device for device in on_net[far]]
    return [device for device in devices if device.parts]
