"""The datasheet."""

import json

from ...pdk.files import write_text
from ...schematics.topologies import TOPOLOGIES
from .. import datasheet
from ..job import Job, Result


def run(job: Job) -> Result:
    saved = job.find("benches/sections.json")
    simulated = job.report["metrics"] and saved.is_file()
    sections = json.loads(saved.read_text(encoding="utf-8")) if simulated else []
    topology, picture = TOPOLOGIES[job.design.topology], job.earlier(".png").read_bytes()
    write_text(
        job.folder / "datasheet.html", datasheet.page(job.report, topology, picture, sections)
    )
    return {}
