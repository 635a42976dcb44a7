"""Chains of PMOS, each in the smallest well that holds it, since the wells' leakage sets offset."""

from functools import cache
from itertools import pairwise

import gdsfactory as gf
from klayout.db import Box, Point, Trans

from ..pdk import layers as ly
from ..pdk import rules
from ..pdk.devices import Mos, PseudoResistor
from .guard_rings import TAP, TAP_GAP, draw_ring, well_around
from .islands import Island, island
from .sketch import Sketch, cell_name, centred, on_grid
from .terminals import OPEN, STRAP, UNDER_MIM, Bar, bar, cover, finish, tap_bar

_TAP_X = -TAP_GAP - TAP // 2  # left of the source


@cache
def pseudo_resistor(
    device: PseudoResistor,
    a: str = "a",
    b: str = "b",
    tune: str = "tune",
    substrate: str = "sub",
    name: str = "",
    covered: bool = False,
    under_mim: bool = False,
) -> gf.Component:
    """The chain runs from `a` on the left to `b` on the right, inside a substrate ring.

    If `covered`, a met4 plate on `substrate` keeps light from the wells. With `under_mim` it has
    no metal above met1, and the capacitor's shield takes the place of that plate.
    """
    metals, covered = (UNDER_MIM, False) if under_mim else (OPEN, covered)
    sketch, unit, shape = Sketch(), device.unit, Island(device.unit)
    well = _well(unit)
    space = rules.NWELL_SPACE_HV if unit.high_voltage else rules.SPACE[ly.NWELL]
    pitch = well.width() + space
    half = rules.snap_up((device.count * pitch - space) / 2)
    y, gate_y = on_grid(shape.diffusion.top / 2 - 50), shape.head.center().y
    ends, gates = [], []
    for k, each in enumerate(device.series_devices):
        left = k * pitch - half
        flipped = each.well > k
        at = Trans(Trans.M90, left + well.right, 0) if flipped else Trans(left - well.left, 0)
        sketch.place(_series_device(unit, each.gate is not None), at)
        ends.append(sorted((at * Point(x, 0)).x for x in (_TAP_X, shape.columns[1])))
        gates.append((at * Point(shape.gate_x, 0)).x)
    for (_, start), (stop, _) in pairwise(ends):
        sketch.draw(Box(start, y, stop, y).enlarged(STRAP // 2), ly.MET1)
    for x in (ends[0][0], ends[-1][1]):
        sketch.draw(centred(x, y, STRAP), ly.MET1)
    tuned = device.style == "tuned"
    taps = [(a, y, ends[0][:1]), (b, y, ends[-1][1:]), *[(tune, gate_y, gates)] * tuned]
    bars = []
    for net, height, xs in taps:
        if under_mim:  # the devices end on met1 too, so the bar needs no via, and no room for one
            bars.append(Bar(net, Box(xs[0], height, xs[-1], height).enlarged(STRAP // 2)))
        else:
            bars.append(bar(net, height, xs[0], xs[-1]))
            for x in xs:
                tap_bar(sketch, x, height)
    opening = Box(-half, well.bottom, half, well.top).enlarged(rules.NWELL_TO_DIFF_HV + 20)
    ring = draw_ring(sketch, [opening], substrate, in_well=False, metals=metals)
    clear = ring.keep_clear.enlarged(400 * unit.high_voltage)  # nwell.8, to a neighbour's well
    if unit.high_voltage:
        sketch.draw(Box(-half, well.bottom, half, well.top), ly.HVI)
    right = [b, *[tune] * tuned]
    box = finish(sketch, clear, bars + ring.bars, [a, substrate], right, metals=metals)
    if covered:
        cover(sketch, box, substrate)
    named = (device, a, b, tune, substrate, *["covered"] * covered, *["under"] * under_mim)
    return sketch.component(cell_name(name or "pseudo_resistor", *named))


def _well(unit: Mos) -> Box:
    diffusion = Island(unit).diffusion
    tap = Box(_TAP_X - TAP // 2, 0, _TAP_X + TAP // 2, diffusion.top)
    return well_around(diffusion.enlarged(rules.NWELL_ENCLOSURE_LVTN) + tap, unit.high_voltage)[0]


@cache
def _series_device(unit: Mos, diode_connected: bool) -> gf.Component:
    """Well tap, source, gate and drain, from left to right."""
    sketch, shape = Sketch(), Island(unit)
    source, drain = shape.columns
    top, half = shape.diffusion.top, STRAP // 2
    sketch.place(island(unit), Trans())
    sketch.draw(_well(unit), ly.NWELL, *([ly.HVI] if unit.high_voltage else []))
    tap = Box(_TAP_X - TAP // 2, 0, _TAP_X + TAP // 2, top)
    sketch.draw(tap, ly.TAP, ly.LI)
    sketch.draw(tap.enlarged(rules.IMPLANT_ENCLOSURE), ly.NSDM)
    sketch.cuts(ly.LICON, tap.enlarged(0, -120))
    sketch.cuts(ly.MCON, tap.enlarged(0, -120))
    sketch.draw(Box(_TAP_X - half, 0, source + half, top), ly.MET1)
    if diode_connected:
        sketch.draw(Box(drain - half, 0, drain + half, shape.head.top), ly.MET1)
        sketch.draw(Box(shape.head.left, shape.head.bottom, drain, shape.head.top), ly.MET1)
    return sketch.component(cell_name(f"own_well_{unit.kind}", unit, diode_connected))
