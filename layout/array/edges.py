"""What the column and the two ends have in common: their stretch of the pad ring, and its fill."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import gdsfactory as gf
from klayout.db import Box, Region, Trans

from ...cells.seal_rings import seal_ring
from ...cells.sketch import Sketch
from ...pdk import layers as ly
from ...pdk import rules
from ...pdk.layers import Layer
from ...schematics import esd
from ...schematics.circuit import Circuit, Interface
from .. import fill, pad_ring
from ..blocks import block
from ..floorplan import Side
from .supplies import GROUND, SUPPLY

SIGNAL = "pad"  # the net's name inside a signal's cell


@dataclass(frozen=True, eq=False)
class Piece:
    """It spans x from `left` to `right` inside the ring, and is centred on y = 0."""

    component: gf.Component
    left: int
    right: int
    pads: tuple[tuple[str, Side, Trans], ...]


def margin() -> int:
    """From the core's edge to the die's."""
    return pad_ring.depth() + rules.PAD_TO_SEAL + rules.SEAL_WIDTH


@cache
def pad(net: str, bonded: bool) -> gf.Component:
    """`net` is a supply, or SIGNAL."""
    c = Circuit("pad", Interface())
    cells = [block(c.groups[name], GROUND) for name in esd.guard(c, net)]
    return pad_ring.protected(net, net, cells, (SUPPLY, GROUND), bonded)


def finished(
    sketch: Sketch,
    name: str,
    core: Box,
    span: Box,
    blocks: list[Box],
    bonded: bool,
    screened: Mapping[Layer, Region] | None = None,
) -> gf.Component:
    """With the rings round `core` as far as `span` reaches, and on a die with fill and seal.

    `span` is as tall as the die. The `blocks` have their own fill, or want none but where it
    is `screened`.
    """
    for ring in pad_ring.rings(core):
        sketch.draw(ring & Region(span), ly.MET5)
    if bonded:
        inside_seal = core.enlarged(margin() - rules.SEAL_WIDTH - fill.GAP) & span
        wires = sum((sketch.shapes[k] for k in (ly.MET2, ly.MET3, ly.MET4)), Region())
        keep_out = pad_ring.keep_out(
            wires + sum(map(Region, blocks), Region()), pad_ring.cells(sketch)
        )
        keep_out[ly.MET5] = keep_out[ly.MET5] + sketch.shapes[ly.MET5].sized(fill.GAP)
        keep_out |= {layer: keep_out[layer] - room for layer, room in (screened or {}).items()}
        there = fill.drawn(sketch)
        for band in _bands(inside_seal, blocks) if blocks else [inside_seal]:
            sketch.absorb(fill.clipped(band, there, keep_out).component(), Trans(), span)
        die = core.enlarged(margin())
        sketch.absorb(seal_ring(die.width(), die.height()), Trans(die.center().to_v()), span)
    return sketch.component(name)


def _bands(room: Box, blocks: list[Box]) -> list[Box]:
    """The windows around a block without fill have to make up for it alone."""
    height = max(min(rules.DENSITY_WINDOW, room.height() // 2), *(b.height() for b in blocks))
    half = height // 2 // rules.GRID * rules.GRID
    ys = (room.bottom, -half, half, room.top)
    return [Box(room.left, low, room.right, high) for low, high in pairwise(ys)]
