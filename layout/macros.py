"""Finished blocks inside a larger layout. No wire crosses them."""

from collections.abc import Iterator, Mapping

import gdsfactory as gf
from klayout.db import Box, Trans

from ..cells.sketch import Pin, Sketch, cell_name, outline, pins
from ..cells.terminals import TRACK, WIRE
from ..pdk import layers as ly


def leads(block: gf.Component, at: Trans) -> Iterator[Pin]:
    """Each pin, carried across the block's outline to the first track outside."""
    edge, reach = at * outline(block), (TRACK + WIRE) // 2
    for pin in pins(block):
        box = at * pin.box
        left, bottom = (
            reach * (a == b) for a, b in ((box.left, edge.left), (box.bottom, edge.bottom))
        )
        right, top = (reach * (a == b) for a, b in ((box.right, edge.right), (box.top, edge.top)))
        lead = Box(box.left - left, box.bottom - bottom, box.right + right, box.top + top)
        yield Pin(pin.net, pin.layer, lead)


def wired_to(block: gf.Component, name: str, nets: Mapping[str, str]) -> gf.Component:
    """One use of `block`: a track wider all round, with the outer circuit's `nets` on its pins."""
    sketch = Sketch()
    sketch.place(block, Trans())
    for lead in leads(block, Trans()):
        sketch.pin(nets[lead.net], lead.layer, lead.box)
    sketch.draw(outline(block).enlarged(TRACK), ly.BOUNDARY)
    return sketch.component(cell_name(name, block.name, sorted(nets.items())))
