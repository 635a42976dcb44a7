"""What Tiny Tapeout would ask for an amplifier, by its outline, for the sizer to compare."""

from functools import cache

from klayout.db import Box

from ...cells.sketch import Sketch, cell_name
from ...pdk import layers as ly
from ...pdk.devices import Mim
from ...pdk.errors import InputError
from ...pdk.tree import Pdk
from ...schematics.chip import Chip
from ...schematics.circuit import Circuit
from ...sizing.framing import NO_FRAME, Frame, Pricing
from ...sizing.support import support
from ...verification.simulation.conditions import Conditions
from ...verification.simulation.ngspice import SimulationFailed
from . import frame
from . import rules as tt


def pricing(amplifier: Circuit, conditions: Conditions, pdk: Pdk) -> Pricing:
    """With the bias, load and buffers that a chip adds to this amplifier.

    One that the shuttle cannot take at all has no frame, whatever its outline.
    """
    devices = (part.device for part in amplifier.parts.values())
    if conditions.supply_v != tt.SUPPLY_V or any(
        isinstance(d, Mim) and d.layers > 1 for d in devices
    ):
        return lambda _: NO_FRAME
    try:
        chip = Chip("chip", amplifier, support(amplifier, conditions, pdk))
    except (InputError, SimulationFailed):
        return lambda _: NO_FRAME

    @cache
    def price(box: Box) -> Frame:
        sketch = Sketch()
        sketch.draw(box, ly.BOUNDARY)
        for tiles, _ in frame.placements(chip, sketch.component(cell_name("outline", box))):
            return Frame(tt.cost_eur(tiles, len(chip.analog)), f"{tiles} tiles of Tiny Tapeout")
        return NO_FRAME

    return price
