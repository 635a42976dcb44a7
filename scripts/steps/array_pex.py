"""An array's slice and its tile, extracted."""

from ...verification.array.model import sliced
from ..job import Job, Result
from .pex import write
from .under_test import chip_of


def run(job: Job) -> Result:
    """Write both extracted netlists."""
    chip = chip_of(job.design, job.pdk)
    tile = write(job, chip.channel, ".tile.gds", ".tile.pex.spice")
    return tile or write(job, sliced(chip).circuit.flat(), ".slice.gds", ".pex.spice")
