"""Where each part stands: current flows down, and parts in series share a column."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import count
from statistics import mean

from ...pdk.devices import Diode, Mim, Mos, Pnp, PseudoResistor, Resistor
from ...schematics.circuit import Interface, Part

_PATHS = {
    Mim: ("top", "bottom"),
    Resistor: ("a", "b"),
    PseudoResistor: ("a", "b"),
    Diode: ("cathode", "anode"),
    Pnp: ("e",),
}


@dataclass
class CurrentPath:
    """A part's main path. An end that is None is not wired here: it has a label, or a rail."""

    part: Part
    terminals: tuple[str, ...]  # from the top
    top: str | None
    bottom: str | None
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
    """Parts that wires join. A net's wire runs across, above the row of its `level`."""

    branches: list[CurrentPath]
    levels: dict[str, int]

    def seat(self, branch: CurrentPath) -> int:
        """The row of its symbol. Of a branch that spans several, that is at an NMOS's source."""
        low = branch.bottom and branch.terminals[-1] == "s"
        return self.levels[branch.bottom or ""] - 1 if low else branch.row

    @property
    def size(self) -> tuple[int, int]:
        """Columns and rows."""
        rows = (*(b.row + 1 for b in self.branches), *self.levels.values())
        return 1 + max(b.column for b in self.branches), max(rows)


def clusters(parts: Iterable[Part], pins: Interface) -> list[Cluster]:
    """The parts in groups that wires join, each arranged in columns."""
    joined: list[list[CurrentPath]] = []
    branches = [_branch(part, pins) for part in parts]
    for branch in branches:
        near = [g for g in joined if any(net in b.nets for b in g for net in branch.nets)]
        joined = [g for g in joined if g not in near] + [[*(b for g in near for b in g), branch]]
    ordered = (sorted(group, key=branches.index) for group in joined)
    return [_arranged(group) for group in sorted(ordered, key=lambda g: branches.index(g[0]))]


def _branch(part: Part, pins: Interface) -> CurrentPath:
    terminals = _PATHS.get(type(part.device), ())
    if isinstance(part.device, Mos):
        terminals = ("s", "d") if part.device.p_type else ("d", "s")
    nets = [part.nets[terminal] for terminal in terminals]
    if nets[1:] == [pins.supply] or (len(nets) == 2 and nets[0] == pins.ground != nets[1]):
        terminals, nets = terminals[::-1], nets[::-1]
    steady = {pins.supply, pins.ground, *(f"{pin}_in" for pin in pins.references)}
    top, bottom, *_ = (*(None if net in steady else net for net in nets), None, None)
    return CurrentPath(part, terminals, top, None if bottom == top else bottom)


def _arranged(branches: list[CurrentPath]) -> Cluster:
    levels = _levels(branches)
    for branch in branches:
        branch.row = levels[branch.top] if branch.top else levels.get(branch.bottom or "", 1) - 1
    _into_columns(branches, levels)
    return Cluster(branches, levels)


def _levels(branches: Sequence[CurrentPath]) -> dict[str, int]:
    """Transistors keep their direction where they can; the rest is turned to break any cycle."""
    above: dict[str, list[str]] = {net: [] for b in branches for net in b.nets}

    def over(net: str) -> set[str]:
        return {net}.union(*map(over, above[net]))

    for branch in sorted(branches, key=lambda b: not isinstance(b.part.device, Mos)):
        if branch.top and branch.bottom:
            if branch.bottom in over(branch.top):
                branch.flip()
            above[branch.bottom].append(branch.top)
    fed = {b.bottom for b in branches if not b.top}
    levels: dict[str, int] = {}
    order = list(TopologicalSorter(above).static_order())
    for net in order:
        levels[net] = max((levels[up] + 1 for up in above[net]), default=int(net in fed))
    for net in reversed(order):  # then each sinks to just above what it feeds
        if below := [levels[down] for down in above if net in above[down]]:
            levels[net] = min(below) - 1
    return levels


def _into_columns(branches: Sequence[CurrentPath], levels: dict[str, int]) -> None:
    """Each goes as near as it can to those that it hangs on. Two share a place only on a net."""
    taken: dict[tuple[int, int], str] = {}
    on_net: dict[str, list[int]] = defaultdict(list)
    waiting = list(branches)
    while waiting:
        reached = [b for b in waiting if any(net in on_net for net in b.nets)] or waiting
        branch = min(reached, key=lambda b: (not isinstance(b.part.device, Mos), b.row))
        waiting.remove(branch)
        last = 2 * (levels[branch.bottom] if branch.bottom else branch.row + 1)
        needs = dict.fromkeys(range(2 * branch.row, last + 1), f" {branch.part.name}")
        needs |= {y: net for y, net in ((2 * branch.row, branch.top), (last, branch.bottom)) if net}
        wanted = round(mean([x for net in branch.nets for x in on_net.get(net, ())] or [0]))
        branch.column = next(
            x
            for step in count()
            for x in (wanted + step, wanted - step)
            if x >= 0 and all(taken.get((x, y), net) == net for y, net in needs.items())
        )
        taken |= {(branch.column, y): net for y, net in needs.items()}
        for net in branch.nets:
            on_net[net].append(branch.column)
