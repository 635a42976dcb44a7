"""The `gallery` command: build the designs, then write their site."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from ..pdk.errors import InputError
from ..pdk.tree import Pdk
from ..reports.gallery import site as pages
from . import flow, terminal
from .design import Design
from .job import Options

NAME = "gallery"


def write(designs: Sequence[Design], pdk: Pdk, out: Path, options: Options) -> bool:
    """Whether every design passes. One that does not is shown as failed."""
    site, names = out / NAME, [design.name for design in designs]
    for design in designs:
        if names.count(design.name) > 1 or design.name == NAME:
            raise InputError(f"{design.path}: the name {design.name} is taken; rename the file")
    if site.exists() and not (site / "cells.html").is_file():
        raise InputError(f"{site}: this is not a gallery; move it, or choose another --out")
    reports = [flow.run(d, flow.WHOLE, pdk, out, options, terminal.activity) for d in designs]
    with tempfile.TemporaryDirectory(prefix=".gallery-", dir=out) as scratch:
        staged = Path(scratch) / NAME
        with terminal.activity("Writing the gallery"):
            pages.fill(staged, reports, pdk, out)
        if site.exists():
            site.rename(Path(scratch) / "old")
        staged.rename(site)
    terminal.out.print(f"The gallery is {site / 'index.html'}")
    return all(report["passed"] for report in reports)
