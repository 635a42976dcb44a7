"""A recorder's layout, with its netlists."""

from ...layout import recorder
from ...layout.floorplans import FLOORPLANS
from ...pdk.files import write_text
from ...schematics import hierarchy
from ..job import Job, Result
from ..kinds.recorder import RecorderKind
from . import layout


def run(job: Job) -> Result:
    """Write the GDS, the SPICE netlist and the mapped Verilog."""
    chip = RecorderKind(job.design).chip(job.pdk)
    note = "The circuit, dummies included. Sizes are in µm, as the PDK's models take them."
    write_text(job.output(".spice"), hierarchy.text(chip.circuit, note))
    write_text(job.output(".v"), chip.verilog())
    return layout.saved(job, recorder.draw(chip, FLOORPLANS[job.design.topology]))
