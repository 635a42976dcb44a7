"""The command itself: build, then pack unless the package is up to date."""

from datetime import date
from pathlib import Path

from ...pdk import fingerprints, tools
from ...pdk.tree import Pdk
from ...reports import wording
from ...shuttles.order import Order
from ...shuttles.request import Request, Shuttle
from ...shuttles.tinytapeout import calendar, rules
from .. import built, flow, terminal
from ..design import Design
from ..job import Options, Result
from ..workspace import DATASHEET, Workspace
from .package import Package

_SHOWN = ("gain_db", "f_low_hz", "f_high_hz", "noise_floor_uvrms", "amplifier_ua", "support_ua")


def tapeout(design: Design, request: Request, pdk: Pdk, out: Path, options: Options) -> bool:
    """Whether there is a package now."""
    folder = out / design.name
    programs = [*tools.TOOLS, *([tools.ICARUS] if request.shuttle is Shuttle.TINYTAPEOUT else [])]
    versions = {tool.name.lower(): tool.version() for tool in programs}
    amplifier = flow.run(design, flow.WHOLE, pdk, out, options, terminal.activity)
    with Workspace(folder).opened() as space, flow.workers(options) as pool:
        package = Package(folder / request.shuttle)
        if not built.may_be_packed(amplifier, package):
            return False
        inputs = fingerprints.digest(
            request,
            design.sizes,
            request.wrapper and fingerprints.of_file(request.wrapper),
            [fingerprints.of_file(folder / name) for name in (f"{design.name}.gds", DATASHEET)],
            fingerprints.of_code(f"{__package__}.signoff"),
            [tool.fingerprint() for tool in programs],
            fingerprints.of_pdk(pdk),
        )
        result = package.manifest
        if not package.is_current(inputs):
            from . import signoff

            package.check_unedited()
            amplifier["tools"] |= versions
            order = Order(design, request, folder, amplifier, inputs)
            result = signoff.pack(design, order, package, space.scratch(), pdk, pool)
    _show(result, amplifier, package.folder)
    if request.shuttle is Shuttle.TINYTAPEOUT and (
        why := calendar.warning(request.tag, date.today())
    ):
        terminal.out.print(f"Warning: {why}.", style="bold yellow")
    return bool(result["passed"])


def _show(result: Result, amplifier: Result, folder: Path) -> None:
    terminal.lead(amplifier, result["passed"])
    terminal.checks(result)
    if chip := result["metrics"].get("through_pins"):
        bare = result["metrics"]["bare"]
        bare = bare | {"amplifier_ua": bare["supply_ua"]}
        rows = [(n, wording.number(bare.get(n)), wording.number(chip.get(n))) for n in _SHOWN]
        terminal.table(("Metric (simulated)", "Bare amplifier", "Through the pins"), rows)
    if not result["passed"]:
        said = (
            f"A check failed, so no package is written. The layout and logs are in {folder}.checks"
        )
        terminal.out.print(said, style="bold red")
        return
    if "tiles" in result["frame"]:
        tiles, pins = result["frame"]["tiles"], result["frame"]["analog_pins"]
        euros = rules.cost_eur(tiles, pins)
        terminal.out.print(f"It takes {tiles} tiles and {pins} analog pins: about {euros} euros")
    terminal.out.print(f"The package is {folder}")
