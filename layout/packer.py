"""Fitting the groups that a floorplan leaves free into its gaps: small first, then close-wired."""

import random
from collections.abc import Collection, Mapping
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

    def block(name: str, at: Trans) -> _Block:
        box, nets = at * outline(cells[name]), {pin.net for pin in pins(cells[name])}
        tracks = Box(*(edge // TRACK for edge in (box.left, box.bottom, box.right, box.top)))
        bare = name not in matched_gates and region(cells[name], ly.MET4).is_empty()
        return _Block(name, tracks, frozenset(nets - set(supplies)), bare)

    fixed = [block(name, at) for name, at in spine.groups]
    loose = [
        block(name, Trans(0, -outline(cell).bottom))
        for name, cell in cells.items()
        if name not in dict(spine.groups)
    ]
    chance, tries = random.Random(0), []
    for attempt in range(_ORDERS if loose else 1):
        # Large blocks first, by a measure that varies a little more with every attempt.
        spread = attempt / _ORDERS
        order = sorted(loose, key=lambda b: -b.box.area() * chance.lognormvariate(0, 1.5 * spread))
        tries.append(_fill(spine, fixed, order, gap))
    _, whole, added = min(tries, key=lambda tried: tried[0])
    groups = []
    for placed in added:
        box = outline(cells[placed.name])
        groups.append(
            (
                placed.name,
                Trans(placed.box.left * TRACK - box.left, placed.box.bottom * TRACK - box.bottom),
            )
        )
    filled = replace(spine, groups=(*spine.groups, *groups))
    return combined(whole.width() + 2 * margin, whole.height(), [(filled, 0, -whole.bottom, False)])


def _fill(
    spine: Placement, fixed: list[_Block], order: list[_Block], gap: int
) -> tuple[float, Box, list[_Block]]:
    placed, wire = list(fixed), 0.0
    whole = Box(-spine.width // 2, 0, spine.width // 2, spine.height)
    for block in order:
        width, height = block.box.width(), block.box.height()
        obstacles = [other.box.enlarged(gap) for other in placed]
        if not block.under_rails:
            obstacles += [Box(-(10**6), y, 10**6, y + RAIL_TRACKS) for _, y in spine.rails]
        # A best place touches something on one side or the other, in each direction.
        walls = [*obstacles, whole]
        x = np.unique(
            [e for b in walls for e in (b.left - width, b.right, b.left, b.right - width)]
        )
        y = np.unique(
            [e for b in walls for e in (b.bottom - height, b.top, b.bottom, b.top - height)]
        )
        x, y = x[None, :], y[:, None]
        half = np.maximum(whole.right, np.maximum(-x, x + width))
        area = 2.0 * half * (np.maximum(whole.top, y + height) - np.minimum(whole.bottom, y))
        for box in obstacles:
            area[
                (x < box.right) & (x + width > box.left) & (y < box.top) & (y + height > box.bottom)
            ] = np.inf
        length = np.zeros_like(area)
        for net in sorted(block.nets):
            reaches = [
                np.maximum(0, np.maximum(b.left - x - width, x - b.right))
                + np.maximum(0, np.maximum(b.bottom - y - height, y - b.top))
                for b in (other.box for other in placed if net in other.nets)
            ]
            length += np.min(reaches, axis=0) if reaches else 0
        j, i = np.unravel_index((area + _WIRE_COST * length).argmin(), area.shape)
        box = Box(0, 0, width, height).moved(int(x[0, i]), int(y[j, 0]))
        placed.append(replace(block, box=box))
        whole += box + Box(-box.right, box.bottom, -box.left, box.top)
        wire += length[j, i]
    return whole.area() + _WIRE_COST * wire, whole, placed[len(fixed) :]
