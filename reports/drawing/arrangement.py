"""Where each part stands: current flows down, and the halves of a pair mirror about column 0."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import count
from statistics import mean

from scipy.cluster.hierarchy import DisjointSet

from ...pdk.devices import Diode, Mim, Mos, Pnp, PseudoResistor, Resistor
from ...schematics.circuit import Circuit, Interface, Part
from .halves import Halves

PITCH = 2  # columns are half places, so that a tail can stand between a pair
MOST_PLACES = 5  # across a sheet
_PATHS = {
    Mim: ("top", "bottom"),
    Resistor: ("a", "b"),
    PseudoResistor: ("a", "b"),
    Diode: ("cathode", "anode"),
    Pnp: ("e",),
}


@dataclass(eq=False)
class CurrentPath:
    """A part's main path. An end that is None is not wired here: it has a label, or a rail."""

    part: Part
    terminals: tuple[str, ...]  # from the top
    top: str | None
    bottom: str | None
    twin: "CurrentPath | None" = None
    column: int = 0
    row: int = 0

    def flip(self) -> None:
        """Turn it upside down."""
        self.terminals, self.top, self.bottom = self.terminals[::-1], self.bottom, self.top

    @property
    def nets(self) -> list[str]:
        return [net for net in (self.top, self.bottom) if net]


@dataclass(frozen=True)
class Cluster:
    """Parts that wires or matching join. A net's wire runs across, above the row of its `level`."""

    branches: list[CurrentPath]
    levels: dict[str, int]

    def seat(self, branch: CurrentPath) -> int:
        """The row of its symbol. Of a branch that spans several, that is at an NMOS's source."""
        low = branch.bottom and branch.terminals[-1] == "s"
        return self.levels[branch.bottom or ""] - 1 if low else branch.row

    @property
    def columns(self) -> tuple[int, int]:
        """Its first and its last."""
        return min(b.column for b in self.branches), max(b.column for b in self.branches)

    @property
    def places(self) -> float:
        """Its width."""
        return 1 + (self.columns[1] - self.columns[0]) / PITCH

    @property
    def rows(self) -> int:
        return max(*(b.row + 1 for b in self.branches), *self.levels.values(), 1)


def main_path(part: Part) -> tuple[str, ...]:
    """The terminals that its current runs through, in that order."""
    if isinstance(part.device, Mos):
        return ("s", "d") if part.device.p_type else ("d", "s")
    return _PATHS.get(type(part.device), ())


def steady_nets(pins: Interface) -> set[str]:
    """Those that get a label wherever they are used."""
    return {pins.supply, pins.ground, *(f"{pin}_in" for pin in pins.references)}


def clusters(
    circuit: Circuit, parts: Sequence[Part], halves: Halves, named: Collection[str] = ()
) -> Iterator[Cluster]:
    """`named` nets are joined by labels.

    A cluster that is too wide gives up its outermost passive parts, and then its busiest net.
    """
    branches = {part.name: _branch(part, circuit.interface, named, halves) for part in parts}
    for name, branch in branches.items():
        twin = branches.get(halves.parts.get(name, ""))
        if twin and (bool(twin.top), bool(twin.bottom)) == (bool(branch.top), bool(branch.bottom)):
            branch.twin = twin

    def ties(branch: CurrentPath) -> list[str]:
        if not branch.twin:
            return branch.nets
        group = next(g for g in circuit.groups.values() if branch.part in g.parts)
        in_pairs = len(group.parts) % 2 == 0 and not isinstance(branch.part.device, Mim)
        shared = [f"group {group.name}"] * in_pairs
        return [*branch.nets, *shared, f"part {min(branch.part.name, branch.twin.part.name)}"]

    for group in _joined(branches.values(), ties):
        found = _arranged(group, halves, circuit.interface)
        own, busiest = [b.part for b in group], Counter(n for b in group for n in b.nets)
        outer = [b.part for b in group if abs(b.column) == max(map(abs, found.columns))]
        passive = [part for part in outer if not isinstance(part.device, Mos)]
        if found.places <= MOST_PLACES:
            yield found
        elif 0 < len(passive) < len(own):
            for some in ([part for part in own if part not in passive], passive):
                yield from clusters(circuit, some, halves, named)
        elif busiest:
            net = max(busiest, key=busiest.__getitem__)
            yield from clusters(circuit, own, halves, {*named, net, halves.nets.get(net, net)})
        else:
            yield from clusters(circuit, own, Halves({}), named)


def _joined(
    branches: Iterable[CurrentPath], ties: Callable[[CurrentPath], list[str]]
) -> list[list[CurrentPath]]:
    every, sets = list(branches), DisjointSet()
    for branch in every:
        sets.add(branch)
        for tie in ties(branch):
            sets.add(tie)
            sets.merge(branch, tie)
    groups = defaultdict(list)
    for branch in every:
        groups[sets[branch]].append(branch)
    return list(groups.values())


def _branch(part: Part, pins: Interface, named: Collection[str], halves: Halves) -> CurrentPath:
    terminals = main_path(part)
    nets = [part.nets[terminal] for terminal in terminals]
    if nets[1:] == [pins.supply] or (len(nets) == 2 and nets[0] == pins.ground != nets[1]):
        terminals, nets = terminals[::-1], nets[::-1]
    unwired = {*steady_nets(pins), *named}
    top, bottom, *_ = (*(None if net in unwired else net for net in nets), None, None)
    # A part between the two halves hangs on its own.
    level_with_top = bottom in (top, halves.nets.get(top or ""))
    return CurrentPath(part, terminals, top, None if level_with_top else bottom)


def _arranged(branches: list[CurrentPath], halves: Halves, pins: Interface) -> Cluster:
    levels = _levels(branches, lambda net: min(net, halves.nets.get(net, net)))
    for branch in branches:
        branch.row = levels[branch.top] if branch.top else levels.get(branch.bottom or "", 1) - 1
    rows = Cluster(branches, levels).rows
    for path in _joined(branches, lambda branch: branch.nets):  # the grounded ends stand in a line
        ends = {b.part.nets[terminal] for b in path for terminal in b.terminals}
        if pins.ground in ends:
            down = rows - max(b.row + 1 for b in path if not b.bottom or b is path[0])
            down = min(down, rows - max(levels.get(b.bottom or "", b.row + 1) for b in path))
            levels |= {net: levels[net] + down for b in path for net in b.nets}
            for branch in path:
                branch.row += down
    _into_columns(branches, levels)
    return Cluster(branches, levels)


def _levels(branches: Sequence[CurrentPath], key: Callable[[str], str]) -> dict[str, int]:
    """Transistors keep their direction where they can; the rest is turned to break any cycle.

    Nets of one `key` have one level.
    """
    above: dict[str, list[str]] = {key(net): [] for b in branches for net in b.nets}

    def over(net: str) -> set[str]:
        return {net}.union(*map(over, set(above[net])))

    for branch in sorted(branches, key=lambda b: not isinstance(b.part.device, Mos)):
        if branch.top and branch.bottom:
            if key(branch.bottom) in over(key(branch.top)):
                branch.flip()
            above[key(branch.bottom)].append(key(branch.top))
    fed = {key(b.bottom) for b in branches if b.bottom and not b.top}
    levels: dict[str, int] = {}
    order = list(TopologicalSorter(above).static_order())
    for net in order:
        levels[net] = max((levels[up] + 1 for up in above[net]), default=int(net in fed))
    for net in reversed(order):  # then each sinks to just above what it feeds
        if below := [levels[down] for down in above if net in above[down]]:
            levels[net] = min(below) - 1
    return {net: levels[key(net)] for b in branches for net in b.nets}


def _into_columns(branches: Sequence[CurrentPath], levels: dict[str, int]) -> None:
    """Each goes as near as it can to those that it hangs on. Two share a place only on a net."""
    taken: dict[tuple[int, int], str] = {}
    on_net: dict[str, list[int]] = defaultdict(list)

    def needs(branch: CurrentPath, column: int) -> dict[tuple[int, int], str]:
        last = 2 * (levels[branch.bottom] if branch.bottom else branch.row + 1)
        own = dict.fromkeys(range(2 * branch.row, last + 1), f" {branch.part.name}")
        own |= {y: net for y, net in ((2 * branch.row, branch.top), (last, branch.bottom)) if net}
        return {(x, y): net for y, net in own.items() for x in (column - 1, column)}

    def wanted(branch: CurrentPath) -> float:
        return mean([x for net in branch.nets for x in on_net.get(net, ())] or [0])

    waiting = list(branches)
    while waiting:
        reached = [b for b in waiting if any(net in on_net for net in b.nets)] or waiting
        first = min(reached, key=lambda b: (not isinstance(b.part.device, Mos), not b.twin))
        pair = sorted(filter(None, (first, first.twin)), key=wanted)
        near = round(wanted(pair[0]))
        if first.twin:
            near = min(near - 1 + near % 2, -1)
        for x in (near + way * PITCH * step for step in count() for way in (1, -1)):
            spots = list(zip(pair, (x, -x), strict=False))
            needed = [each for spot in spots for each in needs(*spot).items()]
            if (x < 0 or not first.twin) and all(taken.get(at, net) == net for at, net in needed):
                break
        taken |= dict(needed)
        for branch, column in spots:
            branch.column = column
            waiting.remove(branch)
            for net in branch.nets:
                if first.twin or not on_net[net]:  # so that a pair's tail stays on its axis
                    on_net[net].append(column)
