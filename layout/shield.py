"""The grounded met2 between capacitors and the cells and wires under them."""

from collections.abc import Sequence

from klayout.db import Region

from ..cells.sketch import Pin, Sketch, centred, outline, union
from ..cells.terminals import TRACK, WIRE
from ..pdk import layers as ly
from ..pdk.rules import WIDE_METAL
from .floorplan import Level

_FILLET = 100


def draw_shield(sketch: Sketch, levels: Sequence[Level], ground: str) -> list[Pin]:
    """Draw it for the placed cells, which lie at these `levels`. Gives its parts, to be wired.

    It has no opening under a plate. It covers all of each cell below, also beyond the plates, so
    that matched halves see the same metal and no light reaches a junction. A track stays open
    round each capacitor, for the wires that pass from one level to the other.
    """
    boxes = [
        (at * outline(cell)).enlarged(-TRACK * (level == "over"))
        for (cell, at), level in zip(sketch.instances, levels, strict=True)
        if level != "open"
    ]
    if boxes:
        sketch.draw(union(boxes).sized((WIRE - TRACK) // 2), ly.MET2)
    return [Pin(ground, ly.MET2, box) for box in boxes]


def fillet_corners(sketch: Sketch) -> None:
    """Two wires that leave one corner of the shield touch in a point, which fails m2.3a."""
    metal = sketch.shapes[ly.MET2].merged()
    wide = metal.sized(-WIDE_METAL // 2).sized(WIDE_METAL // 2)
    for edge in wide.edges().each():
        around = Region(centred(edge.p1.x, edge.p1.y, 2 * _FILLET))
        if (around & wide).area() == (around - metal).area() == _FILLET**2:
            sketch.draw(around, ly.MET2)
