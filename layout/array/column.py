"""Four tiles above each other. The outer two rows' electrodes use the near lane."""

from itertools import pairwise

from klayout.db import Box, Point, Trans

from ...cells.sketch import Sketch
from ...cells.terminals import TRACK
from ...pdk import layers as ly
from ...schematics.array.plan import ROWS
from .. import pad_ring
from ..floorplan import Side
from . import edges, supplies
from .edges import Piece
from .spacing import LANE_WIDTH
from .tile import ChannelTile

_JOG = LANE_WIDTH + 4 * TRACK  # between the two electrodes, on their way across to their pads
_APRON = 4 * _JOG


def least_tile(pads_on_a_side: int, periphery_height: int = 0) -> Box:
    """The smallest tile that leaves room for the pads and the periphery."""
    return Box(2 * pad_ring.PITCH, max(pads_on_a_side * pad_ring.PITCH, periphery_height) // ROWS)


def core_top(tile: ChannelTile) -> int:
    """The height of the core's upper edge above its centre."""
    return ROWS // 2 * tile.box.height() + _APRON


def row_at(tile: ChannelTile, row: int) -> Trans:
    """Where a column's tile stands in this row."""
    return Trans(0, (row - ROWS // 2) * tile.box.height() - tile.box.bottom)


def draw(name: str, tile: ChannelTile, bonded: bool) -> Piece:
    """Each pad is named by its row's number."""
    sketch, top, box = Sketch(), core_top(tile), tile.box
    core = Box(box.left, -top, box.right, top).enlarged(edges.margin(), 0)
    for row in range(ROWS):
        sketch.place(tile.component, row_at(tile, row))
    pads: list[tuple[str, Side, Trans]] = []
    for row in range(ROWS):
        sign, inner = (-1 if row < ROWS // 2 else 1), int(0 < row < ROWS - 1)
        side: Side = "top" if sign > 0 else "bottom"
        x = box.left + (1 if inner else 3) * box.width() // 4
        pin, jog = row_at(tile, row) * tile.electrode, sign * (top - _APRON + (1 + inner) * _JOG)
        lane = tile.lanes[inner]
        sketch.draw(pin + Box(lane, pin.bottom, lane, pin.top), ly.MET4)
        corners = [
            Point(lane, pin.center().y),
            Point(lane, jog),
            Point(x, jog),
            Point(x, sign * top),
        ]
        for start, end in pairwise(corners):
            sketch.draw(Box(start, end).enlarged(LANE_WIDTH // 2), ly.MET4)
        pads.append((str(row), side, Trans(x, sign * top) * pad_ring.TURNS[side]))
        sketch.place(edges.pad(edges.SIGNAL, bonded), pads[-1][2])
    supplies.to_rings(sketch, tile.stripes, top - _APRON, core, box.center().x)
    span = Box(box.left, -top, box.right, top).enlarged(0, edges.margin())
    tiles = Box(box.left, _APRON - top, box.right, top - _APRON)
    component = edges.finished(sketch, name, core, span, [tiles], bonded)
    return Piece(component, box.left, box.right, tuple(pads))
