"""Floating tiles that bring each layer's density into the foundry's range."""

from collections.abc import Mapping

import gdsfactory as gf
import numpy as np
from klayout.db import Box, Region

from ...cells.sketch import Sketch, cell_name
from ...pdk import layers as ly
from ...pdk import rules
from ...pdk.layers import Layer

_TILE, _LARGE_TILE = 4000, 10_000  # the second for met5, which needs more space
_PITCH_STEP, _SPARE = 100, 0.01


def fill(
    die: Box, room: Box, drawn: Mapping[Layer, int], keep_out: Mapping[Layer, Region]
) -> gf.Component | None:
    """Tiles in `room`, as sparse as brings `die` to the middle of each range, if any pitch does.

    `drawn` is the area that each layer has already. None if a layer cannot reach its range.
    """
    sketch, chosen = Sketch(), []
    for layer, (low, high) in rules.DENSITY.items():
        size = _LARGE_TILE if layer == ly.MET5 else _TILE
        wanted = ((low + high) / 2 * die.area() - drawn[layer]) / size**2
        walls = [p.bbox() for p in keep_out[layer].decompose_trapezoids_to_region().each()]
        for pitch in range(2 * size, size + rules.FILL_SPACE[layer] - 1, -_PITCH_STEP):
            if len(corners := _corners(room, walls, size, pitch)) >= wanted:
                break
        if drawn[layer] + len(corners) * size**2 < (low + _SPARE) * die.area():
            return None
        for x, y in corners.tolist():
            sketch.draw(Box(x, y, x + size, y + size), ly.FILL[layer])
        chosen.append((pitch, len(corners)))
    return sketch.component(cell_name("fill", str(die), chosen))


def _corners(room: Box, walls: list[Box], size: int, pitch: int) -> np.ndarray:
    x = np.arange(room.left, room.right - size + 1, pitch)[None, :]
    y = np.arange(room.bottom, room.top - size + 1, pitch)[:, None]
    free = np.ones((y.size, x.size), bool)
    for box in walls:
        free &= ~((x < box.right) & (x + size > box.left) & (y < box.top) & (y + size > box.bottom))
    rows, columns = np.nonzero(free)
    return np.column_stack([x[0, columns], y[rows, 0]])
