"""A recorder, drawn: one channel and the periphery, and then the wires between them."""

import gdsfactory as gf

from ..schematics.array.chip import PERIPHERY
from ..schematics.recorder.chip import RecorderChip
from .assembly import draw as draw_block
from .floorplan import Floorplan
from .floorplans import recorder as floorplans

_LONGEST_UM = 2400  # most of it is the channels, so the router's graph stays small


def draw(chip: RecorderChip, amplifier: Floorplan) -> gf.Component:
    """`amplifier` is the topology's floorplan."""
    channel = draw_block(chip.channel, floorplans.channel(chip.channel, amplifier))
    macros = dict.fromkeys(chip.circuit.instances, channel)
    plan = floorplans.periphery(chip.periphery, chip.array.channels)
    macros[PERIPHERY] = draw_block(chip.periphery, plan)
    return draw_block(chip.circuit, floorplans.recorder(chip), _LONGEST_UM, macros)
