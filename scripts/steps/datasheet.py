"""The datasheet."""

import json

from ...pdk.files import write_text
from ...reports import datasheet, drawing
from ..job import Job, Result
from ..kinds import kind_of

_SECTIONS = ("campaigns/montecarlo.json", "campaigns/corners.json", "benches/sections.json")


def run(job: Job) -> Result:
    """Write the page, from the report and the stored sections."""
    saved = [path for path in map(job.find, _SECTIONS) if path.is_file()]
    sections = [section for path in saved for section in json.loads(path.read_bytes())]
    kind, picture = kind_of(job.design), job.earlier(".png").read_bytes()
    sheets = {
        ". ".join(filter(None, (heading, title))): svg
        for heading, circuit in kind.circuits(job.pdk).items()
        for title, svg in drawing.sheets(circuit).items()
    }
    diagram = drawing.block_diagram(kind.topology, job.design.circuit().interface)
    page = datasheet.page(job.report, kind.topology, picture, sections, sheets, diagram)
    write_text(job.folder / "datasheet.html", page)
    return {}
