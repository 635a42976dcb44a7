"""Fingers, units and segments merged into the devices that a schematic would show."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from ...schematics.netlist import Instance, Netlist

SWAPPABLE = {"mos": (0, 2), "resistor": (0, 1)}


@dataclass(frozen=True)
class Merged:
    """Parts of one size, and the one device that they make."""

    whole: Instance
    parts: list[Instance]


@dataclass(frozen=True)
class MergedDevice:
    """Devices of one model between the same nets: in parallel, or resistors in series.

    A wrong size leaves a circuit's branches as they are, so it cannot look like wrong wiring.
    """

    device: Instance  # its sizes are those of `members`
    members: list[Merged]
    in_series: bool = False

    @property
    def sizes(self) -> list[dict[str, float]]:
        return [dict(member.whole.values) for member in self.members]


def reduced(netlist: Netlist) -> list[MergedDevice]:
    """A branch for each merged device of `netlist`, which is in normal form."""
    branches = [MergedDevice(i, [Merged(_as_one(i), [i])]) for i in netlist.instances]
    while True:
        fewer = _in_parallel(_in_series(branches, netlist.ports, _longer), _rest, _wider)
        if len(fewer) == len(branches):
            return fewer
        branches = fewer


def of_any_size(branches: list[MergedDevice], ports: Iterable[str]) -> list[MergedDevice]:
    """`branches`, joined where only their sizes kept them apart."""
    chains = _in_series(branches, ports, lambda a, b: a.members + b.members)
    joined = _in_parallel(
        chains,
        lambda branch: id(branch) if branch.in_series else None,
        lambda group: [member for branch in group for member in branch.members],
    )
    return [replace(branch, members=sorted(branch.members, key=_by_size)) for branch in joined]


def _by_size(member: Merged) -> list[tuple[str, float]]:
    return sorted((name, round(size, 4)) for name, size in member.whole.values.items())


def _summed(instance: Instance) -> str:
    """The size that adds up in parallel."""
    return {"mos": "w", "diode": "area"}.get(instance.family, "m")


def _as_one(instance: Instance) -> Instance:
    values = dict(instance.values)
    amount = values.pop(_summed(instance)) * values.pop("m", 1)
    return replace(instance, values={**values, _summed(instance): amount})


def _rest(branch: MergedDevice) -> object:
    return tuple(size for size in _by_size(branch.members[0]) if size[0] != _summed(branch.device))


def _added(members: list[Merged], size: str) -> list[Merged]:
    whole = members[0].whole.with_values(**{size: sum(m.whole.values[size] for m in members)})
    return [Merged(whole, [part for member in members for part in member.parts])]


def _wider(group: list[MergedDevice]) -> list[Merged]:
    return _added([branch.members[0] for branch in group], _summed(group[0].device))


def _longer(first: MergedDevice, second: MergedDevice) -> list[Merged] | None:
    members = first.members + second.members
    alike = len({(round(m.whole.values["w"], 4), m.whole.count) for m in members}) == 1
    return _added(members, "l") if alike else None


def _in_parallel(
    branches: list[MergedDevice],
    kind: Callable[[MergedDevice], object],
    join: Callable[[list[MergedDevice]], list[Merged]],
) -> list[MergedDevice]:
    groups: dict[object, list[MergedDevice]] = defaultdict(list)
    for branch in branches:
        nets = list(branch.device.nets)
        if ends := SWAPPABLE.get(branch.device.family):
            nets[ends[0]], nets[ends[1]] = sorted(nets[end] for end in ends)
        groups[branch.device.model, kind(branch), *nets].append(branch)
    return [g[0] if len(g) == 1 else replace(g[0], members=join(g)) for g in groups.values()]


def _in_series(
    branches: list[MergedDevice],
    ports: Iterable[str],
    join: Callable[[MergedDevice, MergedDevice], list[Merged] | None],
) -> list[MergedDevice]:
    left = dict(enumerate(branches))
    on_net: dict[str, list[int]] = defaultdict(list)
    for index, branch in left.items():
        for net in branch.device.nets:
            on_net[net].append(index)
    for port in ports:
        on_net[port].append(-1)
    for net, pair in on_net.items():
        if len(pair) != 2 or pair[0] == pair[1] or -1 in pair:
            continue
        keep, drop = (left[index] for index in pair)
        kinds = {(b.device.model, b.device.nets[2:]) for b in (keep, drop)}
        if keep.device.family != "resistor" or len(kinds) > 1 or net in keep.device.nets[2:]:
            continue
        if members := join(keep, drop):
            near, far = (b.device.nets[b.device.nets[0] == net] for b in (keep, drop))
            device = replace(keep.device, nets=(near, far, *keep.device.nets[2:]))
            left[pair[0]] = MergedDevice(device, members, len(members) > 1)
            del left[pair[1]]
            for end in (far, *device.nets[2:]):
                if len(on := on_net[end]) == 2:  # no other net can be the middle of a chain
                    on[:] = [pair[0] if index == pair[1] else index for index in on]
    return list(left.values())
