"""The one router: it finds wires on the grid for any placed circuit.

Wherever pins mirror each other about the axis, their wires are found once and reflected. What is
left is wired freely. Last, sensitive nets get their shields and the supplies their width.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise, takewhile

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from .floorplan import Side
from .grid import FREE, Grid

_KEEP_OFF_PIN = 1.5  # the other layer over a pin is its way out
_KEEP_OFF_SHIELD = 25.0
_KEEP_OFF_SUPPLY = 1.0
_KEEP_OFF_QUIET, _QUIET_TRACKS = 5.0, 2  # for each quiet node so near
_KEEP_OFF_CLOCKED, _OVER_ANALOG = 1.0, 10.0  # the first likewise
_LEAST_SHIELD, _LEAST_WIDENING = 2, 6  # nodes; anything shorter is only a stub


class Unroutable(Exception):
    def __init__(self, net: str) -> None:
        super().__init__(net)
        self.net = net


@dataclass(frozen=True)
class RoutingTask:
    terminals: Mapping[str, Sequence[Sequence[int]]]  # per net, the nodes of each cell's pins
    sides: Mapping[str, Side]
    ground: str
    mirrored: Sequence[tuple[str, str]] = ()
    sensitive: Sequence[str] = ()
    wide: Sequence[str] = ()
    quiet: Sequence[str] = ()  # a wire with no mirror image keeps its distance from these
    has_axis: bool = True  # without one, pins that happen to face each other mean nothing
    balanced: Sequence[str] = ()  # their one-sided wires get a dummy on the other side
    clocked: Sequence[str] = ()  # these and the analog nets keep away from each other
    analog: Sequence[str] = ()
    over_analog: Sequence[int] = ()  # the nodes over cells that a clocked wire would disturb


@dataclass
class Wiring:
    paths: dict[str, list[list[int]]] = field(default_factory=lambda: defaultdict(list))
    slabs: list[tuple[str, int, int]] = field(default_factory=list)  # opposite corners
    pins: dict[str, tuple[int, Side]] = field(default_factory=dict)


def route(grid: Grid, job: RoutingTask, first: Sequence[str] = ()) -> Wiring:
    """The `first` nets choose before all others."""
    return _Router(grid, job, first).run()


def route_in_some_order(
    problem: Callable[[], tuple[Grid, RoutingTask]], tries: int, first: list[str]
) -> tuple[Grid, Wiring] | None:
    """Each net that finds no way is put at the front of `first`, and all are wired afresh."""
    for _ in range(tries):
        grid, job = problem()
        try:
            return grid, route(grid, job, first)
        except Unroutable as stuck:
            first.insert(0, stuck.net)
    return None


class _Router:
    def __init__(self, grid: Grid, job: RoutingTask, first: Sequence[str]) -> None:
        self.grid, self.job, self.wiring = grid, job, Wiring()
        paired = [net for pair in job.mirrored for net in pair]
        # The supplies come last and take what is left, unless that was not enough.
        self.last = [net for net in job.wide if net not in first]
        rest = sorted(job.terminals, key=lambda net: (net in self.last, net not in first, net))
        signals = (net for net in first if net not in job.wide)
        self.order = list(dict.fromkeys([*signals, *job.sensitive, *paired, *job.balanced, *rest]))
        self.index = {net: k for k, net in enumerate(self.order)}
        for net, terminals in job.terminals.items():
            for nodes in terminals:
                grid.owner[list(nodes)] = self.index[net]
                grid.cost[grid.other_layer[list(nodes)]] += _KEEP_OFF_PIN
        self.pin_owner = grid.owner.copy()

    def run(self) -> Wiring:
        for nets in (self.order[: len(self.order) - len(self.last)], self.order):
            for net in nets if self.job.has_axis else ():
                self._mirrored_part(net)
            for net in nets:
                self._remainder(net)
        feeds = {net: list(self.wiring.paths[net]) for net in self.job.wide}
        for net in self.job.sensitive:
            self._shield(net)
        for net, paths in feeds.items():
            self._widen(net, paths)
        return self.wiring

    def _mirrored_part(self, net: str) -> None:
        """Wire `net`'s pins on the left, and with them the pins that face them on the right."""
        grid = self.grid
        facing: dict[int, list[set[int]]] = defaultdict(list)
        for piece in self._pieces(net):
            left = [node for node in sorted(piece) if grid.on_left[node]]
            for mirror_net in sorted({int(grid.owner[grid.mirror[node]]) for node in left}):
                if mirror_net >= 0:
                    facing[mirror_net].append(
                        {n for n in left if grid.owner[grid.mirror[n]] == mirror_net}
                    )
        for mirror_net, pieces in facing.items():
            other = self.order[mirror_net]
            tree = self._join(net, pieces, other)
            if {net, other} in map(set, self.job.mirrored) and net not in self.wiring.pins:
                self._to_edge(net, tree, other)

    def _remainder(self, net: str) -> None:
        mirrored = len(self.wiring.paths[net])
        tree = self._join(net, self._pieces(net))
        if net in self.job.balanced:
            for path in self.wiring.paths[net][mirrored:]:
                self._dummy(net, path)
        if net not in self.wiring.pins:
            self._to_edge(net, tree)

    def _dummy(self, net: str, path: list[int]) -> None:
        """The image of `path`, from the net's own metal for as far as the tracks are free."""
        grid, own = self.grid, self.index[net]
        for image in (grid.mirror[nodes].tolist() for nodes in (path, path[::-1])):
            if grid.owner[image[0]] == own:
                dummy = list(takewhile(lambda n: grid.owner[n] in (FREE, own), image))
                while grid.owner[dummy[-1]] == FREE and len({*map(grid.layer, dummy[-2:])}) > 1:
                    dummy.pop()  # a via's landing alone is under the least area (m3.6, m4.4a)
                self._claim(net, dummy)

    def _pieces(self, net: str) -> list[set[int]]:
        joined = DisjointSet()
        for nodes in (*self.job.terminals[net], *self.wiring.paths[net]):
            for node in nodes:
                joined.add(node)
                joined.merge(nodes[0], node)
        return sorted(joined.subsets(), key=min)

    def _join(self, net: str, pieces: list[set[int]], mirror_net: str | None = None) -> set[int]:
        """Pins on metal are joined first, so that no local interconnect lies between them."""
        upper = [piece for piece in pieces if not self.grid.resistive[max(piece)]]
        if 1 < len(upper) < len(pieces):
            trunk = self._join(net, upper, mirror_net)
            trunk = trunk.union(*(piece for piece in pieces if not piece.isdisjoint(trunk)))
            pieces = [trunk, *(piece for piece in pieces if piece.isdisjoint(trunk))]
        tree, *others = sorted(pieces, key=len, reverse=True)
        while others:
            path = self._wire(net, tree, set().union(*others), mirror_net)
            if path is None:
                raise Unroutable(net)
            reached = [piece for piece in others if not piece.isdisjoint(path)]
            tree = tree.union(path, *reached)
            others = [piece for piece in others if piece not in reached]
        return tree

    def _to_edge(self, net: str, tree: set[int], mirror_net: str | None = None) -> None:
        if side := self.job.sides.get(net):
            metal = {node for node in tree if not self.grid.resistive[node]}
            path = self._wire(net, metal or tree, set(self.grid.edge(side)), mirror_net)
            if path is None:
                raise Unroutable(net)
            self.wiring.pins[net] = (path[-1], side)
            if mirror_net:
                self.wiring.pins[mirror_net] = (
                    int(self.grid.mirror[path[-1]]),
                    self.job.sides[mirror_net],
                )

    def _wire(
        self, net: str, sources: set[int], targets: set[int], mirror_net: str | None = None
    ) -> list[int] | None:
        grid = self.grid
        usable = (grid.owner == FREE) | (grid.owner == self.index[net])
        if not any(grid.resistive[min(ends)] for ends in (sources, targets) if ends):
            usable &= ~grid.resistive
        if mirror_net:
            opposite = grid.owner[grid.mirror]
            usable &= grid.on_left & ((opposite == FREE) | (opposite == self.index[mirror_net]))
        cost = np.maximum(grid.cost, grid.cost[grid.mirror]) if mirror_net else grid.cost
        if self.job.quiet and not mirror_net and net not in self.job.quiet:
            quiet = np.isin(grid.owner, [self.index[name] for name in self.job.quiet])
            cost = cost + _KEEP_OFF_QUIET * grid.count_near(quiet, _QUIET_TRACKS)
        if foes := self._foes(net):
            cost = cost + _KEEP_OFF_CLOCKED * grid.count_near(
                np.isin(grid.owner, foes), _QUIET_TRACKS
            )
            cost[list(self.job.over_analog)] += _OVER_ANALOG * (net in self.job.clocked)
        if net in self.job.sensitive:
            cost = cost + 2.0 * grid.crowded()
        path = grid.search(sources, targets, usable, cost)
        if path:
            self._claim(net, path)
            if mirror_net:
                self._claim(mirror_net, grid.mirror[path].tolist())
        return path

    def _foes(self, net: str) -> list[int]:
        job = self.job
        nets = job.analog if net in job.clocked else job.clocked if net in job.analog else ()
        return [self.index[name] for name in nets if name in self.index]

    def _claim(self, net: str, path: list[int]) -> None:
        self.grid.owner[path] = self.index[net]
        self.wiring.paths[net].append(path)
        cost = _KEEP_OFF_SHIELD * (net in self.job.sensitive) + _KEEP_OFF_SUPPLY * (
            net in self.job.wide
        )
        for run in self._straights([path]) if cost else ():
            for side in (-1, 1):
                self.grid.cost[[n for n in self._flank(run, side) if n is not None]] += cost

    def _straights(self, paths: list[list[int]]) -> Iterator[list[int]]:
        for path in paths:
            for _, steps in groupby(pairwise(path), key=lambda step: step[1] - step[0]):
                (start, second), *more = steps
                if self.grid.layer(start) == self.grid.layer(second):
                    yield [start, second, *(end for _, end in more)]

    def _flank(self, run: list[int], side: int) -> list[int | None]:
        return [self.grid.beside(node, node + run[1] - run[0], side) for node in run]

    def _free_flanks(
        self, paths: list[list[int]], taker: str, least: int
    ) -> Iterator[list[tuple[int, int]]]:
        """Stretches of (wire node, free node beside it) that `taker` may have."""
        allowed = (FREE, self.index[taker])
        for run in self._straights(paths):
            for side in (-1, 1):
                pairs = [
                    (n, m)
                    for n, m in zip(run, self._flank(run, side), strict=True)
                    if m is not None
                ]
                for free, group in groupby(
                    pairs, key=lambda pair: self.grid.owner[pair[1]] in allowed
                ):
                    if free and len(stretch := list(group)) >= least:
                        yield stretch

    def _shield(self, net: str) -> None:
        """Ground wires along both sides of `net`. One that cannot reach ground is left out."""
        grid, ground = self.grid, self.job.ground
        for stretch in self._free_flanks(self.wiring.paths[net], ground, _LEAST_SHIELD):
            shield = [beside for _, beside in stretch]
            grounded = grid.owner == self.index[ground]
            if grounded[shield].all():
                continue
            opposite = grid.owner[grid.mirror[shield]]
            paired = (
                self.job.has_axis
                and grid.on_left[shield].all()
                and np.isin(opposite, (FREE, self.index[ground])).all()
            )
            both = set(np.flatnonzero(grounded & grounded[grid.mirror]).tolist())
            if paired and self._wire(ground, set(shield), both, ground):
                self._claim(ground, grid.mirror[shield].tolist())
            elif not self._wire(ground, set(shield), set(np.flatnonzero(grounded).tolist())):
                continue
            self._claim(ground, shield)

    def _widen(self, net: str, paths: list[list[int]]) -> None:
        """Supplies take the tracks beside them wherever nothing else needs those."""
        for stretch in self._free_flanks(paths, net, _LEAST_WIDENING):
            if (self.pin_owner[[node for node, _ in stretch]] < 0).any():  # a pin keeps its shape
                self.grid.owner[[beside for _, beside in stretch]] = self.index[net]
                self.wiring.slabs.append((net, stretch[0][0], stretch[-1][1]))
