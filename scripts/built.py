"""What commands and the API take from a design's build folder, which is brought up to date."""

from pathlib import Path

from ..pdk.tree import Pdk
from ..schematics import spice_reader
from ..verification.simulation.amplifier import Amplifier
from ..verification.simulation.ngspice import SimulationFailed
from ..verification.simulation.testbench import Testbench
from . import flow, terminal
from .design import Design
from .job import Options, Result
from .tapeout.package import Package


def extracted_bench(
    design: Design, pdk: Pdk, out: Path, options: Options, watch: flow.Watcher = flow.unwatched
) -> Testbench:
    """A bare amplifier's extracted netlist, in the design's conditions."""
    report = flow.run(design, ["pex"], pdk, out, options, watch)
    if not (path := out / design.name / f"{design.name}.pex.spice").is_file():
        raise SimulationFailed("; ".join(report["problems"]))
    amplifier = Amplifier.of(design.circuit(), spice_reader.read(path))
    return Testbench.of(pdk, amplifier, design.conditions)


def may_be_packed(report: Result, package: Package) -> bool:
    """Only a design that passes may. For any other, say why, and withdraw its old `package`."""
    if not report["passed"]:
        package.withdraw()
        terminal.results(report)
        said = f"Only a design that passes is written to {package.folder}"
        terminal.out.print(said, style="bold red")
    return bool(report["passed"])
