"""A core that takes most of a density window has to bring some of the density itself."""

from klayout.db import Box, Region, Trans

from ...cells.sketch import Sketch, placed
from ...cells.terminals import WIRE
from ...layout import fill
from ...pdk import layers as ly
from ...pdk import rules

_MOST_SHARE = 0.35
_TOP_FILL_INSET = 500  # which leaves met5's spacing to the next unit's riser


def is_crowded(room: Box) -> bool:
    """Whether a core of this size leaves a density window too little room for fill."""
    width, height = (min(side, rules.DENSITY_WINDOW) for side in (room.width(), room.height()))
    return width * height > _MOST_SHARE * rules.DENSITY_WINDOW**2


def relieve(sketch: Sketch, room: Box) -> None:
    """Met5 on each upper MIM's own top plate, and fill under the bottom plates, which screen it.

    Met5 needs the most, so it also fills the core's empty places.
    """
    cells = list(sketch.instances)
    plates = placed(cells, ly.CAP2M)
    # The top-plate fill meets its riser corner to corner, and that neck alone would be too narrow.
    necks = (placed(cells, ly.VIA4) & plates).sized(_TOP_FILL_INSET) & plates
    sketch.draw(plates.sized(-_TOP_FILL_INSET) + necks, ly.MET5)
    there = fill.drawn(sketch)
    screened = placed(cells, ly.CAPM).sized(-WIRE)
    screened -= (there[ly.MET1] + there[ly.MET2]).sized(2 * WIRE)
    keep_out = dict.fromkeys(rules.DENSITY, Region(room))
    keep_out |= dict.fromkeys(rules.FILL_UNDER_MIM, Region(room) - screened)
    taken = sum(there.values(), placed(cells, ly.POLY)).merged().sized(fill.GAP)
    # This fill is not extracted, so both halves must see the same.
    keep_out[ly.MET5] = taken + taken.transformed(Trans(Trans.M90))
    sketch.place(fill.clipped(room, there, keep_out).component(), Trans())
