"""A chip as a die of its own: core, supply rings, protected pads, fill and seal ring."""

import gdsfactory as gf
from klayout.db import Box, Region, Trans

from ...cells.seal_rings import seal_ring
from ...cells.sketch import Sketch, outline
from ...cells.terminals import TRACK
from ...layout import fill, pad_ring
from ...layout.blocks import block
from ...layout.die import Die
from ...layout.floorplan import Side
from ...layout.pad_ring import Pad
from ...pdk import layers as ly
from ...pdk import rules
from ...pdk.errors import InputError
from ...schematics.chip import Chip
from .. import core
from . import density_fill

_STRIP, _STRIP_STEP = 40 * TRACK, 8 * TRACK  # under the amplifier, for the cells that serve it
_ROOMY = 6  # pads above and below; more would widen the die
# At every edge, while there is too little room for fill. Past that, the density check will say so.
_GROWTH, _MOST_GROWTH = 10 * TRACK, 15


def draw(chip: Chip, amplifier: gf.Component) -> Die:
    """The die around this amplifier's layout. It adds the pads' protection to `chip`."""
    chip.protect()
    pads, pins = _pads(chip), chip.circuit.interface
    room, inside = _core(chip, amplifier, pad_ring.least_core(pads))
    sketch = Sketch()
    centres = pad_ring.draw(sketch, room, pads, (pins.supply, pins.ground))
    ring_cells = list(sketch.instances)
    crowded = density_fill.is_crowded(room)
    if not core.wire(chip, core.decoupled(chip, inside, room, 1 + crowded), sketch, room, []):
        raise InputError("the die's core cannot be wired; change a size a little, and try again")
    if crowded:
        density_fill.relieve(sketch, room)
    die = room.enlarged(pad_ring.depth() + rules.PAD_TO_SEAL + rules.SEAL_WIDTH)
    drawn, keep_out = fill.drawn(sketch), pad_ring.keep_out(Region(room), ring_cells)
    keep_out[ly.MET5] = keep_out[ly.MET5] + sum(pad_ring.rings(room), Region()).sized(fill.GAP)
    for _ in range(_MOST_GROWTH):
        die = die.enlarged(_GROWTH)
        tiles = fill.fill(die, die.enlarged(-rules.SEAL_WIDTH - fill.GAP), drawn, keep_out)
        if tiles.enough:
            break
    sketch.place(tiles.component(), Trans())
    sketch.place(seal_ring(die.width(), die.height()), Trans())
    sketch.draw(die, ly.BOUNDARY)
    return Die(sketch.component(chip.circuit.name), {p.name: p.net for p in pads}, centres, die)


def _pads(chip: Chip) -> list[Pad]:
    """Each input has a side, which it shares at most with a supply. Logic goes above, at first."""
    pins = chip.circuit.interface
    sides: dict[Side, list[str]] = {
        "left": [pins.inputs[1]],
        "bottom": [*(pin for pin in chip.analog if pin not in pins.inputs), pins.ground],
        "right": [pins.inputs[0]],
        "top": [pins.supply, *chip.digital],
    }
    if len(sides["top"]) + len(sides["bottom"]) > _ROOMY:
        sides["left"].append(sides["bottom"].pop())
        sides["right"].insert(0, sides["top"].pop(0))
    while len(sides["top"]) > len(sides["bottom"]) + 1:
        sides["bottom"].append(sides["top"].pop())
    pads = []
    for side, names in sides.items():
        for name in names:
            net = chip.analog.get(name, name)
            cells = [block(chip.added[group], pins.ground) for group in chip.beside_pads[net]]
            pads.append(Pad(name, net, side, cells))
    return pads


def _core(chip: Chip, amplifier: gf.Component, least: Box) -> tuple[Box, core.ChipCore]:
    box, way, strip = outline(amplifier), core.channel(chip), _STRIP
    while True:
        # Wider too as it grows, since one of the cells may be wider than a small amplifier.
        width, height = box.width() + 2 * way + strip - _STRIP, box.height() + way + strip
        room = Box(rules.snap_up(width, 2 * TRACK), rules.snap_up(height, 2 * TRACK)) + least
        if inside := core.placed(chip, amplifier, Trans(0, room.top - way - box.top), room):
            return room, inside
        strip += _STRIP_STEP
