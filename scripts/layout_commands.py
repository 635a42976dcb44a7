"""The commands that work on anyone's layout."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from ..pdk import tools
from ..pdk.errors import InputError, ToolError
from ..pdk.files import write_text
from ..pdk.tree import Pdk
from ..schematics import spice
from ..verification import signoff
from ..verification.extraction import markers, parasitic
from ..verification.extraction.connectivity import Site, inside
from ..verification.extraction.drawn import Drawn
from ..verification.layout_file import LayoutFile
from ..verification.lvs import outside
from ..verification.lvs.sizes import OUTSIDE_TOLERANCE, OWN_TOLERANCE
from ..verification.results import outcome, write_markers
from . import flow, terminal
from .job import Options

_WIDEST_TOLERANCE_PCT = 10


def check_folder(layout: Path, out: Path) -> Path:
    """Where the logs and markers of checking `layout` go."""
    return out / (layout.name.split(".")[0] or "layout") / "check"


def check(
    layout: Path,
    top: str | None,
    netlist: Path | None,
    pdk: Pdk,
    out: Path,
    jobs: int | None,
    tolerance_pct: float = 100 * OUTSIDE_TOLERANCE,
) -> dict[str, Any]:
    """The outcome. Logs and markers replace the last ones only once every check has run."""
    if not 100 * OWN_TOLERANCE <= tolerance_pct <= _WIDEST_TOLERANCE_PCT:
        raise InputError(
            f"--tolerance {tolerance_pct:g}: give a percentage from {100 * OWN_TOLERANCE:g} "
            f"to {_WIDEST_TOLERANCE_PCT}"
        )
    source = LayoutFile.open(layout, top)
    reference, notes = outside.reference(netlist, source, pdk) if netlist else (None, [])
    folder = check_folder(layout, out)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory(dir=folder.parent) as scratch,
        flow.workers(Options(jobs)) as pool,
    ):
        staged, matched = Path(scratch) / "check", []
        if reference:  # first, since a device that cannot be extracted ends the run
            with terminal.activity(flow.STEPS["lvs"].title):
                matched = signoff.lvs(
                    source, reference, pdk, staged / "lvs", tolerance=tolerance_pct / 100
                )
        with terminal.activity(flow.STEPS["drc"].title):
            checks = signoff.drc(source, pdk, staged / "drc", pool) + matched
        passed = all(check.passed for check in checks)
        result = {"top_cell": source.top.name, "passed": passed, **outcome(checks)}
        if reference:
            result |= {"subcircuit": reference.name, "tolerance_pct": tolerance_pct, "notes": notes}
        write_text(staged / "check.json", json.dumps(result, indent=1, ensure_ascii=False) + "\n")
        write_markers(result["violations"], source.top.name, staged / "markers.lyrdb")
        shutil.rmtree(folder, ignore_errors=True)
        staged.rename(folder)
    return result


def extract(layout: Path, top: str | None, pdk: Pdk, out: Path) -> None:
    """Write the parasitic netlist of anyone's layout to `out`."""
    if out.is_dir() or (out.exists() and layout.exists() and out.samefile(layout)):
        raise InputError(f"--out {out}: name a new file for the netlist")
    source = LayoutFile.open(layout, top)
    drawn = Drawn.of(source)
    with terminal.activity(flow.STEPS["pex"].title):
        netlist = parasitic.for_stock_library(parasitic.extract(drawn, pdk))
    if not netlist.instances:
        raise InputError(f"{layout}: the cell holds no SKY130 wire or device; check --top")
    notes = [
        f"At {Site(layer, inside(place)).um} µm, {markers.complaint(layer)}. "
        "The netlist is that of the layout without it"
        for layer, places in markers.without_device(source)
        for place in places.each_merged()
    ]
    write_text(out, spice.subcircuit(netlist, [parasitic.NOTE, *notes]))
    for note in notes:
        terminal.out.print(f"Note: {note}.")
    terminal.out.print(
        f"{out}: {len(drawn.instances)} drawn devices, {len(netlist.instances)} elements"
    )


def view(layout: Path, report: dict[str, Any], markers: Path, pdk: Pdk) -> None:
    """Open KLayout, and leave it running."""
    write_markers(report["violations"], report["top_cell"], markers)
    command = [str(tools.KLAYOUT.path()), str(layout.resolve()), "-l", str(pdk.layer_colours)]
    command += ["-m", str(markers.resolve())]
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(map(os.environ.get, screens)):
        raise ToolError(f"KLayout needs a display. Elsewhere, open {layout} and load {markers}")
    window = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True
    )
    try:
        if window.wait(timeout=2):
            raise ToolError("KLayout could not open its window; check DISPLAY")
    except subprocess.TimeoutExpired:
        terminal.out.print(f"KLayout shows {layout}; its marker browser lists the violations")
