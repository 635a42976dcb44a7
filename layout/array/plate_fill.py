"""Room for fill on and under a block's MIMs, which would otherwise leave its density too low."""

import gdsfactory as gf
from klayout.db import Box, Region

from ...cells.sketch import region, union
from ...cells.terminals import WIRE
from ...pdk import layers as ly
from ...pdk import rules
from ...pdk.layers import Layer

_TOP_FILL_INSET = rules.SPACE[ly.MET4] + WIRE // 2


def on_top(block: gf.Component) -> Region:
    """Met4 on each MIM's own top plate. It counts towards the density, where no fill may go."""
    plates = [plate.bbox() for plate in region(block, ly.CAPM).each_merged()]
    centres = union(Box(WIRE).moved(plate.center().to_v()) for plate in plates)
    wired = centres.interacting(region(block, ly.VIA3))
    return union(plates).interacting(wired).sized(-_TOP_FILL_INSET)


def bottom_plates(block: gf.Component) -> Region:
    """The met3 of its MIMs."""
    return region(block, ly.MET3).merged().interacting(region(block, ly.CAPM))


def under(plates: Region, block: gf.Component) -> dict[Layer, Region]:
    """By layer, the room that these met3 `plates` screen and the block's wires leave free."""
    # A two-level block has cells under its capacitors, which fill would short.
    cells = sum((region(block, layer) for layer in (ly.DIFF, ly.TAP, ly.POLY, ly.LI)), Region())
    screened = plates.sized(-WIRE // 2).not_interacting(cells)
    wires = (region(block, ly.MET1) + region(block, ly.MET2)).sized(WIRE + WIRE // 4)
    clear = screened - wires
    return {ly.DIFF: screened, ly.LI: screened, ly.MET1: clear, ly.MET2: clear}
