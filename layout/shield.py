"""The grounded met2 between capacitors and the cells and wires under them."""

from collections.abc import Sequence

from ..cells.sketch import Pin, Sketch, outline, union
from ..cells.terminals import TRACK, WIRE
from ..pdk import layers as ly
from .floorplan import Level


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
