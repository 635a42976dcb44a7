"""A recorder's benches."""

import json
from dataclasses import replace

from ...pdk.files import write_text
from ...reports.sections import nominal, recorder
from ...verification.benches.suite import POST_LAYOUT, WARM
from ...verification.recorder import suite
from ...verification.recorder.rig import RecorderRig
from ..job import Job, Result
from ..kinds.recorder import RecorderKind
from . import sim


def run(job: Job) -> Result:
    """Give the metrics of one channel, the converter and the logic. Write the driver's figures."""
    if not (slices := RecorderKind(job.design).slices(job)):
        return {"problems": ["simulation: there is no extracted netlist"]}
    rig = RecorderRig(slices, job.design.conditions, job.pdk, job.folder / "benches/recorder")
    found, own = suite.characterise(rig, job.pool)
    # The warm run has small-signal figures only, so it is in no plot.
    shown = replace(found, runs={view: run for view, run in found.runs.items() if view != WARM})
    result = sim.saved(job, found, [*recorder.of(own, found, slices.chip), *nominal.of(shown)])
    if POST_LAYOUT in result["metrics"]:
        result["metrics"][POST_LAYOUT] |= own.metrics
    if own.for_driver:
        write_text(job.folder / "figures.json", json.dumps(own.for_driver) + "\n")
    return result
