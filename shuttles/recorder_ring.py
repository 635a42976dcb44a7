"""A recorder's block inside supply rings, with protection on the way to each pad."""

import gdsfactory as gf
from klayout.db import Box, Trans

from ..cells.sketch import Sketch, outline, pins
from ..cells.terminals import TRACK
from ..layout import macros, pad_ring, straps
from ..layout.blocks import block
from ..layout.floorplan import Side
from ..layout.packer import fit
from ..layout.pad_ring import Pad, Ringed
from ..layout.router import RoutingTask
from ..pdk import layers as ly
from ..pdk import rules
from ..pdk.errors import InputError
from ..schematics import esd
from ..schematics.circuit import Circuit
from ..schematics.recorder.chip import RecorderChip
from ..schematics.recorder.plan import INPUTS, LOGIC_SUPPLY, MOST_ON_TILES, OUTPUTS
from . import core

_BESIDE = 60 * TRACK  # the block, for the clamps' trigger and the logic's wires
_LANE = 3 * TRACK  # above it, for each electrode and its shields
_UNDERPASS = 12 * TRACK  # from the core's edge back to where ground leaves met5


def draw(top: Circuit, chip: RecorderChip, drawn: gf.Component) -> Ringed:
    """The electrodes' pads are at the top, and all others on the left.

    `top` has the chip as its one sub-instance, and is given the protection.
    """
    rails, at = (top.interface.supply, top.interface.ground), {p.net: p.box for p in pins(drawn)}
    esd.add_trigger(top)
    trigger = {name: block(group, rails[1]) for name, group in top.groups.items()}
    sides: dict[Side, list[str]] = {
        "left": [*rails, LOGIC_SUPPLY, *INPUTS, *OUTPUTS],
        "top": sorted(chip.electrodes, key=lambda net: -at[net].left),
    }
    pads = [
        Pad(net, net, side, [block(top.groups[name], rails[1]) for name in esd.guard(top, net)])
        for side, nets in sides.items()
        for net in nets
    ]
    inside = macros.wired_to(drawn, "core", {net: net for net in at})
    box, above = outline(inside), (len(chip.electrodes) + 2) * _LANE
    size = (box.width() + 2 * _BESIDE, box.height() + above + core.GAP)
    room = Box(*(rules.snap_up(side, 2 * TRACK) for side in size)) + pad_ring.least_core(pads)
    where, sketch = Trans(0, room.top - above - box.top), Sketch()
    places = pad_ring.draw(sketch, room, pads, rails, bonded=False)
    sketch.place(inside, where)
    if chip.array.channels > MOST_ON_TILES:
        _feed(sketch, where * outline(drawn), room, rails)
    by_clamps = places[rails[0]][1].disp.y
    strip = Box(room.left, by_clamps - 2 * pad_ring.PITCH, box.left, by_clamps)
    found = fit(strip.enlarged(-2 * core.GAP), (where * box, ()), trigger, core.GAP // TRACK, rails)
    assert found, "the strip is wider than the trigger's capacitor"
    for name, there in found:
        sketch.place(trigger[name], there)
    task = RoutingTask(
        {}, {}, rails[1], sensitive=chip.electrodes, wide=(*rails, LOGIC_SUPPLY), has_axis=False
    )
    if not core.route_around(where * box, sketch, room, [], task):
        raise InputError("the recorder cannot be wired to its pads; change a size a little")
    return Ringed(sketch, room, places)


def _feed(sketch: Sketch, box: Box, room: Box, rails: tuple[str, str]) -> None:
    """The combs of the block in `box` go on to the rings on the right, where there is no pad.

    Ground passes under the inner one.
    """
    for net, bar in straps.backs(box, rails[1], rails[0]).items():
        near, far = pad_ring.RINGS[rails.index(net)]
        on_ring = Box(room.right + near, bar.bottom, room.right + far, bar.top)
        if net == rails[0]:
            sketch.draw(Box(bar.p2, on_ring.p1) + on_ring, ly.MET5)
            continue
        dive = Box(room.right - _UNDERPASS, bar.bottom, room.right, bar.top)
        sketch.draw(Box(bar.p2, dive.p1) + dive, ly.MET5)
        sketch.draw(dive + on_ring, ly.MET4)
        for crossing in (dive, on_ring):
            sketch.via(ly.VIA4, crossing)
