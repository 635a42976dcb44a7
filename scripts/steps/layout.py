"""The circuit's netlist, its layout, and a picture of that."""

from importlib import metadata

import gdsfactory as gf

from ...cells import write_gds
from ...layout.assembly import draw
from ...layout.floorplans import FLOORPLANS
from ...pdk.files import write_text
from ...reports import picture
from ...schematics import expand, spice
from ..job import Job, Result


def run(job: Job) -> Result:
    """Write the netlist, the GDS and the picture."""
    circuit = job.design.circuit()
    note = "The schematic, dummies included. Sizes are in µm, as the PDK's models take them."
    write_text(job.output(".spice"), spice.subcircuit(expand.netlist(circuit), [note]))
    return saved(job, draw(circuit, FLOORPLANS[job.design.topology]))


def saved(job: Job, component: gf.Component) -> Result:
    """Write a layout's GDS and picture, and give its size."""
    write_gds(component, job.output(".gds"))
    picture.render(job.output(".gds"), job.output(".png"))
    box = component.kdb_cell.dbbox()
    return {
        "area_mm2": round(box.area() / 1e6, 8),
        "size_um": [round(box.width(), 3), round(box.height(), 3)],
        "tools": {
            "gdsfactory": metadata.version("gdsfactory"),
            "klayout_python": metadata.version("klayout"),
        },
    }
