"""An array's die, with its netlists, and the slice and the tile that are extracted of it."""

import json

from ...cells import write_gds
from ...layout.array import chip as array_layout
from ...layout.array import resistance
from ...layout.floorplans import FLOORPLANS
from ...pdk import magic_tech
from ...pdk.files import write_text
from ...verification.array.model import sliced
from ..job import Job, Result
from . import layout
from .under_test import chip_of


def run(job: Job) -> Result:
    """Write the three GDS files, the SPICE netlist, the mapped Verilog and the rows' ohms."""
    chip = chip_of(job.design, job.pdk)
    write_text(job.output(".spice"), chip.spice())
    write_text(job.output(".v"), chip.verilog())
    blocks = array_layout.Blocks.of(chip, FLOORPLANS[job.design.topology])
    sheet_ohm = magic_tech.coefficients(job.pdk).sheet_ohm
    far_ohms = resistance.to_far_end(blocks.tile, chip.channels, sheet_ohm)
    write_text(job.output(".rows.json"), json.dumps(far_ohms))
    write_gds(blocks.tile.component, job.output(".tile.gds"))
    write_gds(array_layout.die(sliced(chip), blocks).component, job.output(".slice.gds"))
    return layout.saved(job, array_layout.die(chip, blocks).component)
