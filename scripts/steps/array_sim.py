"""An array's benches."""

from ...reports.sections import array, nominal
from ...verification.array import suite
from ...verification.array.scanning import Rig
from ...verification.benches.suite import POST_LAYOUT
from ..job import Job, Result
from . import sim
from .under_test import array_model


def run(job: Job) -> Result:
    """Give the metrics of one channel and of the scan."""
    if not (model := array_model(job)):
        return {"problems": ["simulation: there is no extracted netlist"]}
    control = job.earlier(".v").read_text()
    rig = Rig(model, control, job.design.conditions, job.pdk, job.folder / "benches/scan")
    found, scan = suite.characterise(rig, job.pool)
    result = sim.saved(job, found, [*array.of(scan, model.chip.channels), *nominal.of(found)])
    if POST_LAYOUT in result["metrics"]:
        result["metrics"][POST_LAYOUT] |= scan.metrics
    return result
