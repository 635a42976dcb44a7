"""The site's files, from builds that are up to date."""

import shutil
from collections.abc import Mapping, Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from ...pdk.tree import Pdk
from ...schematics.topologies import TOPOLOGIES
from ...verification.metrics import METRICS
from .. import verdict_wording, wording
from . import efficiency, samples


def fill(site: Path, reports: Sequence[Mapping[str, Any]], pdk: Pdk, out: Path) -> None:
    """Write the whole site into the new folder `site`. The builds are in `out`."""
    (site / "cells").mkdir(parents=True)
    for name in (report["design"] for report in reports):
        (site / "designs" / name).mkdir(parents=True)
        for file in ("datasheet.html", "report.json", f"{name}.gds", f"{name}.png"):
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
        "headlines": wording.headlines,
        "about_power": wording.about_power,
    }
    shared = {"topologies": TOPOLOGIES, "metrics": METRICS, "said": verdict_wording}
    return environment.get_template(name).render(context, **shared)
