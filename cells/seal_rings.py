"""The ring at a die's edge, which keeps moisture and cracks out."""

from functools import cache

import gdsfactory as gf
from klayout.db import Box, Region

from ..pdk import layers as ly
from ..pdk import rules
from .sketch import Sketch, cell_name


@cache
def seal_ring(width: int, height: int) -> gf.Component:
    """Centred on the origin, with this outer size: a nitride seal over rings of diffusion.

    No tap may lie under the seal (x.23c). The corners are square, since Magic allows diffusion no
    other angle (x.2).
    """

    def band(outer: int, inner: int) -> Region:
        return Region(Box(width, height).enlarged(-outer)) - Region(
            Box(width, height).enlarged(-inner)
        )

    sketch = Sketch()
    sketch.draw(band(0, rules.SEAL_WIDTH), ly.SEAL_ID)
    sketch.draw(band(0, rules.SEAL_NITRIDE), ly.NSM)
    for inset in rules.SEAL_DIFFUSIONS:
        sketch.draw(band(inset, inset + rules.SEAL_DIFFUSION), ly.DIFF)
    # Without an implant, Magic takes the rings for a PMOS's diffusion that has lost its well.
    first, last = rules.SEAL_DIFFUSIONS[0], rules.SEAL_DIFFUSIONS[-1] + rules.SEAL_DIFFUSION
    sketch.draw(band(first, last).sized(rules.IMPLANT_ENCLOSURE), ly.PSDM)
    return sketch.component(cell_name("seal_ring", width, height))
