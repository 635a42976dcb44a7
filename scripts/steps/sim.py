"""The nominal benches, on the schematic and on the extracted netlist."""

import json
from dataclasses import asdict

from ...pdk.files import write_text
from ...schematics import spice_reader
from ...verification.benches import suite
from ...verification.simulation.amplifier import Amplifier
from ...verification.simulation.testbench import Testbench
from ..job import Job, Result


def run(job: Job) -> Result:
    if not job.earlier(".pex.spice").is_file():
        return {"problems": ["simulation: there is no extracted netlist"]}
    design, folder = job.design, job.folder / "benches"
    extracted = spice_reader.read(job.earlier(".pex.spice"))
    benches = (
        Testbench(job.pdk, Amplifier.of(design.circuit(), netlist), design.conditions)
        for netlist in (None, extracted)
    )
    found = suite.characterise(next(benches), next(benches), folder, job.pool)
    write_text(folder / "sections.json", json.dumps([asdict(s) for s in found.sections]))
    return {"metrics": found.metrics, "problems": found.problems}
