"""A page's generated blocks, each from `<!-- KIND DESIGN … -->` to `<!-- end -->`."""

import json
import re
from collections.abc import Collection
from pathlib import Path

from neurolna.designs import shipped
from neurolna.pdk.errors import InputError
from neurolna.reports import drawing
from neurolna.schematics.topologies import TOPOLOGIES
from neurolna.scripts import design_file

from . import areas, keys, tables

KINDS = ("headlines", "figures", "campaigns", "areas", "diagram", "schematic", "keys")
_BLOCK = re.compile(rf"(?s)(<!-- ({'|'.join(KINDS)})([\w. ]*) -->\n)(.*?)(<!-- end -->)")
_DESIGNS_ROW = re.compile(r"(?m)^\| (\**`(\w+)`[^|]*?) \|.*(?:\n\| \| guaranteed .*)?$")


def wanted(page: Path, build: Path, kinds: Collection[str] = KINDS) -> dict[Path, str]:
    """The page with these kinds of block made afresh, and the drawings that it shows."""
    files: dict[Path, str] = {}

    def report(name: str) -> tables.Report:
        path = build / name / "report.json"
        found: tables.Report = json.loads(path.read_bytes()) if path.is_file() else {}
        if not {"corners", "montecarlo"} <= found.get("campaigns", {}).keys():
            raise InputError(f"{path}: it needs both campaigns; make build DESIGN={name}")
        return found

    def sheets(name: str) -> str:
        lines = []
        for title, svg in drawing.sheets(design_file.load(name).circuit()).items():
            path = Path(
                page.stem, "_".join(re.findall(r"\w+", title.lower().replace("'", ""))) + ".svg"
            )
            files[page.parent / path] = svg + "\n"
            lines.append(
                f'<details><summary>{title}</summary><img src="{path}" alt="{title}"></details>'
            )
        return "\n".join(lines)

    def diagram(name: str) -> str:
        design, path = design_file.load(name), Path(page.stem, "diagram.svg")
        svg = drawing.block_diagram(TOPOLOGIES[design.topology], design.circuit().interface)
        files[page.parent / path] = svg + "\n"
        return f'<img src="{path}" alt="The block diagram">'

    def headlines(old: re.Match[str]) -> str:
        found = report(old[2])
        rows = [[old[1], *tables.headline(found)], ["", *tables.guaranteed(found)]]
        return "\n".join(map(tables.row, rows))

    def fresh(block: re.Match[str]) -> str:
        start, kind, names, body, end = block.groups()
        if kind not in kinds:
            return block[0]
        if kind == "headlines":  # the papers' rows stand between the designs' own
            body = _DESIGNS_ROW.sub(headlines, body)
        elif kind == "campaigns":
            body = tables.campaigns([report(name) for name in shipped()])
        elif kind == "areas":
            body = areas.table({n: report(n)["area_mm2"] for n in names.split()})
        elif kind == "keys":
            body = keys.table(names.split())
        elif kind == "diagram":
            body = diagram(names.strip())
        else:
            each = (
                sheets(n) if kind == "schematic" else tables.figures(report(n))
                for n in names.split()
            )
            body = "\n\n".join(each)
        return f"{start}\n{body.strip()}\n\n{end}"

    files[page] = _BLOCK.sub(fresh, page.read_text(encoding="utf-8"))
    return files


def stale(files: dict[Path, str]) -> list[Path]:
    """Those of the `wanted` files that differ from what is on disk."""
    return [p for p, text in files.items() if not p.is_file() or p.read_text("utf-8") != text]
