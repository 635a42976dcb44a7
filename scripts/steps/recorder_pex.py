"""A recorder, extracted whole."""

from ..job import Job, Result
from ..kinds.recorder import RecorderKind
from .pex import write


def run(job: Job) -> Result:
    """Write the extracted netlist."""
    circuit = RecorderKind(job.design).chip(job.pdk).circuit.flat()
    return write(job, circuit, ".gds", ".pex.spice")
