"""The periphery's end of the rows, and the far end, where the chains turn back."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import gdsfactory as gf
from klayout.db import Box, Point, Region, Trans

from ...cells.sketch import Sketch, outline, pins, region, union
from ...cells.terminals import TRACK, WIRE
from ...pdk import layers as ly
from ...pdk.layers import Layer
from ...schematics import esd, rtl
from ...schematics.array.periphery import ANALOG_PADS
from ...schematics.array.plan import ANALOG_LINES, BUFFERED, CHAINS, COMMON, LOGIC_LINES, ROWS
from .. import pad_ring
from ..floorplan import Side
from . import column, edges, plate_fill, supplies
from .edges import Piece
from .spacing import LANE_WIDTH
from .supplies import GROUND, SUPPLY
from .tile import ChannelTile

# From the bottom. The supplies' pads keep the logic's away from the analog ones.
LEFT_PADS = (*rtl.INPUTS, *rtl.OUTPUTS, SUPPLY, GROUND, *ANALOG_PADS)
_LANE_WIDTH = 3 * WIRE
_LANE_PITCH = 2 * _LANE_WIDTH
_FOR_FILL = 114 * TRACK  # the periphery and the lanes take none, so this makes up their density
_LINKS = tuple(f"{chain}{k}" for chain in CHAINS for k in range(ROWS + 1))
# The lanes run side by side for over a millimetre. The first analog one on either side steps with
# every slot, and would shake the references beside it, so it runs between two of ground.
_PAD_LANES = (
    *(*rtl.INPUTS, *rtl.OUTPUTS, esd.TRIGGER),
    *(GROUND, ANALOG_PADS[0], GROUND, *ANALOG_PADS[1:]),
)
_ROW_LANES = (*_LINKS, *LOGIC_LINES, GROUND, ANALOG_LINES[0], GROUND, *ANALOG_LINES[1:])
_FAR_WIDTH = 24 * TRACK

Stubs = Mapping[str, Sequence[Box]]


def near(
    name: str, tile: ChannelTile, periphery: gf.Component, bonded: bool, buffered: bool
) -> Piece:
    """From the ring at x = 0: lanes to the pads, the periphery, and lanes to the rows."""
    sketch, top = Sketch(), column.core_top(tile)
    row_nets = (*_ROW_LANES, *[COMMON] * buffered)
    pad_lanes = 2 * _LANE_PITCH
    start = pad_lanes + len(_PAD_LANES) * _LANE_PITCH
    at = Trans(start - outline(periphery).left, -outline(periphery).height() // (2 * TRACK) * TRACK)
    sketch.place(periphery, at)
    block = at * outline(periphery)
    stripes = supplies.over(block)
    if buffered:
        sketch.draw(_between_stripes(periphery, at, stripes), ly.MET4)
    right = stripes[-1].x + supplies.WIDTH + _FOR_FILL + len(_ROW_LANES) * _LANE_PITCH
    row_lanes = right - len(row_nets) * _LANE_PITCH
    core = Box(0, -top, right + edges.margin(), top)
    supplies.feed(sketch, periphery, at, stripes)
    supplies.to_rings(sketch, stripes, 0, core, block.center().x)
    links = {chain: f"{chain}0" for chain in CHAINS} | {f"{c}_back": f"{c}{ROWS}" for c in CHAINS}
    from_periphery: tuple[dict[str, list[Box]], ...] = (defaultdict(list), defaultdict(list))
    links[BUFFERED] = COMMON
    pads: list[tuple[str, Side, Trans]] = []
    for pin in pins(periphery):
        box = at * pin.box
        if pin.net == COMMON:
            pads.append((COMMON, "top", Trans(right - pad_ring.PITCH * 3 // 4, top)))
            _up_to_pad(sketch, box, pads[-1][2], bonded)
        else:
            from_periphery[box.left > block.left][links.get(pin.net, pin.net)].append(box)
    from_pads = defaultdict(list)
    for k, net in enumerate(LEFT_PADS):
        y = (2 * k + 1 - len(LEFT_PADS)) * pad_ring.PITCH // 2
        pads.append((net, "left", Trans(0, y) * pad_ring.TURNS["left"]))
        cell = edges.pad(net if net in (SUPPLY, GROUND) else edges.SIGNAL, bonded)
        sketch.place(cell, pads[-1][2])
        for pin in (pin for pin in pins(cell) if pin.net != SUPPLY and pin.box.top < 0):
            own = net if pin.net == edges.SIGNAL else pin.net
            from_pads[own].append(_down_to_met2(sketch, pads[-1][2] * pin.box))
    _board(sketch, pad_lanes, _PAD_LANES, from_pads, from_periphery[0])
    _board(sketch, row_lanes, row_nets, _row_ends(tile, right), from_periphery[1])
    span = Box(0, -top, right, top).enlarged(0, edges.margin())
    span.left -= edges.margin()
    screened = _screened(periphery, at) if buffered else None
    component = edges.finished(sketch, name, core, span, [block], bonded, screened)
    return Piece(component, 0, right, tuple(pads))


def _screened(periphery: gf.Component, at: Trans) -> dict[Layer, Region]:
    """Under the MIMs below the reference's pin. Fill under the one above it would load the pad."""
    below = outline(periphery).dup()
    below.top = next(pin.box.bottom for pin in pins(periphery) if pin.net == COMMON)
    found = plate_fill.under(plate_fill.bottom_plates(periphery).inside(Region(below)), periphery)
    return {layer: room.transformed(at) for layer, room in found.items()}


def _between_stripes(
    periphery: gf.Component, at: Trans, stripes: Sequence[supplies.Stripe]
) -> Region:
    """Met4 on the buffer's top plates, for the density. Under a stripe it would load the pad."""
    box, mesh = at * outline(periphery), region(periphery, ly.MET4).transformed(at)
    overhead = union(stripe.between(box.bottom, box.top) for stripe in stripes).sized(TRACK)
    bare = plate_fill.on_top(periphery).transformed(at) - overhead
    pieces = bare.sized(-WIRE).sized(WIRE).interacting(mesh)
    return (pieces + mesh).sized(WIRE).sized(-WIRE) & pieces.sized(2 * WIRE)


def _up_to_pad(sketch: Sketch, pin: Box, pad: Trans, bonded: bool) -> None:
    corner = Point(pad.disp.x, pin.center().y)
    sketch.draw(pin + Box(corner, corner), ly.MET4)
    sketch.draw(Box(corner, pad.disp.to_p()).enlarged(LANE_WIDTH // 2), ly.MET4)
    sketch.place(edges.pad(edges.SIGNAL, bonded), pad)


def _down_to_met2(sketch: Sketch, pin: Box) -> Box:
    landing = Box(2 * TRACK, pin.center().y, 4 * TRACK, pin.center().y).enlarged(0, TRACK)
    sketch.draw(landing + Box(pin.left, landing.bottom, pin.right, landing.top), ly.MET4)
    sketch.draw(landing, ly.MET3)
    for via in (ly.VIA2, ly.VIA3):
        sketch.via(via, landing)
    return landing


def _row_ends(tile: ChannelTile, x: int) -> Stubs:
    """A chain comes back along one row, and goes out along the next."""
    found = defaultdict(list)
    for row in range(ROWS):
        links = {f"{c}_in": f"{c}{row}" for c in CHAINS} | {
            f"{c}_back": f"{c}{row + 1}" for c in CHAINS
        }
        for net, line in tile.lines:
            found[links.get(net, net)].append(
                column.row_at(tile, row) * Box(x, line.bottom, x, line.top)
            )
    return found


def _board(sketch: Sketch, x: int, nets: Sequence[str], below: Stubs, above: Stubs) -> None:
    """A met3 lane for each net. Stubs come to it on met2 from `below`, and on met4 from `above`."""
    for k, net in enumerate(nets):
        left, lane = x + k * _LANE_PITCH, Box()
        for stubs, layer, via in ((below, ly.MET2, ly.VIA2), (above, ly.MET4, ly.VIA3)):
            for stub in stubs.get(net, ()):
                crossing = Box(left, stub.bottom, left + _LANE_WIDTH, stub.top)
                sketch.draw(stub + crossing, layer)
                sketch.via(via, crossing)
                lane += crossing
        sketch.draw(lane, ly.MET3)


def far(name: str, tile: ChannelTile, bonded: bool, buffered: bool) -> Piece:
    """It has the pad of a common electrode without a buffer, as far from the logic as can be."""
    sketch, top, lines = Sketch(), column.core_top(tile), dict(tile.lines)
    lane = Box(_FAR_WIDTH // 2, 0, _FAR_WIDTH // 2, 0).enlarged(4 * TRACK)
    landing = lane.dup()
    for at in (column.row_at(tile, row) for row in range(ROWS)):
        for chain in CHAINS:
            there, back = (lines[f"{chain}_{way}"] for way in ("in", "back"))
            turn = Box(0, there.bottom, TRACK, there.top) + Box(0, back.bottom, TRACK, back.top)
            sketch.draw(at * turn, ly.MET2)
        crossing = at * Box(lane.left, lines[COMMON].bottom, lane.right, lines[COMMON].top)
        sketch.draw(Box(0, crossing.bottom, crossing.right, crossing.top), ly.MET2)
        sketch.via(ly.VIA2, crossing)
        lane += crossing
    sketch.draw(lane, ly.MET3)
    at = Trans(_FAR_WIDTH, 0) * pad_ring.TURNS["right"]
    if not buffered:
        sketch.via(ly.VIA3, landing)
        sketch.draw(Box(landing.left, landing.bottom, _FAR_WIDTH, landing.top), ly.MET4)
        sketch.place(edges.pad(edges.SIGNAL, bonded), at)
    core = Box(-edges.margin(), -top, _FAR_WIDTH, top)
    span = Box(0, -top, _FAR_WIDTH + edges.margin(), top).enlarged(0, edges.margin())
    component = edges.finished(sketch, name, core, span, [], bonded)
    return Piece(component, 0, _FAR_WIDTH, () if buffered else ((COMMON, "right", at),))
