"""The datasheet."""

import json
from dataclasses import replace

from ...pdk.files import write_text
from ...schematics import drawing
from ...schematics.topologies import TOPOLOGIES
from .. import datasheet
from ..job import Job, Result
from .under_test import circuits

_SECTIONS = ("campaigns/montecarlo.json", "campaigns/corners.json", "benches/sections.json")


def run(job: Job) -> Result:
    saved = [path for path in map(job.find, _SECTIONS) if path.is_file()]
    sections = [section for path in saved for section in json.loads(path.read_bytes())]
    topology, picture = TOPOLOGIES[job.design.topology], job.earlier(".png").read_bytes()
    if job.design.array:  # the paper's figures are those of one bare channel
        topology = replace(topology, paper=None)
    sheets = {
        ". ".join(filter(None, (heading, title))): svg
        for heading, circuit in circuits(job.design, job.pdk).items()
        for title, svg in drawing.sheets(circuit).items()
    }
    page = datasheet.page(job.report, topology, picture, sections, sheets)
    write_text(job.folder / "datasheet.html", page)
    return {}
