"""From a built design to a package: the top level is drawn, then checked, then simulated."""

import json
import shutil
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...cells import write_gds
from ...pdk import fingerprints
from ...pdk.errors import naming
from ...pdk.files import write_text
from ...pdk.tree import Pdk
from ...reports import verdict_wording, wording
from ...schematics import spice_reader
from ...schematics.topologies import TOPOLOGIES
from ...shuttles.caravan.package import AmplifierCaravan, ArrayCaravan, RecorderCaravan
from ...shuttles.die.package import AmplifierDie, ArrayDie
from ...shuttles.order import Order
from ...shuttles.packer import Packer
from ...shuttles.request import Shuttle
from ...shuttles.tinytapeout.package import RecorderTinyTapeout, TinyTapeout
from ...verification import signoff
from ...verification.layout_file import LayoutFile
from ...verification.metrics import RUN_METRICS
from ...verification.results import Check, outcome, write_markers
from .. import terminal
from ..design import Design
from ..job import Result
from ..kinds import kind_of
from .package import Package

# By the shuttle, and by the kind of design.
PACKERS: dict[tuple[Shuttle, str], Callable[[Order, Pdk, Path], Packer]] = {
    (Shuttle.TINYTAPEOUT, "amplifier"): TinyTapeout,
    (Shuttle.TINYTAPEOUT, "recorder"): RecorderTinyTapeout,
    (Shuttle.DIE, "amplifier"): AmplifierDie,
    (Shuttle.DIE, "array"): ArrayDie,
    (Shuttle.CARAVAN, "amplifier"): AmplifierCaravan,
    (Shuttle.CARAVAN, "array"): ArrayCaravan,
    (Shuttle.CARAVAN, "recorder"): RecorderCaravan,
}


def pack(
    design: Design, order: Order, package: Package, scratch: Path, pdk: Pdk, pool: Executor
) -> Result:
    """The checks' outcome. The package is written if all pass, and withdrawn if one fails."""
    staged, logs = scratch / "package", scratch / "logs"
    logs.mkdir()
    with terminal.activity("Drawing the chip"):
        packer = _drawn(design, order, pdk, staged)
    with terminal.activity("Checking the chip"):
        source = LayoutFile.open(packer.gds)
        checks = _five_checks(packer, source, logs, pool) + packer.checks(source)
    verdicts: list[Check] = []
    metrics: dict[str, Any] = {}
    if all(check.passed for check in checks):
        with terminal.activity("Judging its figures"):
            verdicts, metrics = packer.measure(source, pool)
    result = outcome(checks + verdicts)
    result |= {"passed": bool(metrics) and not result["violations"], "metrics": metrics}
    shutil.copy(packer.gds, logs)
    write_markers(result["violations"], order.request.top, logs / "markers.lyrdb")
    write_text(logs / "checks.json", json.dumps(result, indent=1, ensure_ascii=False) + "\n")
    shutil.rmtree(order.logs, ignore_errors=True)
    logs.rename(order.logs)
    if not result["passed"]:
        package.withdraw()
        return result
    packer.write_documents(_context(order, packer, result))
    shutil.copy(order.built / "datasheet.html", staged / "signoff")
    package.replace_with(staged, _manifest(design, order, packer, result))
    return package.manifest


def _drawn(design: Design, order: Order, pdk: Pdk, folder: Path) -> Packer:
    with naming(design.path):
        packer = PACKERS[order.request.shuttle, kind_of(design).name](order, pdk, folder)
    write_gds(packer.component, packer.gds)
    write_text(packer.netlist_path(), packer.netlist)
    packer.write_frame()
    return packer


def _five_checks(packer: Packer, source: LayoutFile, logs: Path, pool: Executor) -> list[Check]:
    """An array's build is its die. If both files are the same bytes, its verdicts stand."""
    order, reference = packer.order, packer.netlist_path()
    built = (order.built / f"{order.design.name}{path.suffix}" for path in (packer.gds, reference))
    same = [*map(fingerprints.of_file, built)] == [
        *map(fingerprints.of_file, (packer.gds, reference))
    ]
    if same and all(check["passed"] for check in order.report["checks"].values()):
        return [Check(name, (), c["evidence"]) for name, c in order.report["checks"].items()]
    checks = signoff.drc(source, packer.pdk, logs / "drc", pool)
    return checks + signoff.lvs(
        source, spice_reader.read(reference), packer.pdk, logs / "lvs", pool
    )


def _context(order: Order, packer: Packer, result: Result) -> dict[str, Any]:
    return {
        "request": order.request,
        "description": order.description,
        "topology": TOPOLOGIES[order.design.topology],
        "report": order.report,
        "said": verdict_wording,
        "over": order.design.range,
        "about_power": wording.about_power(order.report),
        "conditions": order.design.conditions,
        "facts": packer.facts,
        "labels": RUN_METRICS,
        "checks": result["checks"],
        **result["metrics"],
    }


def _manifest(design: Design, order: Order, packer: Packer, result: Result) -> Result:
    report = order.report
    return {
        "verdict": report["verdict"],
        "design": design.name,
        "shuttle": order.request.shuttle,
        "top_cell": order.request.top,
        "frame": packer.facts,
        "inputs": order.inputs,
        "topology": design.topology,
        "sizes": asdict(design.sizes),
        **kind_of(design).tables,
        "conditions": asdict(order.design.conditions),
        "range": report["range"],
        "tools": report["tools"],
        "campaigns": {name: totals["passed"] for name, totals in report["campaigns"].items()},
        **result,
    }
