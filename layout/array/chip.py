"""The pieces side by side, centred on the origin: as a die, or as a block for a shuttle's frame."""

from dataclasses import dataclass
from functools import cache

import gdsfactory as gf
from klayout.db import Box, Trans

from ...cells.sketch import Sketch, outline
from ...pdk import layers as ly
from ...schematics.array.chip import ArrayChip, electrode
from ...schematics.array.plan import ROWS
from .. import pad_ring
from ..assembly import draw as draw_block
from ..die import Die
from ..floorplan import Floorplan
from ..floorplans import array as floorplans
from ..pad_ring import Ringed
from . import column, edges, ends, tile
from .edges import Piece

_LONGEST_PERIPHERY_UM = 2000  # it is narrow, so the router's grid stays small
_ANTICLOCKWISE = {"left": (0, 0, -1), "bottom": (1, 1, 0), "right": (2, 0, 1), "top": (3, -1, 0)}


@dataclass(frozen=True)
class Blocks:
    """What every size of one array shares."""

    tile: tile.ChannelTile
    periphery: gf.Component

    @classmethod
    def of(cls, chip: ArrayChip, amplifier: Floorplan) -> "Blocks":
        """Draw the channel's tile and the periphery. `amplifier` is the topology's floorplan."""
        channel = draw_block(chip.channel, floorplans.channel(chip.channel, amplifier))
        plan = floorplans.periphery(chip.periphery)
        periphery = draw_block(chip.periphery, plan, _LONGEST_PERIPHERY_UM)
        least = column.least_tile(len(ends.LEFT_PADS), outline(periphery).height())
        return cls(tile.draw(channel, least), periphery)


def core(chip: ArrayChip, blocks: Blocks, bonded: bool) -> Ringed:
    """The periphery, the columns and the far end in a row, with their pads."""
    columns, buffered = chip.channels // ROWS, chip.array.buffered_reference
    middle = column.draw(f"{chip.name}_column", blocks.tile, bonded)
    near = ends.near(f"{chip.name}_near_end", blocks.tile, blocks.periphery, bonded, buffered)
    far = ends.far(f"{chip.name}_far_end", blocks.tile, bonded, buffered)
    pieces = [near, *[middle] * columns, far]
    box = Box(sum(p.right - p.left for p in pieces), 2 * column.core_top(blocks.tile))
    sketch, pads, x = Sketch(), {}, box.left
    for k, piece in enumerate(pieces):
        at = Trans(x - piece.left, 0)
        if piece is not middle:
            sketch.place(piece.component, at)
        elif k == 1:
            sketch.place(_repeated(piece, columns), at)
        for name, side, where in piece.pads:
            pad = electrode(int(name) * columns + k - 1) if piece is middle else name
            pads[pad] = (side, at * where)
        x += piece.right - piece.left

    def order(pad: str) -> tuple[int, int]:
        side, where = pads[pad]
        rank, dx, dy = _ANTICLOCKWISE[side]
        return rank, dx * where.disp.x + dy * where.disp.y

    return Ringed(sketch, box, {pad: pads[pad] for pad in sorted(pads, key=order)})


@cache
def _repeated(piece: Piece, count: int) -> gf.Component:
    """By halves, since Magic checks each seam between two instances, but each cell only once."""
    if count == 1:
        return piece.component
    sketch, half = Sketch(), count // 2
    sketch.place(_repeated(piece, half), Trans())
    sketch.place(_repeated(piece, count - half), Trans(half * (piece.right - piece.left), 0))
    return sketch.component(f"{piece.component.name}_x{count}")


def die(chip: ArrayChip, blocks: Blocks) -> Die:
    """The bonded core inside its seal ring, with a label on each pad."""
    inside = core(chip, blocks, bonded=True)
    sketch, size = inside.sketch, inside.box.enlarged(edges.margin())
    centres = pad_ring.labelled(inside)
    sketch.draw(size, ly.BOUNDARY)
    return Die(sketch.component(chip.name), {pad: pad for pad in chip.pads}, centres, size)
