"""Cells side by side, with their common nets joined on met4."""

from collections import defaultdict
from functools import cache

import gdsfactory as gf
from klayout.db import Box, Trans

from ..pdk import layers as ly
from ..pdk import rules
from ..pdk.errors import InputError
from .sketch import Pin, Sketch, cell_name, outline, pins
from .terminals import TRACK, WIRE


@cache
def joined(*cells: gf.Component, name: str) -> gf.Component:
    """One cell that holds `cells` from left to right."""
    sketch, boxes = Sketch(), [outline(cell) for cell in cells]
    half, height = sum(b.width() for b in boxes) // 2, max(b.height() for b in boxes)
    owners: dict[str, list[tuple[int, Box]]] = defaultdict(list)
    x = -half
    for index, (cell, box) in enumerate(zip(cells, boxes, strict=True)):
        at = Trans(x - box.left, (height - box.height()) // (2 * TRACK) * TRACK - box.bottom)
        sketch.place(cell, at)
        for pin in pins(cell):
            sketch.pins.append(Pin(pin.net, pin.layer, at * pin.box))
            owners[pin.net].append((index, at * pin.box))
        x += box.width()
    # From the middle outwards, where the rails of cells of any height overlap.
    free = sorted(range(TRACK // 2, height, TRACK), key=lambda y: abs(2 * y - height))
    for net, rails in owners.items():
        if len({index for index, _ in rails}) > 1:
            y = next((y for y in free if all(b.bottom < y < b.top for _, b in rails)), None)
            if y is None:
                raise InputError(f"the cells of {name} are too short to join {net}")
            free.remove(y)
            strap = Box(rails[0][1].left, y - WIRE // 2, rails[0][1].right, y + WIRE // 2)
            for _, rail in rails:
                crossing = Box(rail.left, strap.bottom, rail.right, strap.top)
                sketch.via(ly.VIA3, crossing)
                strap += crossing
            sketch.draw(strap, ly.MET4)
    sketch.draw(Box(-half, 0, half, rules.snap_up(height, TRACK)), ly.BOUNDARY)
    return sketch.component(cell_name(name, [cell.name for cell in cells]))
