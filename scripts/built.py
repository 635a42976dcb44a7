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


def signed_off(
    design: Design, package: Package, pdk: Pdk, out: Path, options: Options
) -> Result | None:
    """The report of the whole flow, if that passes. If not, `package` is withdrawn."""
    report = flow.run(design, flow.WHOLE, pdk, out, options, terminal.activity)
    if report["passed"]:
        return report
    package.withdraw()
    terminal.results(report)
    terminal.out.print(
        f"Only a design that passes is written to {package.folder}", style="bold red"
    )
    return None
