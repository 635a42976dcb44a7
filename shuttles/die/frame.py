"""A chip as a die of its own: core, supply rings, protected pads, fill and seal ring."""

import gdsfactory as gf
from klayout.db import Region, Trans

from ...cells.seal_rings import seal_ring
from ...cells.terminals import TRACK
from ...layout import fill, pad_ring
from ...layout.die import Die
from ...pdk import layers as ly
from ...pdk import rules
from ...schematics.chip import Chip
from .. import ring
from . import density_fill

# At every edge, while there is too little room for fill. Past that, met5's fill is closed up.
_GROWTH, _MOST_GROWTH = 10 * TRACK, 15


def draw(chip: Chip, amplifier: gf.Component) -> Die:
    """The die around this amplifier's layout. It adds the pads' protection to `chip`."""
    ringed = ring.draw(chip, amplifier, True, lambda room: 1 + density_fill.is_crowded(room))
    sketch, room, centres = ringed.sketch, ringed.box, pad_ring.labelled(ringed)
    ring_cells = pad_ring.cells(sketch)
    if density_fill.is_crowded(room):
        density_fill.relieve(sketch, room)
    die = room.enlarged(pad_ring.depth() + rules.PAD_TO_SEAL + rules.SEAL_WIDTH)
    drawn, keep_out = fill.drawn(sketch), pad_ring.keep_out(Region(room), ring_cells)
    keep_out[ly.MET5] = keep_out[ly.MET5] + sum(pad_ring.rings(room), Region()).sized(fill.GAP)
    for _ in range(_MOST_GROWTH):
        die = die.enlarged(_GROWTH)
        inside = die.enlarged(-rules.SEAL_WIDTH - fill.GAP)
        tiles = fill.fill(die, inside, drawn, keep_out)
        if tiles.enough:
            break
    else:  # a window over the core gains nothing from growth, and met5 needs the most
        tiles.tiles[ly.MET5] = fill.densest(inside, keep_out[ly.MET5], ly.MET5)
    sketch.place(tiles.component(), Trans())
    sketch.place(seal_ring(die.width(), die.height()), Trans())
    sketch.draw(die, ly.BOUNDARY)
    return Die(sketch.component(chip.circuit.name), {**ring.nets(chip, ringed)}, centres, die)
