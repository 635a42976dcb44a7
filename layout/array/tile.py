"""One channel with its share of the lines, stripes and fill. Tiles abut on all four sides.

The lines run on met2 below the channel. The electrodes' lanes run on met4 to its left, between a
grounded plate and a grounded stripe, so that they cross the lines unseen.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import gdsfactory as gf
from klayout.db import Box, Region, Trans

from ...cells.sketch import Sketch, centred, outline, pins
from ...cells.terminals import TRACK, WIRE
from ...pdk import layers as ly
from ...pdk import rules
from ...pdk.layers import Layer
from ...schematics.array.plan import CHAINS, COMMON, LOGIC_LINES
from .. import fill
from . import plate_fill, supplies
from .spacing import LANE_CLEARANCE, LANE_TO_STRIPE_EDGE, LANE_WIDTH
from .supplies import GROUND, SUPPLY, Stripe

# From the channel outwards: logic, the bus by itself, references, and the common electrode.
_ORDER = (
    *("data_back", "data_in", "data_out", "token_out", "token_in", "token_back"),
    *LOGIC_LINES,
    *(GROUND, "bus", GROUND, "sink_gate", "tune", "ref", GROUND, COMMON),
)
# The bus is thin and stands apart, for its capacitance. Every channel shares the common electrode.
_WIDTHS, _WIDTH = {"bus": WIRE, COMMON: rules.nm(3)}, 2 * WIRE
_GAPS, _GAP = {"bus": rules.nm(3)}, 3 * WIRE
_HOP_ENDS = (2 * TRACK, 4 * TRACK)  # below a channel's pin
_HOP = _HOP_ENDS[-1] + 2 * TRACK
_LANDING = 3 * TRACK  # for ground's vias, along the plate's edge that faces the channel
# Room for fill, beside the channel and above it. The band above grows by steps.
_MARGIN, _BAND, _BAND_STEP, _MOST_STEPS = 11 * TRACK, 2 * TRACK, 5 * TRACK, 40
_SPARE = 0.05  # a 700 µm window holds no whole number of tiles


@dataclass(frozen=True)
class ChannelTile:
    component: gf.Component
    box: Box
    lanes: tuple[int, ...]  # their x: the near one, and the far one
    electrode: Box  # the channel's pin
    lines: tuple[tuple[str, Box], ...]  # where each would cross the tile
    stripes: tuple[Stripe, ...]


def draw(channel: gf.Component, least: Box) -> ChannelTile:
    """It is no smaller than `least`, and grows upwards until fill can reach every density."""
    if _electrode(channel).center().x > outline(channel).center().x:
        channel = _mirrored(channel)
    inside = outline(channel)
    cover = Stripe(GROUND, inside.left - TRACK - supplies.WIDTH // 2 - TRACK)
    stripes = (cover, *supplies.over(inside))
    left, right = cover.x - supplies.WIDTH // 2 - TRACK, stripes[-1].x + supplies.WIDTH // 2
    right = left + rules.snap_up(max(right + _MARGIN - left, least.width()), 4 * TRACK)
    lines = tuple(_lines(inside.bottom - _HOP, left, right))
    bottom = lines[-1][1].bottom - 2 * _GAP
    for step in range(_MOST_STEPS):
        box = Box(left, bottom, right, max(inside.top + _BAND, bottom + least.height()))
        box.top += step * _BAND_STEP
        sketch = _wired(channel, box, lines, stripes)
        tiles = fill.clipped(box, fill.drawn(sketch), _keep_out(channel, sketch, box), _SPARE)
        if tiles.enough:
            break
    sketch.place(tiles.component(), Trans())
    sketch.draw(box, ly.BOUNDARY)
    electrode = _electrode(channel)
    lanes = _lanes(cover.between(box.bottom, box.top))
    return ChannelTile(
        sketch.component(f"{channel.name}_tile"), box, lanes, electrode, lines, stripes
    )


def _lanes(plate: Box) -> tuple[int, int]:
    """Both lie over the plate, and as far from each other as its landings and its edge allow."""
    near = plate.right - _LANDING - LANE_CLEARANCE - LANE_WIDTH // 2
    far = plate.left + LANE_TO_STRIPE_EDGE + LANE_WIDTH // 2
    assert near - far >= LANE_WIDTH + rules.SPACE[ly.MET4], "the plate is too narrow for two lanes"
    return near, far


def _electrode(channel: gf.Component) -> Box:
    return next(pin.box for pin in pins(channel) if pin.net == "inp")


def _mirrored(channel: gf.Component) -> gf.Component:
    """Left for right, which brings the electrode's pin to its lanes and leaves the matching be."""
    sketch, at = Sketch(), Trans(Trans.M90)
    sketch.place(channel, at)
    sketch.draw(at * outline(channel), ly.BOUNDARY)
    for pin in pins(channel):
        sketch.pin(pin.net, pin.layer, at * pin.box)
    return sketch.component(f"{channel.name}_mirrored")


def _lines(y: int, left: int, right: int) -> Iterator[tuple[str, Box]]:
    for net, above in zip(_ORDER, ("", *_ORDER), strict=False):
        y -= max(_GAPS.get(net, _GAP), _GAPS.get(above, _GAP)) + _WIDTHS.get(net, _WIDTH)
        yield net, Box(left, y, right, y + _WIDTHS.get(net, _WIDTH))


def _wired(
    channel: gf.Component, box: Box, lines: tuple[tuple[str, Box], ...], stripes: tuple[Stripe, ...]
) -> Sketch:
    sketch, inside, by_net = Sketch(), outline(channel), dict(lines)
    sketch.place(channel, Trans())
    plate = stripes[0].between(box.bottom, box.top)
    sketch.draw(plate, ly.MET3)
    for stripe in stripes:
        sketch.draw(stripe.between(box.bottom, box.top), ly.MET5)
    for stripe in stripes[-2:]:
        sketch.pin(stripe.net, ly.MET5, stripe.between(box.bottom, box.bottom + supplies.WIDTH))
    supplies.feed(sketch, channel, Trans(), stripes)
    for net, line in lines:
        if net == GROUND:
            sketch.via(ly.VIA2, line & plate)
        if net == GROUND or net.endswith("_back"):
            sketch.draw(line, ly.MET2)
    for pin in pins(channel):
        if pin.net == GROUND:
            landing = Box(plate.right - _LANDING, pin.box.bottom, plate.right, pin.box.top)
            sketch.draw(landing + pin.box, ly.MET4)
            for via in (ly.VIA3, ly.VIA4):
                sketch.via(via, landing)
        elif pin.net == "inp":
            sketch.pin(pin.net, pin.layer, pin.box)
        elif pin.net == COMMON:
            _drop(sketch, pin.box, inside.right + LANE_CLEARANCE + LANE_WIDTH // 2, by_net[COMMON])
        elif pin.net != SUPPLY:
            _tap(sketch, pin.net, pin.box, by_net)
    sketch.draw(plate_fill.on_top(channel), ly.MET4)
    _wrap(sketch, lines, plate.right)
    return sketch


def _wrap(sketch: Sketch, lines: tuple[tuple[str, Box], ...], left: int) -> None:
    """Grounded sheets under and over the lines. The bus is spared their capacitance."""
    over_bus, under_bus, _ = (line for net, line in lines if net == GROUND)
    for ground, last in ((over_bus, lines[0][1]), (under_bus, lines[-1][1])):
        sheet, tie = ground + last, Box(left - _LANDING, ground.bottom, left, ground.top)
        sketch.draw(sheet, ly.LI, ly.MET1)
        sketch.draw(Box(tie.left, sheet.bottom, sheet.right - TRACK, sheet.top), ly.MET4)
        for via in (ly.MCON, ly.VIA1, ly.VIA3):
            sketch.via(via, tie)


def _drop(sketch: Sketch, pin: Box, x: int, line: Box) -> None:
    wire = Box(x - LANE_WIDTH // 2, line.bottom, x + LANE_WIDTH // 2, pin.top)
    corner = Box(wire.left, pin.bottom, wire.right, pin.top)
    sketch.draw(pin + corner, ly.MET4)
    sketch.via(ly.VIA3, corner)
    sketch.draw(wire, ly.MET3)
    sketch.via(ly.VIA2, wire & line)
    sketch.pin(COMMON, ly.MET2, line)


def _tap(sketch: Sketch, net: str, pin: Box, lines: dict[str, Box]) -> None:
    """A hop over met4 keeps the gates off the line until its metal has been etched."""
    x, line = pin.center().x, lines[net].dup()
    near, far = (centred(x, pin.bottom - down, WIRE) for down in _HOP_ENDS)
    foot = Box(near.left, line.bottom, near.right, line.top)
    sketch.draw(near + pin, ly.MET3)
    sketch.draw(near + far, ly.MET4)
    sketch.draw(far + foot, ly.MET3)
    for end in (near, far):
        sketch.via(ly.VIA3, end)
    sketch.via(ly.VIA2, foot)
    chain, _, end_of = net.partition("_")
    if chain in CHAINS and end_of == "in":
        line.right = foot.right
    elif chain in CHAINS:  # over to the next tile's way in
        line.left, onward = foot.left, lines[f"{chain}_in"]
        line.right -= 2 * TRACK
        sketch.draw(
            Box(line.right - _WIDTH, line.bottom, line.right, line.top)
            + Box(line.right - _WIDTH, onward.bottom, line.right, onward.top),
            ly.MET2,
        )
        sketch.draw(Box(line.right, onward.bottom, onward.right, onward.top), ly.MET2)
    sketch.pin(net, ly.MET2, line)


def _keep_out(channel: gf.Component, sketch: Sketch, box: Box) -> dict[Layer, Region]:
    """Inside the channel, fill goes only under a MIM, whose bottom plate screens it."""
    inside = outline(channel)
    wires = sketch.shapes[ly.MET3] + sketch.shapes[ly.MET4] + Region(inside)
    below = Region(Box(box.left, box.bottom, box.right, inside.bottom))
    taken = (wires + below).sized(2 * TRACK)
    keep_out = dict.fromkeys(rules.DENSITY, taken) | {ly.MET5: Region(box)}
    screened = plate_fill.under(
        plate_fill.bottom_plates(channel) + sketch.shapes[ly.MET3] - below, channel
    )
    return keep_out | {layer: taken - room for layer, room in screened.items()}
