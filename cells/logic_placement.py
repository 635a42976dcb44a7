"""Standard cells, dealt into rows of equal length so that their nets are short."""

import math
import random
from bisect import bisect
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate

import numpy as np

_ROW_NM = 1600  # the rows' pitch, at the scale of cells with no gap between them
_LARGE_NET = 12  # pins; a clock or a reset reaches everywhere, whatever the placement
# The cells collapse under their nets and are spread out again, each time held more firmly.
_SPREADINGS, _RELAXATIONS, _FIRST_HOLD, _LAST_HOLD, _PORT_PULL = 150, 60, 0.002, 0.3, 0.1
_STRIP_CELLS, _MOVES_PER_CELL = 3, 500  # the first is for each row
_HOT_NM, _COLD_NM = 4000.0, 150.0
_NEARBY = 40  # a cell swaps with one of so many of its width, by distance

Place = tuple[float, float]


def dealt(
    widths: Sequence[int], nets: Sequence[Sequence[int]], on_top: Mapping[int, float], rows: int
) -> list[list[int]]:
    """The cells' numbers, row by row from the bottom, and from left to right.

    Each of `nets` lists its cells. Those `on_top` are drawn to the top row, each so far along it.
    The seed is fixed.
    """
    chance, nets = random.Random(0), [net for net in nets if 1 < len(net) <= _LARGE_NET]
    own: list[list[Sequence[int]]] = [[] for _ in widths]
    for net in nets:
        for cell in net:
            own[cell].append(net)
    ports = {k: (share * sum(widths) / rows, (rows - 1) * _ROW_NM) for k, share in on_top.items()}
    wishes = [(chance.random(), chance.random()) for _ in widths]
    springs = _Springs(len(widths), nets, ports)
    order, places = _legal(wishes, widths, rows)
    for k in range(_SPREADINGS):
        hold = _FIRST_HOLD ** (1 - k / _SPREADINGS) * _LAST_HOLD ** (k / _SPREADINGS)
        order, places = _legal(springs.relaxed(places, hold), widths, rows)
    moved = _annealed(places, widths, own, ports, chance)
    return [[moved[cell] for cell in row] for row in order]


def _legal(
    wishes: Sequence[Place], widths: Sequence[int], rows: int
) -> tuple[list[list[int]], list[Place]]:
    """From left to right, a strip of cells at a time is dealt to the rows, to end them level."""
    order: list[list[int]] = [[] for _ in range(rows)]
    ends, places = [0] * rows, [(0.0, 0.0)] * len(widths)
    by_x = sorted(range(len(widths)), key=lambda k: wishes[k][0])
    strips = max(len(widths) // (_STRIP_CELLS * rows), 1)
    for k in range(strips):
        strip = by_x[k * len(by_x) // strips : (k + 1) * len(by_x) // strips]
        level = (sum(ends) + sum(widths[cell] for cell in strip)) / rows
        borders, dealt_nm, own = list(accumulate(max(level - end, 0) for end in ends)), 0, {}
        for cell in sorted(strip, key=lambda k: wishes[k][1]):
            own[cell] = min(bisect(borders, dealt_nm + widths[cell] / 2), rows - 1)
            dealt_nm += widths[cell]
        for cell in strip:
            order[r := own[cell]].append(cell)
            places[cell] = (ends[r] + widths[cell] / 2, r * _ROW_NM)
            ends[r] += widths[cell]
    return order, places


class _Springs:
    """Each net pulls its cells to its centre, and each port its cells to itself."""

    def __init__(
        self, count: int, nets: Sequence[Sequence[int]], ports: Mapping[int, Place]
    ) -> None:
        self.cells = np.array([cell for net in nets for cell in net])
        self.nets = np.array([k for k, net in enumerate(nets) for _ in net])
        self.sizes = np.array([len(net) for net in nets])
        self.stiffness = 1 / (self.sizes[self.nets] - 1)
        self.is_port = np.array([cell in ports for cell in range(count)]) * _PORT_PULL
        self.ports = np.array([ports.get(cell, (0, 0)) for cell in range(count)])

    def relaxed(self, anchors: Sequence[Place], hold: float) -> list[Place]:
        """Where the cells come to rest, if each is also held this firmly to its anchor."""
        axes, count = [], len(anchors)
        total = np.bincount(self.cells, self.stiffness, count) + self.is_port + hold
        for axis, anchor in enumerate(np.array(anchors).T):
            at, fixed = anchor, self.is_port * self.ports[:, axis] + hold * anchor
            for _ in range(_RELAXATIONS):
                centres = np.bincount(self.nets, at[self.cells]) / self.sizes
                at = (
                    np.bincount(self.cells, self.stiffness * centres[self.nets], count) + fixed
                ) / total
            axes.append(at.tolist())
        return list(zip(*axes, strict=True))


def _annealed(
    slots: Sequence[Place],
    widths: Sequence[int],
    own: Sequence[Sequence[Sequence[int]]],
    ports: Mapping[int, Place],
    chance: random.Random,
) -> list[int]:
    """The cell in each slot. Only cells of one width swap, so no other cell moves."""
    alike = defaultdict(list)
    for slot, width in enumerate(widths):
        alike[width].append(slot)
    near = [
        sorted(alike[width], key=lambda other: math.dist(slots[slot], slots[other]))[:_NEARBY]
        for slot, width in enumerate(widths)
    ]
    held = list(range(len(slots)))
    xs, ys = ([place[k] for place in slots] for k in (0, 1))

    def length(cell: int) -> float:
        total = abs(ports[cell][0] - xs[cell]) - ys[cell] if cell in ports else 0.0
        for net in own[cell]:
            across, up = [xs[k] for k in net], [ys[k] for k in net]
            total += max(across) - min(across) + max(up) - min(up)
        return total

    moves = _MOVES_PER_CELL * len(slots)
    for move in range(moves):
        other = chance.choice(near[slot := chance.randrange(len(slots))])
        a, b = held[slot], held[other]
        before = length(a) + length(b)
        xs[a], ys[a], xs[b], ys[b] = xs[b], ys[b], xs[a], ys[a]
        heat = _HOT_NM * (_COLD_NM / _HOT_NM) ** (move / moves)
        if length(a) + length(b) - before <= chance.expovariate(1 / heat):
            held[slot], held[other] = b, a
        else:
            xs[a], ys[a], xs[b], ys[b] = xs[b], ys[b], xs[a], ys[a]
    return held
