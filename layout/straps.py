"""Two met5 combs that feed columns of finished blocks, whose own rails run from edge to edge.

The teeth lie along the columns' edges, clear of the blocks' capacitors. From the left, the gaps
between the columns have ground and the supply in turn.
"""

from collections import defaultdict

from klayout.db import Box

from ..cells.sketch import Pin, Sketch, outline, pins
from ..cells.terminals import TRACK
from ..pdk import layers as ly

BAR_TRACKS = 14  # to be left free for a comb's back, above the blocks and below them
_BAR, _TOOTH = (BAR_TRACKS - 2) * TRACK, 6 * TRACK


def backs(box: Box, ground: str, supply: str) -> dict[str, Box]:
    """The bar of each comb, in a layout of this outline."""
    return {
        ground: Box(box.left, box.top - _BAR, box.right, box.top),
        supply: Box(box.left, box.bottom, box.right, box.bottom + _BAR),
    }


def draw(sketch: Sketch, box: Box, ground: str, supply: str) -> None:
    """Over the cells of `sketch`.

    The combs get no pin. Magic would take a net for open if only a cell below joined its two pins.
    """
    bars = backs(box, ground, supply)
    columns: dict[tuple[int, int], list[Pin]] = defaultdict(list)
    for cell, at in sketch.instances:
        edge = at * outline(cell)
        columns[edge.left, edge.right] += [Pin(p.net, p.layer, at * p.box) for p in pins(cell)]
    for k, (left, right) in enumerate(sorted(columns)):
        for gap, x in enumerate((left, right - _TOOTH), start=k):
            net = (ground, supply)[gap % 2]
            tooth = Box(x, box.bottom, x + _TOOTH, box.top)
            for rail in (pin.box & tooth for pin in columns[left, right] if pin.net == net):
                over_rail = Box(tooth.left, rail.bottom, tooth.right, rail.top)
                sketch.draw(over_rail + (bars[net] & tooth), ly.MET5)
                sketch.via(ly.VIA4, rail)
    for bar in bars.values():
        sketch.draw(bar, ly.MET5)
