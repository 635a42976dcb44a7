"""Fitting the groups that a floorplan leaves free into its gaps: small first, then close-wired."""

import random
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import gdsfactory as gf
import numpy as np
from klayout.db import Box, Trans

from ..cells.sketch import outline, pins, region
from ..cells.terminals import TRACK
from ..pdk import layers as ly
from .placer import RAIL_TRACKS, Placement, combined

_ORDERS = 40
_WIRE_COST = 1.5  # tracks² of area that a track of wire is worth


@dataclass(frozen=True)
class _Block:
    name: str
    box: Box  # in tracks
    nets: frozenset[str]
    under_rails: bool


_Filling = tuple[float, Box, list[_Block]]  # its cost, its outline, and the blocks that it adds


def pack(
    spine: Placement,
    cells: Mapping[str, gf.Component],
    gap: int,
    margin: int,
    supplies: Collection[str],
    matched_gates: Collection[str],
) -> Placement:
    """`spine` with all other cells added, and `margin` more tracks at either side.

    A supply rail may pass over a cell, unless that holds met4 or `matched_gates`.
    """

    def block(name: str, at: Trans | None = None) -> _Block:
        return _block(name, cells[name], at, supplies, name not in matched_gates)

    fixed = [block(name, at) for name, at in spine.groups]
    loose = [block(name) for name in cells if name not in dict(spine.groups)]
    start = Box(-spine.width // 2, 0, spine.width // 2, spine.height)
    _, whole, added = _best(start, spine.rails, fixed, loose, gap, grows=True)
    groups = _positions(added, cells)
    filled = replace(spine, groups=(*spine.groups, *groups))
    return combined(whole.width() + 2 * margin, whole.height(), [(filled, 0, -whole.bottom, False)])


def fit(
    room: Box,
    fixed: tuple[Box, Collection[str]],
    cells: Mapping[str, gf.Component],
    gap: int,
    supplies: Collection[str],
) -> list[tuple[str, Trans]] | None:
    """Places for `cells` in `room`, if it has them. `fixed` is a taken box, and its nets."""
    given = [_Block("", _tracks(fixed[0]), frozenset(fixed[1]) - set(supplies), False)]
    loose = [_block(name, cell, None, supplies, False) for name, cell in cells.items()]
    cost, _, added = _best(_tracks(room), (), given, loose, gap, grows=False)
    return _positions(added, cells) if cost < np.inf else None


def _edges(box: Box) -> tuple[int, int, int, int]:
    return box.left, box.bottom, box.right, box.top


def _tracks(box: Box) -> Box:
    return Box(*(edge // TRACK for edge in _edges(box)))


def _spans(places: np.ndarray, ends: np.ndarray, size: int) -> Iterator[slice]:
    """For each obstacle's two `ends`, the `places` at which something of `size` overlaps it."""
    first = np.searchsorted(places, ends[:, 0] - size, "right")
    return map(slice, first.tolist(), np.searchsorted(places, ends[:, 1]).tolist())


def _block(
    name: str, cell: gf.Component, at: Trans | None, supplies: Collection[str], may_be_covered: bool
) -> _Block:
    box = (Trans(0, -outline(cell).bottom) if at is None else at) * outline(cell)
    nets = frozenset(pin.net for pin in pins(cell)) - set(supplies)
    return _Block(name, _tracks(box), nets, may_be_covered and region(cell, ly.MET4).is_empty())


def _orders(loose: list[_Block]) -> Iterator[list[_Block]]:
    """Large blocks first, by a measure that varies a little more with every attempt."""
    chance = random.Random(0)
    for attempt in range(_ORDERS if loose else 1):
        spread = 1.5 * attempt / _ORDERS
        yield sorted(loose, key=lambda b: -b.box.area() * chance.lognormvariate(0, spread))


def _positions(added: list[_Block], cells: Mapping[str, gf.Component]) -> list[tuple[str, Trans]]:
    return [(b.name, Trans(b.box.p1 * TRACK - outline(cells[b.name]).p1)) for b in added]


def _best(
    whole: Box,
    rails: Sequence[tuple[str, int]],
    fixed: list[_Block],
    loose: list[_Block],
    gap: int,
    grows: bool,
) -> _Filling:
    best: _Filling = (np.inf, whole, [])
    for order in _orders(loose):
        best = _fill(whole, rails, fixed, order, gap, grows, best[0]) or best
    return best


def _fill(
    whole: Box,
    rails: Sequence[tuple[str, int]],
    fixed: list[_Block],
    order: list[_Block],
    gap: int,
    grows: bool,
    to_beat: float,
) -> _Filling | None:
    """None if `whole` may not grow and has no room, or if the cost reaches `to_beat`."""
    placed, wire, whole = list(fixed), 0.0, whole.dup()
    for block in order:
        width, height = block.box.width(), block.box.height()
        boxes = np.array([_edges(other.box) for other in placed], int).reshape(-1, 4)
        obstacles = boxes + np.array([-gap, -gap, gap, gap])
        if not block.under_rails and rails:
            bars = [(-(10**6), y, 10**6, y + RAIL_TRACKS) for _, y in rails]
            obstacles = np.vstack([obstacles, bars])
        # A best place touches something on one side or the other, in each direction.
        walls = np.vstack([obstacles, _edges(whole)])
        x = np.unique([walls[:, ::2], walls[:, ::2] - width])
        y = np.unique([walls[:, 1::2], walls[:, 1::2] - height])
        columns, rows = _spans(x, obstacles[:, ::2], width), _spans(y, obstacles[:, 1::2], height)
        x, y = x[None, :], y[:, None]
        half = np.maximum(whole.right, np.maximum(-x, x + width))
        area = 2.0 * half * (np.maximum(whole.top, y + height) - np.minimum(whole.bottom, y))
        if not grows:
            across = (x >= whole.left) & (x + width <= whole.right)
            area = np.where(across & (y >= whole.bottom) & (y + height <= whole.top), 0.0, np.inf)
        for blocked in zip(rows, columns, strict=True):
            area[blocked] = np.inf
        length = np.zeros_like(area)
        for net in sorted(block.nets):
            reaches = [
                np.maximum(0, np.maximum(b.left - x - width, x - b.right))
                + np.maximum(0, np.maximum(b.bottom - y - height, y - b.top))
                for b in (other.box for other in placed if net in other.nets)
            ]
            length += np.min(reaches, axis=0) if reaches else 0
        j, i = np.unravel_index((area + _WIRE_COST * length).argmin(), area.shape)
        if area[j, i] == np.inf:
            return None
        box = Box(0, 0, width, height).moved(int(x[0, i]), int(y[j, 0]))
        placed.append(replace(block, box=box))
        if grows:
            whole += box + Box(-box.right, box.bottom, -box.left, box.top)
        wire += length[j, i]
        if whole.area() + _WIRE_COST * wire >= to_beat:
            return None
    return whole.area() + _WIRE_COST * wire, whole, placed[len(fixed) :]
