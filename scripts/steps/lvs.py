"""The GDS as it was written, against the circuit's netlist as it was written."""

from ...schematics import spice_reader
from ...verification import signoff
from ...verification.layout_file import LayoutFile
from ...verification.results import outcome
from ..job import Job, Result


def run(job: Job) -> Result:
    """Give both LVS checks' verdicts."""
    source = LayoutFile.open(job.earlier(".gds"))
    reference = spice_reader.read(job.earlier(".spice"))
    return outcome(signoff.lvs(source, reference, job.pdk, job.folder / "lvs", job.pool))
