"""The commands as functions, for a user's own Python. They print nothing."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..pdk import install
from ..pdk.errors import InputError
from ..pdk.files import read_text
from . import design_file, flow, report
from .design import Design
from .job import Options
from .kinds import kind_of
from .workspace import REPORT

if TYPE_CHECKING:
    import gdsfactory as gf
    from PySpice.Spice.Netlist import Circuit

Folder = str | PathLike[str]
_REPORT_LIMIT_MB = 500


@dataclass(frozen=True)
class Report:
    """A build folder's report.json."""

    folder: Path
    data: dict[str, Any]  # all of it

    @property
    def verdict(self) -> str:
        """Pass, fail or incomplete."""
        return report.verdict_of(self.data)

    @property
    def passed(self) -> bool:
        """Whether the release that wrote it passed the design."""
        return bool(self.data["passed"])

    @property
    def checks(self) -> dict[str, bool]:
        """The five, by name. One that has not run has not passed."""
        return {name: check["passed"] for name, check in self.data["checks"].items()}

    @property
    def metrics(self) -> dict[str, float]:
        """The area, and once they have been simulated, the nominal post-layout figures."""
        found = {**self.data["metrics"].get("post_layout", {}), "area_mm2": self.data["area_mm2"]}
        return {name: value for name, value in found.items() if value is not None}


def load(design: Folder, settings: Sequence[str] = ()) -> Design:
    """A shipped design by its name, or a design file. Each of `settings` is as for --set."""
    if isinstance(settings, str):
        raise InputError(f"settings: give a list, as in [{settings!r}]")
    return design_file.load(design if isinstance(design, str) else Path(design), settings)


def size(design: Design, out: Folder = "build", jobs: int | None = None) -> Design:
    """With the sizer's topology and sizes, unless it has its own.

    They are the nearest that it found: only `build` says whether they meet the spec.
    """
    if design.sizes is not None:
        return design
    from . import size_command

    return size_command.completed(design, install.find_pdk(), Path(out), _options(jobs))


def build(design: Design, out: Folder = "build", jobs: int | None = None) -> Report:
    """The whole flow and both campaigns, into OUT/NAME. Only what is out of date runs."""
    return _run(design, flow.WHOLE, out, jobs)


def check(design: Design, out: Folder = "build", jobs: int | None = None) -> Report:
    """Draw it, and run the five checks. See the report's `checks`: nothing is simulated."""
    return _run(design, ["drc", "lvs"], out, jobs)


def read_report(folder: Folder) -> Report:
    """That of an earlier build, from its folder OUT/NAME. Nothing is run."""
    path = Path(folder, REPORT)
    text = read_text(path, _REPORT_LIMIT_MB)
    try:
        data = json.loads(text)
    except (ValueError, RecursionError):
        data = None
    needed = {"format", "passed", "checks", "metrics", "area_mm2"}
    if not isinstance(data, dict) or needed - data.keys():
        raise InputError(f"{path}: this is no whole report; build the design again")
    if data["format"] not in range(1, report.FORMAT + 1):
        raise InputError(f"{path}: format: a later neurolna wrote this file; upgrade")
    return Report(path.parent, data)


def component(design: Design, out: Folder = "build") -> "gf.Component":
    """An amplifier's GDS, as `check` sees it, with an electrical port facing out of each pin.

    A rail has one at each end: `vdd` on the west, and `vdd_east`.
    """
    from . import to_gdsfactory

    kind_of(design).check_bare("a component is one amplifier; name its channel")
    return to_gdsfactory.imported(_run(design, ["layout"], out).folder / f"{design.name}.gds")


def pyspice_circuit(design: Design, out: Folder = "build", supplies: bool = True) -> "Circuit":
    """The extracted amplifier, with its models and starting point. Its pins are the nodes.

    With `supplies`, it has the design's supply, references, bias, codes and load, and only the
    inputs are left to drive.
    """
    from . import to_pyspice

    kind_of(design).check_bare("a PySpice circuit is one amplifier; name its channel")
    return to_pyspice.circuit(size(design, out), install.find_pdk(), Path(out), supplies)


def _options(jobs: int | None) -> Options:
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be 1 or more, got {jobs}")
    return Options(jobs)


def _run(design: Design, goals: Sequence[str], out: Folder, jobs: int | None = None) -> Report:
    found = flow.run(size(design, out, jobs), goals, install.find_pdk(), Path(out), _options(jobs))
    return Report(Path(out, design.name), json.loads(json.dumps(found)))
