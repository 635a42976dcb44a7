"""The ring at a die's edge, which keeps moisture and cracks out."""

from functools import cache

import gdsfactory as gf
from klayout.db import Point, Polygon, Region

from ..pdk import layers as ly
from ..pdk import rules
from .sketch import Sketch, cell_name, on_grid

_CORNER = 10_000  # cut off at 45°, where the stress gathers
_TAN_22_5 = 0.4142


@cache
def seal_ring(width: int, height: int) -> gf.Component:
    """Centred on the origin, with this outer size: a nitride seal over rings of diffusion."""

    def band(outer: int, inner: int) -> Region:
        return Region(_octagon(width, height, outer)) - Region(_octagon(width, height, inner))

    sketch = Sketch()
    sketch.draw(band(0, rules.SEAL_WIDTH), ly.SEAL_ID)
    sketch.draw(band(0, rules.SEAL_NITRIDE), ly.NSM)
    for inset in rules.SEAL_DIFFUSIONS:
        sketch.draw(band(inset, inset + rules.SEAL_DIFFUSION), ly.DIFF)
    first, last = rules.SEAL_DIFFUSIONS[0], rules.SEAL_DIFFUSIONS[-1] + rules.SEAL_DIFFUSION
    reach = 2 * rules.IMPLANT_ENCLOSURE
    sketch.draw(band(first - reach, last + reach), ly.NSDM)
    return sketch.component(cell_name("seal_ring", width, height))


def _octagon(width: int, height: int, inset: int) -> Polygon:
    x, y = width // 2 - inset, height // 2 - inset
    cut = on_grid(_CORNER - (1 - _TAN_22_5) * inset)
    half = [(x, y - cut), (x - cut, y), (cut - x, y), (-x, y - cut)]
    return Polygon([Point(sign * px, sign * py) for sign in (1, -1) for px, py in half])
