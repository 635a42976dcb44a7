"""Writing a block's files, and checking them as they are written."""

import shutil
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path

from ...pdk.files import write_text
from ...pdk.tree import Pdk
from ...reports import drawing, verdict_wording
from ...schematics import expand, spice_reader
from ...schematics.topology import Topology
from ...verification import signoff
from ...verification.layout_file import LayoutFile
from ...verification.metrics import METRICS
from ...verification.results import Check, outcome
from ...verification.simulation.testbench import GMIN
from .. import documents
from . import cace, lef, netlists, verilog, xschem
from .block import IpBlock

_SHOWN = ("gain_db", "f_low_hz", "f_high_hz", "noise_floor_uvrms", "power_uw", "leakage_fa")


def write(block: IpBlock, built: Path) -> None:
    """All but the documents. `built` is the design's build folder."""
    name = block.report["design"]
    source = lef.write_gds(built / f"{name}.gds", block.folder / f"gds/{block.top}.gds")
    lef.write(source, block.roles, block.folder / f"lef/{block.top}.lef")
    netlists.write(block, spice_reader.read(built / f"{name}.pex.spice"))
    xschem.write(block)
    cace.write(block)
    verilog.write(block)


def checks(block: IpBlock, pdk: Pdk, logs: Path, pool: Executor) -> list[Check]:
    """The five checks on the exported GDS, LVS against xschem's netlist, and one for each view."""
    source = LayoutFile.open(block.folder / f"gds/{block.top}.gds")
    others = [
        pool.submit(lambda: list(netlists.checks(block, pdk))),
        pool.submit(lambda: [verilog.check(block.folder / "verilog", block.top, logs / "verilog")]),
    ]
    found = signoff.drc(source, pdk, logs / "drc", pool)
    found += signoff.lvs(source, expand.netlist(block.circuit), pdk, logs / "lvs")
    drawn = xschem.netlisted(block.folder / "xschem", block.top, logs / "xschem")
    again = signoff.lvs(source, drawn, pdk, logs / "xschem")
    found += [replace(check, name=f"xschem_{check.name}") for check in again]
    found.append(lef.check(block.folder / f"lef/{block.top}.lef", source))
    return found + [check for job in others for check in job.result()]


def write_documents(block: IpBlock, topology: Topology, passed: list[Check], built: Path) -> None:
    """`built` is the design's build folder."""
    docs, report = block.folder / "docs", block.report
    write_text(docs / "diagram.svg", drawing.block_diagram(topology, block.pins))
    shutil.copyfile(built / "datasheet.html", docs / "datasheet.html")
    shutil.copyfile(built / f"{report['design']}.png", docs / "layout.png")
    figures = report["metrics"]["post_layout"]
    context = {
        "top": block.top,
        "description": block.description,
        "report": report,
        "roles": block.roles,
        "gmin": GMIN,
        "figures": {f"{METRICS[n].label} ({METRICS[n].unit})": figures.get(n) for n in _SHOWN},
        "checks": outcome(passed)["checks"],
        "said": verdict_wording,
    }
    documents.write("ip/README.md", block.folder / "README.md", context)
    documents.write_licence(block.folder)
