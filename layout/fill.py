"""Floating tiles that bring each layer's density into the foundry's range."""

from collections.abc import Mapping
from dataclasses import dataclass

import gdsfactory as gf
import numpy as np
from klayout.db import Box, Region

from ..cells.sketch import Sketch, cell_name, placed, union
from ..pdk import layers as ly
from ..pdk import rules
from ..pdk.layers import Layer

GAP = 3000  # from fill to any wire or device
_TILE, _LARGE_TILE = 4000, 10_000  # the second for met5, which needs more space
_PITCH_STEP, _SPARE = 100, 0.005
_CLIPPED_TILE, _DENSEST_TILE, _LEAST_PIECE = 9000, 20_000, 800


@dataclass(frozen=True)
class Fill:
    tiles: dict[Layer, Region]
    enough: bool  # for the least density of every layer, in every window

    def component(self) -> gf.Component:
        """The tiles as a cell of their own, on the fill layers."""
        sketch = Sketch()
        for layer, tiles in self.tiles.items():
            sketch.draw(tiles, ly.FILL[layer])
        extents = [
            (tiles.count(), tiles.area(), str(tiles.bbox())) for tiles in self.tiles.values()
        ]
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


def drawn(sketch: Sketch) -> dict[Layer, Region]:
    """All that counts towards each density, the cells' own fill included."""
    kinds = {k: (k, ly.FILL[k], *[ly.TAP] * (k == ly.DIFF)) for k in rules.DENSITY}
    return {
        k: sum((placed(sketch.instances, each) for each in own), sketch.shapes[k].dup()).merged()
        for k, own in kinds.items()
    }


def clipped(
    room: Box, drawn: Mapping[Layer, Region], keep_out: Mapping[Layer, Region], spare: float = 0
) -> Fill:
    """Tiles that are cut to fit, mirrored about x = 0, for the middle of each range over `room`."""
    tiles, enough = {}, True
    for layer, (low, high) in rules.DENSITY.items():
        space, there = rules.FILL_SPACE[layer], drawn[layer].area(room)
        free = Region(room.enlarged(-space)) - keep_out[layer]
        wanted = (low + high) / 2 * room.area() - there
        tiles[layer] = Region()
        reach = free.area()
        for _ in range(2 if wanted > 0 and reach else 0):  # the second makes up what cutting lost
            pitch = max(_CLIPPED_TILE * (reach / wanted) ** 0.5, _CLIPPED_TILE + space)
            tiles[layer] = _cut(free, rules.snap_up(pitch, 2 * rules.GRID), space)
            reach = round(tiles[layer].area() * (pitch / _CLIPPED_TILE) ** 2)
        enough = enough and there + tiles[layer].area() >= (low + spare) * room.area()
    return Fill(tiles, enough)


def densest(room: Box, keep_out: Region, layer: Layer) -> Region:
    """Large tiles at the least spacing, cut to fit: the most that fill can give."""
    walls = union(p.bbox() for p in keep_out.decompose_trapezoids_to_region().each())
    space = rules.FILL_SPACE[layer]
    return _cut(Region(room) - walls, _DENSEST_TILE + space, space, _DENSEST_TILE)


def _cut(free: Region, pitch: int, space: int, tile: int = _CLIPPED_TILE) -> Region:
    box = free.bbox()
    xs, ys = (
        range(low // pitch * pitch, high + pitch, pitch)
        for low, high in ((box.left, box.right), (box.bottom, box.top))
    )
    pieces = union(Box(tile).moved(x, y) for x in xs for y in ys) & free
    least = max(_LEAST_PIECE, space)
    pieces = pieces.sized(-least // 2).sized(least // 2)
    flawed = pieces.space_check(space) + pieces.width_check(least)
    return pieces.not_interacting(flawed.edges()).with_area(2 * least**2, None, False)


def _corners(room: Box, walls: list[Box], size: int, pitch: int) -> np.ndarray:
    x = np.arange(room.left, room.right - size + 1, pitch)[None, :]
    y = np.arange(room.bottom, room.top - size + 1, pitch)[:, None]
    free = np.ones((y.size, x.size), bool)
    for box in walls:
        free &= ~((x < box.right) & (x + size > box.left) & (y < box.top) & (y + size > box.bottom))
    rows, columns = np.nonzero(free)
    return np.column_stack([x[0, columns], y[rows, 0]])
