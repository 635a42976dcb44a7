"""The site's files, from builds that are up to date."""

import shutil
import tempfile
from collections.abc import Mapping, Sequence
from importlib import resources
from pathlib import Path

import jinja2

from ...pdk.errors import InputError
from ...pdk.tree import Pdk
from ...schematics.topologies import TOPOLOGIES
from ...verification.metrics import METRICS
from .. import campaign_wording, flow, terminal, wording
from ..design import Design
from ..job import Options, Result
from ..workspace import DATASHEET
from . import efficiency, samples

NAME = "gallery"


def write(designs: Sequence[Design], pdk: Pdk, out: Path, options: Options) -> bool:
    """Whether every design passes. One that does not is shown as failed."""
    site, names = out / NAME, [design.name for design in designs]
    for design in designs:
        if names.count(design.name) > 1 or design.name == NAME:
            raise InputError(f"{design.path}: the name {design.name} is taken; rename the file")
    if site.exists() and not (site / "cells.html").is_file():
        raise InputError(f"{site}: this is not a gallery; move it, or choose another --out")
    reports = [flow.run(d, ["datasheet"], pdk, out, options, terminal.activity) for d in designs]
    with tempfile.TemporaryDirectory(prefix=".gallery-", dir=out) as scratch:
        staged = Path(scratch) / NAME
        with terminal.activity("Writing the gallery"):
            _fill(staged, reports, pdk, out)
        if site.exists():
            site.rename(Path(scratch) / "old")
        staged.rename(site)
    terminal.out.print(f"The gallery is {site / 'index.html'}")
    return all(report["passed"] for report in reports)


def _fill(site: Path, reports: Sequence[Result], pdk: Pdk, out: Path) -> None:
    (site / "cells").mkdir(parents=True)
    for name in (report["design"] for report in reports):
        (site / "designs" / name).mkdir(parents=True)
        for file in (DATASHEET, "report.json", f"{name}.gds", f"{name}.png"):
            shutil.copy(out / name / file, site / "designs" / name)
    shutil.copy(pdk.layer_colours, site / "sky130.lyp")
    (site / "efficiency.png").write_bytes(efficiency.png(reports))
    cells = list(samples.drawn(site / "cells"))
    for name, context in (("index.html", {"reports": reports}), ("cells.html", {"cells": cells})):
        (site / name).write_text(page(name, context), encoding="utf-8")


def page(name: str, context: Mapping[str, object]) -> str:
    """One of the site's pages."""
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(
            lambda name: resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {
        "number": wording.number,
        "endings": campaign_wording.endings,
        "headlines": wording.headlines,
        "about_power": wording.about_power,
    }
    return environment.get_template(name).render(context, topologies=TOPOLOGIES, metrics=METRICS)
