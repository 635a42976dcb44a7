"""Floating tiles that bring each layer's density into the foundry's range."""

from collections.abc import Mapping
from dataclasses import dataclass

import gdsfactory as gf
import numpy as np
from klayout.db import Box, Region

from ...cells.sketch import Sketch, cell_name, union
from ...pdk import layers as ly
from ...pdk import rules
from ...pdk.layers import Layer

_TILE, _LARGE_TILE = 4000, 10_000  # the second for met5, which needs more space
_PITCH_STEP, _SPARE = 100, 0.005


@dataclass(frozen=True)
class Fill:
    tiles: dict[Layer, Region]
    enough: bool  # for the least density of every layer, in every window

    def component(self) -> gf.Component:
        sketch = Sketch()
        for layer, tiles in self.tiles.items():
            sketch.draw(tiles, ly.FILL[layer])
        extents = [(tiles.count(), str(tiles.bbox())) for tiles in self.tiles.values()]
        return sketch.component(cell_name("fill", extents))


def fill(
    die: Box, room: Box, drawn: Mapping[Layer, Region], keep_out: Mapping[Layer, Region]
) -> Fill:
    """Tiles in `room`, as sparse as brings `die` to the middle of each range, if any pitch does."""
    windows = [Box(*w) for w in rules.density_windows(die.left, die.bottom, die.right, die.top)]
    tiles, enough = {}, True
    for layer, (low, high) in rules.DENSITY.items():
        size = _LARGE_TILE if layer == ly.MET5 else _TILE
        wanted = ((low + high) / 2 * die.area() - drawn[layer].area()) / size**2
        walls = [p.bbox() for p in keep_out[layer].decompose_trapezoids_to_region().each()]
        for pitch in range(2 * size, size + rules.FILL_SPACE[layer] - 1, -_PITCH_STEP):
            if len(corners := _corners(room, walls, size, pitch)) >= wanted:
                break
        tiles[layer] = union(Box(x, y, x + size, y + size) for x, y in corners.tolist())
        shares = ((drawn[layer].area(w) + tiles[layer].area(w)) / w.area() for w in windows)
        enough = enough and min(shares) >= low + _SPARE
    return Fill(tiles, enough)


def _corners(room: Box, walls: list[Box], size: int, pitch: int) -> np.ndarray:
    x = np.arange(room.left, room.right - size + 1, pitch)[None, :]
    y = np.arange(room.bottom, room.top - size + 1, pitch)[:, None]
    free = np.ones((y.size, x.size), bool)
    for box in walls:
        free &= ~((x < box.right) & (x + size > box.left) & (y < box.top) & (y + size > box.bottom))
    rows, columns = np.nonzero(free)
    return np.column_stack([x[0, columns], y[rows, 0]])
