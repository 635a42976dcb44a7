"""The resistance on the way to an array's farthest channel, which no extracted slice holds."""

from collections.abc import Mapping

from ...pdk import layers as ly
from ...pdk.layers import Layer
from ...schematics.array.plan import ANALOG_LINES, COMMON, ROWS
from .. import pad_ring
from . import column, supplies
from .tile import ChannelTile


def to_far_end(
    tile: ChannelTile, channels: int, sheet_ohm: Mapping[Layer, float]
) -> dict[str, float]:
    """For each line and supply, the ohms on which all channels' current gives the far end's drop.

    A wire that is loaded evenly drops half of what its whole current would. The rows stand side by
    side, and so do the upper and lower halves of each ring and stripe. The substrate is left out.
    """
    columns, half_height = channels // ROWS, column.core_top(tile)
    length, lines = columns * tile.box.width(), dict(tile.lines)
    ohms = {
        net: sheet_ohm[ly.MET2] * length / lines[net].height() / 2 / ROWS
        for net in (*ANALOG_LINES, COMMON)
    }
    inner, outer = pad_ring.RINGS[0]
    ring = (half_height + length / 2) / (outer - inner)
    stripes = half_height / supplies.WIDTH / 2 / columns
    grid = sheet_ohm[ly.MET5] * (ring + stripes) / 2
    return ohms | {supplies.SUPPLY: grid, supplies.GROUND: grid}
