"""One MIM capacitor, or two on top of each other, with a tab below it for its vias."""

from functools import cache

import gdsfactory as gf
from klayout.db import Box

from ..pdk import layers as ly
from ..pdk import rules
from ..pdk.devices import MIM_VIA_STRIP_UM
from .sketch import Sketch, centred, on_grid
from .terminals import WIRE

TAB_VIA_Y = -rules.MIM_TO_VIA - rules.CUTS[ly.VIA2].size // 2  # no via2 may lie under a plate
FIRST_LANE = 450  # from a plate's left edge
LARGE_UM = 10  # a plate of this size gets more vias

_STRIP = rules.nm(MIM_VIA_STRIP_UM)
_RISER = 1180  # the met4 that lands a via4 (via4.4)
_RISER_X = 800
_RISER_Y = _STRIP - rules.MIM_TO_OTHER_PLATE - _RISER // 2


def tab(layers: int) -> int:
    """How far the bottom plate reaches below the capacitor."""
    return rules.MIM_SPACE // 2 if layers == 1 else WIRE // 2 - _RISER_Y


def tab_via(layers: int) -> tuple[int, int]:
    """Where met4 can reach the bottom plate, from the capacitor's lower left corner."""
    return (FIRST_LANE, TAB_VIA_Y) if layers == 1 else (_RISER_X, _RISER_Y)


def gaps(layers: int) -> tuple[int, int]:
    """The spacing across and up between units whose bottom plates are different nets."""
    below = tab(1) if layers == 1 else _RISER // 2 - _RISER_Y
    return rules.MIM_ENCLOSURE + rules.MIM_TO_OTHER_PLATE, below + rules.MIM_TO_OTHER_PLATE


@cache
def unit_cap(width_um: float, length_um: float, layers: int, dummy: bool) -> gf.Component:
    """The lower left corner of the capacitor is the origin. A dummy's plates are shorted.

    A large top plate is contacted along its length, and not only at its centre.
    """
    sketch, plate = Sketch(), Box(0, 0, rules.nm(width_um), rules.nm(length_um))
    bottom = plate.enlarged(rules.MIM_ENCLOSURE)
    bottom.bottom = -tab(layers)
    sketch.draw(plate, ly.CAPM)
    sketch.draw(bottom, ly.MET3)
    if layers == 2:
        _upper_layer(sketch, plate, dummy)
    elif dummy:
        ends = [centred(FIRST_LANE, y, WIRE) for y in (TAB_VIA_Y, WIRE)]
        sketch.draw(ends[0] + ends[1], ly.MET4)
        for end in ends:
            sketch.via(ly.VIA3, end)
    else:
        x, y = on_grid(plate.center().x), on_grid(plate.center().y)
        reach = on_grid(plate.height() / 3) * (length_um >= LARGE_UM)
        sketch.draw(centred(x, y, WIRE, 2 * reach + WIRE), ly.MET4)
        for dy in {-reach, 0, reach}:
            sketch.draw(landing := centred(x, y + dy, 2 * WIRE), ly.MET4)
            sketch.via(ly.VIA3, landing)
    name = f"{'dummy' if dummy else 'unit'}_cap_w{width_um:g}_l{length_um:g}_x{layers}"
    return sketch.component(name.replace(".", "p"))


def _upper_layer(sketch: Sketch, plate: Box, dummy: bool) -> None:
    """Met4 is the middle plate; met5 returns to met3 through a riser on the tab."""
    middle = plate.enlarged(rules.MIM_ENCLOSURE)
    sketch.draw(Box(0, _STRIP, plate.right, plate.top), ly.CAP2M)
    sketch.draw(middle, ly.MET4)
    sketch.cuts(ly.VIA3, Box(0, 0, plate.right, _STRIP).enlarged(-200), pitch=1000)
    riser = centred(_RISER_X, _RISER_Y, _RISER)
    sketch.draw(Box(middle.left, riser.bottom, middle.right, 0) if dummy else riser, ly.MET4)
    sketch.via(ly.VIA3, centred(_RISER_X, _RISER_Y, WIRE))
    ends = [centred(_RISER_X, y, rules.MET5_WIDTH) for y in (_RISER_Y, _STRIP + _RISER_X)]
    if plate.height() >= rules.nm(LARGE_UM) and not dummy:
        ends += [ends[1].moved(0, on_grid(k * plate.height() / 4)) for k in (1, 2)]
    sketch.draw(ends[0] + ends[-1], ly.MET5)
    for end in ends:
        sketch.via(ly.VIA4, end)
