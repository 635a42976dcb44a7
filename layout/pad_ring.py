"""Bond pads around a core, each with its protection under the two supply rings."""

from collections.abc import Sequence
from dataclasses import dataclass

import gdsfactory as gf
from klayout.db import Box, Point, Region, Trans

from ..cells.pads import bond_pad
from ..cells.sketch import Sketch, cell_name, outline, pins, placed
from ..cells.terminals import TRACK, WIRE
from ..pdk import layers as ly
from ..pdk import rules
from ..pdk.layers import Layer
from . import fill
from .floorplan import Side

OPENING_UM = 62.0
PITCH = 120 * TRACK
# Outwards from the core's edge: the supply's ring, the ground's, and then the pads' keep-out.
RINGS = ((3 * TRACK, 16 * TRACK), (19 * TRACK, 32 * TRACK))
_DEVICES, _PADS = 4 * TRACK, 36 * TRACK
_OVERHANG = 8 * TRACK  # of an end pad's pitch, past the core; its protection stays beside the core
_VIA_PITCH = 800
# Anticlockwise, as a package's pins are numbered. A pad's cell is drawn for the top side.
TURNS: dict[Side, Trans] = {
    "left": Trans(Trans.R90),
    "bottom": Trans(Trans.R180),
    "right": Trans(Trans.R270),
    "top": Trans(),
}


@dataclass(frozen=True)
class Pad:
    name: str
    net: str
    side: Side
    protection: Sequence[gf.Component]  # two diodes, whose inner rails are the pad's; or a clamp


@dataclass(frozen=True)
class Ringed:
    """A core with its rings and its pads' cells, centred on the origin."""

    sketch: Sketch
    box: Box  # inside the supply rings
    pads: dict[str, tuple[Side, Trans]]  # each one's cell, anticlockwise from the top left


def depth() -> int:
    """From the core's edge to the far edge of a pad's opening."""
    return _PADS + outline(bond_pad(OPENING_UM)).top + rules.nm(OPENING_UM) // 2


def least_core(pads: Sequence[Pad]) -> Box:
    """Centred on the origin, and long enough on every side for its pads."""
    left, bottom, right, top = (sum(pad.side == side for pad in pads) for side in TURNS)
    return Box(
        *(max(*counts, 1) * PITCH - 2 * _OVERHANG for counts in ((bottom, top), (left, right)))
    )


def rings(core: Box) -> list[Region]:
    """The metal of each supply ring around `core`."""
    return [Region(core.enlarged(far)) - Region(core.enlarged(near)) for near, far in RINGS]


def draw(
    sketch: Sketch, core: Box, pads: Sequence[Pad], supplies: tuple[str, str], bonded: bool
) -> dict[str, tuple[Side, Trans]]:
    """`core` is centred on the origin. Gives each pad's side and place, anticlockwise."""
    for ring in rings(core):
        sketch.draw(ring, ly.MET5)
    places = {}
    for side, turn in TURNS.items():
        own = [pad for pad in pads if pad.side == side]
        for k, pad in enumerate(own):
            x = (len(own) - 1 - 2 * k) * PITCH // 2
            at = turn * Trans(x, (turn.inverted() * core).top)
            sketch.place(protected(pad.name, pad.net, pad.protection, supplies, bonded), at)
            places[pad.name] = (side, at)
    return places


def labelled(ringed: Ringed) -> dict[str, tuple[Side, Point]]:
    """Make a pin of each bond pad, and give its side and centre."""
    centres, opening = {}, rules.nm(OPENING_UM)
    for name, (side, at) in ringed.pads.items():
        centres[name] = side, at * Point(0, depth() - opening // 2)
        ringed.sketch.pin(name, ly.MET5, Box(opening // 2).moved(centres[name][1].to_v()))
    return centres


def cells(sketch: Sketch) -> list[tuple[gf.Component, Trans]]:
    """The pads among a sketch's instances."""
    return [(cell, at) for cell, at in sketch.instances if cell.name.startswith("pad_")]


def keep_out(taken: Region, pads: Sequence[tuple[gf.Component, Trans]]) -> dict[Layer, Region]:
    """No fill goes on `taken`, under a bond, or near the way from a pad to the core."""
    used = sum((placed(pads, k).extents() for k in (ly.PAD, ly.NWELL, ly.TAP, ly.MET4)), taken)
    below = used.sized(fill.GAP).merged()
    bonds = placed(pads, ly.PAD).extents().sized(rules.PAD_ENCLOSURE + rules.PAD_TO_METAL)
    return dict.fromkeys(rules.DENSITY, below) | dict.fromkeys((ly.MET4, ly.MET5), below + bonds)


def neck() -> Box:
    """The met4 at which a pad's cell ends, if it has no bond."""
    bond = bond_pad(OPENING_UM)
    return next(pins(bond)).box.moved(0, _PADS - outline(bond).bottom)


def protected(
    name: str,
    net: str,
    protection: Sequence[gf.Component],
    supplies: tuple[str, str],
    bonded: bool = True,
) -> gf.Component:
    """The core lies below y = 0. Whatever goes into it ends in a pin on its first track."""
    sketch, bond = Sketch(), bond_pad(OPENING_UM, net)
    if bonded:
        sketch.place(bond, Trans(0, _PADS - outline(bond).bottom))

    def riser(net: str, wire: Box, top: int, into_core: bool) -> Box:
        bottom = (WIRE - TRACK) // 2 - WIRE if into_core else RINGS[0][0]
        metal = Box(wire.left, bottom, wire.right, top)
        sketch.draw(metal, ly.MET4)
        if into_core:
            sketch.pin(net, ly.MET4, Box(wire.left, bottom, wire.right, bottom + WIRE))
        if net in supplies:
            near, far = RINGS[supplies.index(net)]
            sketch.draw(Box(wire.left, near, wire.right, far), ly.MET5)
            sketch.via(ly.VIA4, Box(wire.left, near, wire.right, far))
        return metal

    spine = riser(net, neck(), neck().top, into_core=True)
    x = -outline(protection[0]).width() if len(protection) > 1 else neck().right + TRACK + WIRE // 2
    for cell in protection:
        at = Trans(x - outline(cell).left, _DEVICES - outline(cell).bottom)
        sketch.place(cell, at)
        x += outline(cell).width()
        for pin in pins(cell):
            rail = at * pin.box
            metal = spine
            if not rail.overlaps(spine):
                metal = riser(pin.net, rail, RINGS[-1][1], into_core=pin.net not in supplies)
            sketch.via(ly.VIA3, rail & metal, _VIA_PITCH)
    return sketch.component(cell_name(f"pad_{name}", net, [c.name for c in protection], bonded))
