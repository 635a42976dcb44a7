"""`neurolna export`: build, then write build/NAME/ip unless that is up to date."""

import shutil
import tempfile
from dataclasses import asdict
from importlib import metadata
from pathlib import Path

from ..pdk import fingerprints, tools
from ..pdk.tree import Pdk
from ..schematics import expand
from ..shuttles.ip import package as files
from ..shuttles.ip import xschem
from ..shuttles.ip.block import IpBlock
from ..verification.benches import core
from ..verification.results import outcome
from ..verification.simulation.amplifier import Amplifier
from ..verification.simulation.ngspice import SimulationFailed
from ..verification.simulation.testbench import Testbench
from . import built, flow, terminal
from .design import Design
from .job import Options, Result
from .kinds import kind_of
from .tapeout.package import Package
from .workspace import DATASHEET, Workspace

_PROGRAMS = (*tools.TOOLS, tools.ICARUS, tools.XSCHEM)


def export(design: Design, pdk: Pdk, out: Path, options: Options) -> bool:
    """Whether there is a block now."""
    folder = out / design.name
    xschem.check_version()
    versions = {tool.name.lower(): tool.version() for tool in _PROGRAMS}
    amplifier = flow.run(design, flow.WHOLE, pdk, out, options, terminal.activity)
    # CACE writes this one again at each run.
    package = Package(folder / "ip", regenerated=[f"netlist/schematic/{design.top_cell}.spice"])
    if not built.may_be_packed(amplifier, package):
        return False
    inputs = fingerprints.digest(
        [fingerprints.of_file(folder / name) for name in (f"{design.name}.gds", DATASHEET)],
        design.sizes,
        fingerprints.of_code(__name__),
        [tool.fingerprint() for tool in _PROGRAMS],
        fingerprints.of_pdk(pdk),
    )
    result = package.manifest
    if not package.is_current(inputs):
        package.check_unedited()
        amplifier["tools"] |= versions | {"cocotb": metadata.version("cocotb")}
        try:
            result = _written(design, amplifier, package, inputs, pdk, out, options)
        except SimulationFailed as failure:
            package.withdraw()
            terminal.out.print(f"The amplifier gives no result: {failure}", style="bold red")
            return False
    terminal.lead(amplifier, result["passed"])
    terminal.checks(result)
    if not result["passed"]:
        said = f"A check failed, so no block is written. Its files are in {package.folder}.checks"
        terminal.out.print(said, style="bold red")
        return False
    terminal.out.print(f"The block is {package.folder}")
    return True


def _written(
    design: Design,
    amplifier: Result,
    package: Package,
    inputs: str,
    pdk: Pdk,
    out: Path,
    options: Options,
) -> Result:
    """The manifest. If a check fails there is no block, and its files stay with the logs."""
    folder, circuit, topology = out / design.name, design.circuit(), kind_of(design).topology
    benches = (
        # As it is exported: without the estimated wells that our own schematic runs add.
        Testbench.of(pdk, Amplifier.of(circuit, expand.netlist(circuit)), design.conditions),
        built.extracted_bench(design, pdk, out, options),
    )
    description, logs = design.description.strip() or topology.summary, folder / "ip.checks"
    with (
        Workspace(folder).opened() as space,
        flow.workers(options) as pool,
        # Not under the user's folder: xschem and Icarus read & or " in a path as their own syntax.
        tempfile.TemporaryDirectory(prefix="neurolna-") as name,
    ):
        written, new_logs = Path(name, "ip"), Path(name, "logs")
        shutil.rmtree(logs, ignore_errors=True)
        with terminal.activity("Writing the block"):
            schematic, extracted = pool.map(core.measure, benches)
            block = IpBlock(circuit, description, schematic, extracted, amplifier, written)
            files.write(block, folder)
        with terminal.activity("Checking its files"):
            checks = files.checks(block, pdk, new_logs, pool)
        shutil.copytree(new_logs, logs)
        manifest = {
            **{
                key: amplifier[key]
                for key in ("verdict", "design", "top_cell", "topology", "range", "tools")
            },
            "passed": all(check.passed for check in checks),
            **outcome(checks),
            "sizes": asdict(design.sizes),
            "inputs": inputs,
        }
        if manifest["passed"]:
            files.write_documents(block, topology, checks, folder)
            package.replace_with(shutil.copytree(written, space.scratch() / "ip"), manifest)
        else:
            package.withdraw()
            shutil.copytree(written, logs / "ip")
    return manifest
