"""Contacted tap rings, in the substrate or in an n-well."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import gdsfactory as gf
from klayout.db import Box, Region

from ..pdk import layers as ly
from ..pdk import rules
from ..pdk.errors import RuleError
from .sketch import Sketch, cell_name, union
from .terminals import BAR, OPEN, STRAP, Bar, Metals, finish

TAP = 300
TAP_GAP = rules.snap_up(rules.DIFF_TO_TAP_HV, 20)  # from any diffusion to a tap
_VIA_PITCH = 2000
_RING_TO_RING = 800
_WELL_INSIDE = rules.NWELL_WIDTH - TAP - rules.NWELL_ENCLOSURE


@dataclass(frozen=True)
class Ring:
    bars: list[Bar]
    taps: Box  # its outer edge
    keep_clear: Box  # what it covers, and half the spacing that its neighbours need


def draw_ring(
    sketch: Sketch,
    openings: Sequence[Box],
    net: str,
    *,
    in_well: bool,
    high_voltage: bool = False,
    metals: Metals = OPEN,
) -> Ring:
    """A ring around `openings`, which stand TAP above each other, with a rung between each two."""
    inner = union(openings)
    outer = inner.bbox().enlarged(TAP)
    taps = Region(outer) - inner
    sketch.draw(taps, ly.TAP, ly.LI)
    sketch.draw(taps.sized(rules.IMPLANT_ENCLOSURE), ly.NSDM if in_well else ly.PSDM)
    bars = []
    for y in [outer.bottom, *(opening.top for opening in openings)]:
        rung = Box(outer.left, y, outer.right, y + TAP)
        metal = rung.enlarged(0, (STRAP - TAP) // 2)
        sketch.cuts(ly.LICON, rung.enlarged(-rules.LICON_END_TAP, 0))
        sketch.draw(metal, ly.MET1)
        sketch.via(ly.MCON, metal)
        if metals.bar != ly.MET1:
            sketch.via(ly.VIA1, metal, _VIA_PITCH)
        bars.append(Bar(net, rung.enlarged(0, (BAR - TAP) // 2)))
    for opening in openings:
        for x in (outer.left, opening.right):
            sketch.cuts(ly.LICON, Box(x, opening.bottom, x + TAP, opening.top).enlarged(0, -110))
    if in_well:
        well, clear = well_around(outer, high_voltage)
        sketch.draw(well, ly.NWELL, *([ly.HVI] if high_voltage else []))
        return Ring(bars, outer, well.enlarged(clear))
    if high_voltage:
        sketch.draw(outer.enlarged(rules.HVI_ENCLOSURE), ly.HVI)
        return Ring(bars, outer, outer.enlarged(rules.NWELL_SPACE_HV // 2))
    return Ring(bars, outer, outer.enlarged(rules.IMPLANT_ENCLOSURE + rules.IMPLANT_SPACE // 2))


def draw_second_ring(sketch: Sketch, first: Ring, net: str, *, in_well: bool) -> Ring:
    """Round a ring of the other kind. Its n-well, if it has one, is a ring too."""
    opening, own = first.taps.enlarged(_RING_TO_RING), Sketch()
    ring = draw_ring(own, [opening], net, in_well=in_well)
    own.shapes[ly.NWELL] -= Region(opening.enlarged(-_WELL_INSIDE))
    for layer, shapes in own.shapes.items():
        sketch.draw(shapes, layer)
    return ring


def well_around(active: Box, high_voltage: bool) -> tuple[Box, int]:
    """An n-well, and the clearance that leaves any other well far enough away."""
    half_space = rules.SPACE[ly.NWELL] // 2
    if high_voltage:
        return active.enlarged(rules.NWELL_ENCLOSURE_HV), rules.NWELL_SPACE_HV - half_space
    return active.enlarged(rules.NWELL_ENCLOSURE), half_space


@cache
def guard_ring(
    width_um: float = 5.0, height_um: float = 5.0, in_well: bool = False, net: str = "b"
) -> gf.Component:
    """A ring with an opening of this size: p+ in the substrate, or n+ with its well."""
    width, height = (rules.snap_up(rules.nm(um), 2 * rules.GRID) for um in (width_um, height_um))
    if not 700 <= min(width, height) <= max(width, height) <= 2_000_000:
        raise RuleError(
            "psd.2", f"the opening must be 0.7 to 2000 µm, got {width_um} × {height_um}"
        )
    sketch = Sketch()
    ring = draw_ring(sketch, [Box(width, height)], net, in_well=in_well)
    finish(sketch, ring.keep_clear, ring.bars, [net], [net])
    return sketch.component(cell_name("guard_ring", width, height, in_well, net))
