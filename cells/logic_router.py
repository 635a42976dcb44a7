"""Wires over standard cells, on the library's own grid, by negotiated congestion.

Met1 and met3 run across, and met2 up. Nets may share a place at first. That costs more in each
round, until every net has its own.
"""

import heapq
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

Node = tuple[int, int, int]  # the metal, from 0; twice the column; twice the track
MET1, MET2, MET3 = range(3)
# Long runs prefer met3: by then a gate is joined to its driver, so the antenna rule is safe.
_STEP_COSTS, _VIA_COST = (1.3, 0.8, 1.0), 2.0
_ROUNDS, _FIRST_PRESSURE, _GROWTH, _MEMORY = 60, 0.5, 1.35, 0.6
_PATIENCE, _HOPELESS = 8, 0.4  # so many rounds, and still so many shared nodes for each net
_HASTE = 1.2  # the search overrates the way that is left, and so looks at far fewer nodes


@dataclass
class Route:
    paths: list[list[Node]] = field(default_factory=list)
    contacts: list[Node] = field(default_factory=list)  # where it lands on each pin, in order

    def claims(self) -> set[Node]:
        """Its nodes, and the gaps beside each of its landings."""
        found = {node for path in self.paths for node in path}
        found.update(self.contacts, *map(_beside, self.contacts))
        for a, b in (step for path in self.paths for step in pairwise(path)):
            if a[0] != b[0]:
                found.update(_beside(a), _beside(b))
        return found

    def crowded(self) -> set[Node]:
        """The gaps between two of its own contacts, which would be too close (mcon.2)."""
        gaps = Counter(gap for contact in self.contacts for gap in _beside(contact))
        return {gap for gap, count in gaps.items() if count > 1}


def _beside(node: Node) -> tuple[Node, Node]:
    """A via's landing is wider than a wire, so two cannot be neighbours in this direction."""
    metal, x, y = node
    if metal == MET3:
        return (metal, x - 1, y), (metal, x + 1, y)
    return (metal, x, y - 1), (metal, x, y + 1)


class LogicRouter:
    """`pins` lists for each net its pins, and for each pin the nodes at which it can be reached."""

    def __init__(
        self,
        size: tuple[int, int],
        blocked: Collection[Node],
        no_landing: Collection[Node],
        pins: Mapping[str, Sequence[Sequence[Node]]],
    ) -> None:
        self.right, self.top = (2 * (count - 1) for count in size)
        self.blocked, self.no_landing, self.pins = blocked, no_landing, pins
        self.users: Counter[Node] = Counter()
        self.history: dict[Node, float] = {}
        self.pressure = _FIRST_PRESSURE

    def routes(self) -> dict[str, Route] | None:
        """None if the nets do not all find a way of their own."""
        routes: dict[str, Route] = {}
        claims: dict[str, set[Node]] = {net: set() for net in self.pins}
        waiting = sorted(self.pins, key=lambda net: len(self.pins[net]))
        for turn in range(_ROUNDS):
            for net in waiting:
                self.users.subtract(claims[net])
                if (route := self._route(self.pins[net])) is None:
                    return None
                routes[net], claims[net] = route, route.claims()
                self.users.update(claims[net])
            shared = {node for node, count in self.users.items() if count > 1}
            shared = shared or {gap for route in routes.values() for gap in route.crowded()}
            if not shared:
                return routes
            if turn >= _PATIENCE and len(shared) > _HOPELESS * len(routes):
                break
            for node in shared:
                self.history[node] = self.history.get(node, 0) + _MEMORY
            self.pressure *= _GROWTH
            waiting = [net for net in routes if not claims[net].isdisjoint(shared)]
        return None

    def _price(self, node: Node) -> float:
        history = self.history.get(node, 0)
        return history + self.users.get(node, 0) * self.pressure * (1 + history)

    def _landing(self, node: Node) -> float:
        return sum(map(self._price, _beside(node)))

    def _route(self, pins: Sequence[Sequence[Node]]) -> Route | None:
        """From its first pin, the tree grows to the nearest of the others each time."""
        landed: dict[int, Node] = {}
        route, tree = Route(), {node: self._price(node) + self._landing(node) for node in pins[0]}
        distances = {k: _apart(pins[0][0], pins[k][0]) for k in range(1, len(pins))}
        while distances:
            goal = min(distances, key=distances.__getitem__)
            del distances[goal]
            if (path := self._search(tree, pins[goal])) is None:
                return None
            if not route.paths:
                landed[0], tree = path[0], {}
            landed[goal] = path[-1]
            route.paths.append(path)
            tree |= dict.fromkeys(path, 0.0)
            distances = {k: min(far, _apart(path[-1], pins[k][0])) for k, far in distances.items()}
        route.contacts = [landed[k] for k in sorted(landed)]
        return route

    def _search(self, starts: Mapping[Node, float], goals: Sequence[Node]) -> list[Node] | None:
        left, right = min(x for _, x, _ in goals), max(x for _, x, _ in goals)
        low, high = min(y for *_, y in goals), max(y for *_, y in goals)

        def ahead(node: Node) -> float:
            across, up = (
                max(left - node[1], node[1] - right, 0),
                max(low - node[2], node[2] - high, 0),
            )
            return _HASTE * (across * _STEP_COSTS[MET3] + up * _STEP_COSTS[MET2]) / 2

        costs, before = dict(starts), dict[Node, Node]()
        queue = [(cost + ahead(node), cost, node) for node, cost in starts.items()]
        heapq.heapify(queue)
        while queue:
            _, cost, node = heapq.heappop(queue)
            if node in goals:
                path = [node]
                while path[-1] in before:
                    path.append(before[path[-1]])
                return path[::-1]
            for onward, step in self._steps(node) if cost <= costs[node] else ():
                step += (
                    cost + self._price(onward) + (self._landing(onward) if onward in goals else 0)
                )
                if onward not in starts and step < costs.get(onward, float("inf")):
                    costs[onward], before[onward] = step, node
                    heapq.heappush(queue, (step + ahead(onward), step, onward))
        return None

    def _steps(self, node: Node) -> Iterator[tuple[Node, float]]:
        metal, x, y = node
        for way in (-2, 2):
            onward = (metal, x, y + way) if metal == MET2 else (metal, x + way, y)
            inside = 0 <= onward[1] <= self.right and 0 <= onward[2] <= self.top
            if inside and onward not in self.blocked:
                yield onward, _STEP_COSTS[metal]
        # Met3 is twice as coarse, and has every second track.
        for other in (MET1, *[MET3] * (y % 4 == 0)) if metal == MET2 else (MET2,):
            onward = (other, x, y)
            if onward not in self.no_landing and node not in self.no_landing:
                yield onward, _VIA_COST + self._landing(node) + self._landing(onward)


def _apart(a: Node, b: Node) -> int:
    return abs(a[1] - b[1]) + abs(a[2] - b[2])
