"""An array's die, with its netlists, and the slice and the tile that are extracted of it."""

from ...cells import write_gds
from ...layout.array import chip as array_layout
from ...layout.floorplans import FLOORPLANS
from ...pdk.files import write_text
from ...verification.array.model import sliced
from ..job import Job, Result
from . import layout
from .under_test import chip_of


def run(job: Job) -> Result:
    """Write the three GDS files, the SPICE netlist and the mapped Verilog."""
    chip = chip_of(job.design, job.pdk)
    write_text(job.output(".spice"), chip.spice())
    write_text(job.output(".v"), chip.verilog())
    blocks = array_layout.Blocks.of(chip, FLOORPLANS[job.design.topology])
    write_gds(blocks.tile.component, job.output(".tile.gds"))
    write_gds(array_layout.die(sliced(chip), blocks).component, job.output(".slice.gds"))
    return layout.saved(job, array_layout.die(chip, blocks).component)
