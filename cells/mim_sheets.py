"""MIM capacitors with no wire below met3, so that they can stand on a shield over other cells."""

from functools import cache

import gdsfactory as gf
from klayout.db import Box

from ..pdk import arrays, rules
from ..pdk import layers as ly
from .capacitors import Capacitor, bottom_nets, draw_exit, draw_mesh, draw_plates, plate_sites
from .sketch import Sketch, cell_name, centred
from .terminals import BAR, STACKED_LANDING, TRACK, WIRE
from .unit_caps import FIRST_LANE, TAB_VIA_Y, gaps, tab, tab_via

_PLATE_TO_WIRE = rules.MIM_TO_OTHER_PLATE + WIRE // 2  # to a wire's centre line


@cache
def mim_sheet(
    member: Capacitor, top: str = "top", aspect: float = 1.0, name: str = ""
) -> gf.Component:
    """One capacitor with nothing below met3, so that it can stand over other cells.

    Its units' bottom plates are one sheet. Both pins lie on the outline's lowest track.
    """
    plan = arrays.plan_mim([member.mim], aspect)
    sketch, sites = (
        Sketch(),
        plate_sites(plan, bottom_nets(plan, [member], member.bottom), packed=True),
    )
    draw_plates(sketch, plan, sites)
    draw_mesh(sketch, plan, sites)
    whole = sites[0][0] + sites[-1][-1]
    sketch.draw(sketch.shapes[ly.MET3].bbox(), ly.MET3)
    box = _outline(whole, member.mim.layers)
    sketch.draw(box, ly.BOUNDARY)
    draw_exit(sketch, sites, plan, top, box)
    left = rules.snap_up(whole.left, TRACK) + (TRACK - WIRE) // 2
    pin = Box(0, 0, TRACK + WIRE, WIRE).moved(left, box.bottom + (TRACK - WIRE) // 2)
    sketch.draw(Box(pin.left, pin.bottom, pin.right, whole.bottom), ly.MET3)
    sketch.pin(member.bottom, ly.MET3, pin)
    return sketch.component(cell_name(name or "mim_sheet", member, top, aspect, "sheet"))


@cache
def matched_sheet(
    *members: Capacitor, top: str = "top", ground: str = "gnd", aspect: float = 1.0, name: str = ""
) -> gf.Component:
    """A packed common-centroid array. Its dummies are grounded by vias to the shield under it.

    Each member's bottom plates are joined by met3 lanes between the rows, and those by a met4
    riser beside the ring: on the left for the first member, and on alternate sides from there.
    """
    plan = arrays.plan_mim([member.mim for member in members], aspect)
    nets, layers = bottom_nets(plan, members, ground), members[0].mim.layers
    order = [net for net in dict.fromkeys(m.bottom for m in members) if net != ground]
    lanes = [[net for net in order if net in row] for row in nets]
    first = max(_PLATE_TO_WIRE, gaps(layers)[1] - rules.MIM_TO_OTHER_PLATE + TRACK - WIRE // 2)
    needs = [first + (max(len(row), 1) - 1) * TRACK + _PLATE_TO_WIRE for row in lanes[1:]]
    sites = plate_sites(plan, nets, True, list(map(max, needs, needs[::-1])))
    sketch, whole = Sketch(), sites[0][0] + sites[-1][-1]
    draw_plates(sketch, plan, sites)
    draw_mesh(sketch, plan, sites)
    _ground_dummies(sketch, sites, nets, ground)
    beside = max(-whole.left, whole.right) + (_PLATE_TO_WIRE if layers > 1 else TRACK)
    beside = rules.snap_up(beside - TRACK // 2, TRACK) + TRACK // 2
    risers = {net: (k % 2 * 2 - 1) * (beside + k // 2 * TRACK) for k, net in enumerate(order)}
    box = _outline(whole, layers, max(map(abs, risers.values()), default=0) + TRACK // 2)
    foot = box.bottom + TRACK // 2
    for below, row, owners, row_lanes in zip(sites, sites[1:], nets[1:], lanes[1:], strict=False):
        if row[0].bottom - below[0].top == rules.MIM_SPACE:
            continue  # it is one sheet with the row below
        for k, net in enumerate(row_lanes):
            plates = [plate for plate, owner in zip(row, owners, strict=True) if owner == net]
            y = row[0].bottom - first - k * TRACK
            _draw_lane(sketch, plates, layers, risers[net], y)
            sketch.draw(Box(risers[net], foot, risers[net], y).enlarged(WIRE // 2), ly.MET4)
    for net, x in risers.items():
        sketch.pin(net, ly.MET4, Box(x, foot, x, foot + TRACK).enlarged(WIRE // 2))
    sketch.draw(box, ly.BOUNDARY)
    draw_exit(sketch, sites, plan, top, box)
    return sketch.component(
        cell_name(name or "matched_sheet", members, top, ground, aspect, "sheet")
    )


def _outline(plates: Box, layers: int, least_half: int = 0) -> Box:
    clear = plates.enlarged(rules.MIM_TO_OTHER_PLATE)
    half = rules.snap_up(max(-clear.left, clear.right, least_half), TRACK)
    bottom = tab(1) - gaps(layers)[1] - (TRACK + STACKED_LANDING) // 2
    return Box(-half, bottom, half, bottom + rules.snap_up(clear.top - bottom, TRACK))


def _ground_dummies(
    sketch: Sketch, sites: list[list[Box]], nets: list[list[str]], ground: str
) -> None:
    for row, owners in zip(sites, nets, strict=True):
        for plate, owner in zip(row, owners, strict=True):
            if owner == ground:
                landing = centred(plate.left + FIRST_LANE, plate.bottom + TAB_VIA_Y, BAR)
                sketch.draw(landing, ly.MET2)
                sketch.via(ly.VIA2, landing)


def _draw_lane(sketch: Sketch, plates: list[Box], layers: int, riser_x: int, y: int) -> None:
    """Each plate reaches the lane by a met4 jumper from its tab, over any nearer lane."""
    dx, dy = tab_via(layers)
    lane = centred(riser_x, y, WIRE)
    sketch.via(ly.VIA3, lane)
    for plate in plates:
        start, end = (centred(plate.left + dx, at, WIRE) for at in (plate.bottom + dy, y))
        sketch.draw(start + end, ly.MET4)
        for landing in (start, end) if layers == 1 else (end,):
            sketch.via(ly.VIA3, landing)
        lane += end
    sketch.draw(lane, ly.MET3)
