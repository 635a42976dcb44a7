"""An array's benches."""

from ...verification.array import suite
from ...verification.array.scanning import Rig
from ..job import Job, Result
from . import sim
from .under_test import array_model


def run(job: Job) -> Result:
    if not (model := array_model(job)):
        return {"problems": ["simulation: there is no extracted netlist"]}
    control = job.earlier(".v").read_text()
    rig = Rig(model, control, job.design.conditions, job.pdk, job.folder / "benches/scan")
    return sim.saved(job, suite.characterise(rig, job.pool))
