"""From a built design to a package: the top level is drawn, then checked, then simulated."""

import json
import shutil
import tempfile
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ...cells import write_gds
from ...layout.assembly import draw
from ...layout.floorplans import FLOORPLANS
from ...pdk.errors import InputError
from ...pdk.files import write_text
from ...pdk.tree import Pdk
from ...schematics import spice, spice_reader
from ...schematics.chip import Chip
from ...schematics.netlist import first_pins
from ...schematics.topologies import TOPOLOGIES
from ...sizing.support import support
from ...verification import signoff
from ...verification.benches import through_pins
from ...verification.extraction import parasitic
from ...verification.layout_file import LayoutFile
from ...verification.metrics import METRICS
from ...verification.results import Check, Violation, outcome, write_markers
from ...verification.simulation.amplifier import Amplifier
from ...verification.simulation.ngspice import SimulationFailed
from ...verification.simulation.testbench import Testbench
from .. import terminal
from ..design import Design
from ..job import Result
from .die import Die
from .package import Package
from .packer import Packer
from .request import Request, Shuttle
from .tinytapeout import TinyTapeout

PACKERS: dict[Shuttle, Callable[..., Packer]] = {Shuttle.TINYTAPEOUT: TinyTapeout, Shuttle.DIE: Die}


@dataclass(frozen=True)
class Order:
    design: Design
    request: Request
    built: Path  # the design's build folder, up to date
    report: Result
    inputs: str  # a digest of all that the package depends on

    @property
    def description(self) -> str:
        return self.design.description.strip() or TOPOLOGIES[self.design.topology].summary

    @property
    def logs(self) -> Path:
        return self.built / f"{self.request.shuttle}.checks"


def pack(order: Order, package: Package, pdk: Pdk, pool: Executor) -> Result:
    """The checks' outcome. The package is written if all pass, and withdrawn if one fails."""
    with tempfile.TemporaryDirectory(prefix=".tapeout-", dir=order.built) as scratch:
        staged, logs = Path(scratch) / "package", Path(scratch) / "logs"
        with terminal.activity("Drawing the chip"):
            packer = _drawn(order, pdk, staged)
        with terminal.activity("Checking the chip"):
            source = LayoutFile.open(packer.gds)
            reference = spice_reader.read(_netlist_path(packer, ".spice"))
            checks = signoff.drc(source, pdk, logs / "drc", pool)
            checks += signoff.lvs(source, reference, pdk, logs / "lvs") + packer.checks(source)
        measured = through_pins.Measured()
        if all(check.passed for check in checks):
            with terminal.activity("Simulating through the pins"):
                measured = _simulated(order, packer, source, pdk, pool)
        result = outcome(checks + measured.checks)
        result["passed"] = bool(measured.checks) and not result["violations"]
        result["metrics"] = {k: v for k, v in asdict(measured).items() if k != "checks"}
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
        package.replace_with(staged, _manifest(order, packer, result))
    return package.manifest


def _netlist_path(packer: Packer, suffix: str) -> Path:
    return packer.folder / f"signoff/{packer.request.top}{suffix}"


def _drawn(order: Order, pdk: Pdk, folder: Path) -> Packer:
    design, request = order.design, order.request
    amplifier = design.circuit()
    try:
        chip = Chip(request.top, amplifier, support(amplifier, order.design.conditions, pdk))
        macro = draw(amplifier, FLOORPLANS[design.topology])
        packer = PACKERS[request.shuttle](chip, macro, request, folder)
    except SimulationFailed as failure:
        said = f"{design.path}: sizes: the amplifier does not work on the chip's bias ({failure})"
        raise InputError(f"{said}; give it more headroom") from None
    except InputError as error:
        raise InputError(f"{design.path}: {error}") from None
    write_gds(packer.component, packer.gds)
    note = "The chip's circuit, dummies included. 0 Ω ties pins that share a net."
    write_text(_netlist_path(packer, ".spice"), spice.subcircuit(chip.netlist(packer.pins), [note]))
    packer.write_frame(order.description)
    return packer


def _simulated(
    order: Order, packer: Packer, source: LayoutFile, pdk: Pdk, pool: Executor
) -> through_pins.Measured:
    chip, design = packer.chip, order.design
    netlist = signoff.extracted(source.relabelled(packer.pins), chip.circuit, pdk)
    if netlist is None:
        fault = Violation("extraction", "the layout does not match the chip's circuit", 0, 0)
        return through_pins.Measured([Check("through_pins", (fault,), "nothing to simulate")])
    write_text(_netlist_path(packer, ".pex.spice"), spice.subcircuit(netlist, [parasitic.NOTE]))
    alone = spice_reader.read(order.built / f"{design.name}.pex.spice")
    bare = Testbench.of(pdk, Amplifier.of(chip.amplifier, alone), order.design.conditions)
    whole = through_pins.on_bench(Amplifier.of(chip.circuit, netlist), packer.path)
    added = chip.circuit.parts.keys() - chip.amplifier.parts.keys()
    return through_pins.measure(bare, whole, added, design.corners, pdk, pool)


def _context(order: Order, packer: Packer, result: Result) -> dict[str, Any]:
    first = first_pins(packer.pins)
    chip = packer.chip
    return {
        "request": order.request,
        "description": order.description,
        "topology": TOPOLOGIES[order.design.topology],
        "report": order.report,
        "conditions": order.design.conditions,
        "interface": chip.amplifier.interface,
        "pin": first,
        "output_pins": [first[net] for net in chip.outputs.values()],
        "roles": packer.roles(),
        "facts": packer.facts,
        "path": packer.path,
        "probe": {"mohm": through_pins.PROBE_OHM / 1e6, "pf": through_pins.PROBE_PF},
        "labels": METRICS,
        "checks": result["checks"],
        **result["metrics"],
    }


def _manifest(order: Order, packer: Packer, result: Result) -> Result:
    design, report = order.design, order.report
    return {
        "design": design.name,
        "shuttle": order.request.shuttle,
        "top_cell": order.request.top,
        "frame": packer.facts,
        "inputs": order.inputs,
        "topology": design.topology,
        "sizes": asdict(design.sizes),
        "conditions": asdict(order.design.conditions),
        "tools": report["tools"],
        "campaigns": {name: totals["passed"] for name, totals in report["campaigns"].items()},
        **result,
    }
