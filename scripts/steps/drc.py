"""Design rules, on the GDS as it was written."""

from ...verification import signoff
from ...verification.layout_file import LayoutFile
from ...verification.results import outcome
from ..job import Job, Result


def run(job: Job) -> Result:
    """Give the three rule checks' verdicts."""
    source = LayoutFile.open(job.earlier(".gds"))
    return outcome(signoff.drc(source, job.pdk, job.folder / "drc", job.pool))
