"""A chip's core inside its supply rings, with protection on the way to each pad."""

from collections.abc import Callable

import gdsfactory as gf
from klayout.db import Box, Trans

from ..cells.sketch import Sketch, outline
from ..cells.terminals import TRACK
from ..layout import pad_ring
from ..layout.blocks import block
from ..layout.floorplan import Side
from ..layout.pad_ring import Pad, Ringed
from ..pdk import rules
from ..pdk.errors import InputError
from ..schematics.chip import Chip
from . import core

_STRIP, _STRIP_STEP = 40 * TRACK, 8 * TRACK  # under the amplifier, for the cells that serve it
_ROOMY = 6  # pads above and below; more would widen the die


def draw(
    chip: Chip, amplifier: gf.Component, bonded: bool, layers: Callable[[Box], int] = lambda _: 1
) -> Ringed:
    """It adds the protection to `chip`. `layers` gives the decoupling's, from the core."""
    chip.protect()
    pads, pins = _pads(chip), chip.circuit.interface
    room, inside = _core(chip, amplifier, pad_ring.least_core(pads))
    sketch = Sketch()
    places = pad_ring.draw(sketch, room, pads, (pins.supply, pins.ground), bonded)
    if not core.wire(chip, core.decoupled(chip, inside, room, layers(room)), sketch, room, []):
        raise InputError("the chip's core cannot be wired; change a size a little, and try again")
    return Ringed(sketch, room, places)


def nets(chip: Chip, ringed: Ringed) -> dict[str, str]:
    """The chip's net on each pad."""
    return {pad: chip.analog.get(pad, pad) for pad in ringed.pads}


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
