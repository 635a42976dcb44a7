"""The nominal benches, on the schematic and on the extracted netlist."""

import json
from dataclasses import asdict
from typing import Any

from ...pdk.files import write_text
from ...reports import wording
from ...reports.content import Section
from ...reports.sections import nominal
from ...schematics.topologies import TOPOLOGIES
from ...verification.benches import suite
from ...verification.simulation.amplifier import Amplifier
from ...verification.simulation.testbench import Testbench
from ..job import Job, Result
from .under_test import extracted


def run(job: Job) -> Result:
    """Give the metrics of each view, and keep the decks."""
    if not (amplifier := extracted(job)):
        return {"problems": ["simulation: there is no extracted netlist"]}
    design, folder = job.design, job.folder / "benches"
    topology = TOPOLOGIES[design.topology]

    def schematic(sizes: Any) -> Testbench:
        circuit = topology.circuit(design.top_cell, sizes)
        return Testbench.of(job.pdk, Amplifier.of(circuit), design.conditions)

    without = {name: schematic(change(design.sizes)) for name, change in topology.without.items()}
    published = topology.paper.devices if topology.paper else ()
    post_layout = Testbench.of(job.pdk, amplifier, design.conditions)
    found = suite.characterise(schematic(design.sizes), post_layout, without, folder, job.pool)
    return saved(job, found, nominal.of(found, published))


def saved(job: Job, found: suite.Characterisation, sections: list[Section]) -> Result:
    """Store the datasheet's `sections`, and give the step's part of the report."""
    write_text(job.folder / "benches/sections.json", json.dumps(list(map(asdict, sections))))
    return {
        "metrics": found.metrics,
        "not_measured": found.not_measured,
        "problems": found.problems,
        "warnings": [*map(wording.about_missing, found.not_measured), *found.warnings],
    }
