"""Bond pads."""

from functools import cache

import gdsfactory as gf
from klayout.db import Box, Point, Polygon

from ..pdk import layers as ly
from ..pdk import rules
from ..pdk.errors import RuleError
from .sketch import Sketch, cell_name
from .terminals import TRACK, WIRE

_CHAMFER = 5600  # across; the 45° edge itself is then 7.9 µm long
_NECK = 4 * TRACK - WIRE // 2  # half its width


@cache
def bond_pad(opening_um: float = 62.0, net: str = "pad") -> gf.Component:
    """A square pad with cut corners. Its pin is on met4, at the bottom of its keep-out zone."""
    low, high = rules.PAD_OPENING
    if not low <= opening_um * 1000 <= high:
        allowed = f"{low / 1000:g} to {high / 1000:g}"
        raise RuleError("pad.4", f"opening_um must be from {allowed}, got {opening_um:g}")
    sketch, half = Sketch(), rules.snap_up(rules.nm(opening_um) / 2)
    metal = half + rules.PAD_ENCLOSURE
    sketch.draw(_octagon(half), ly.PAD)
    sketch.draw(_octagon(metal), ly.MET5)
    reach = rules.snap_up(metal + rules.PAD_TO_METAL, TRACK)
    neck = Box(-_NECK, WIRE // 2 - reach, _NECK, -metal)
    landing = Box(neck.left, neck.bottom + TRACK, neck.right, neck.bottom + 8 * TRACK)
    sketch.draw(Box(neck.left, landing.bottom, neck.right, neck.top), ly.MET5)
    sketch.via(ly.VIA4, landing)
    sketch.pin(net, ly.MET4, Box(neck.left, neck.bottom, neck.right, landing.top))
    sketch.draw(Box(2 * reach), ly.BOUNDARY)
    return sketch.component(cell_name("bond_pad", half, net))


def _octagon(half: int) -> Polygon:
    near = half - _CHAMFER
    quarter = [(half, near), (near, half), (-near, half), (-half, near)]
    return Polygon([Point(sign * x, sign * y) for sign in (1, -1) for x, y in quarter])
