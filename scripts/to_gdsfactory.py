"""A built layout as a gdsfactory component that a user's own layout can place and wire."""

from functools import cache
from pathlib import Path

import gdsfactory as gf
from klayout import db

from ..pdk import fingerprints
from ..verification.layout_file import LayoutFile


def imported(path: Path) -> gf.Component:
    """The same file gives the same component, since a layout cannot hold one name twice."""
    return _imported(path.resolve(), fingerprints.of_file(path))


@cache
def _imported(path: Path, digest: str) -> gf.Component:
    source, cell = LayoutFile.open(path), gf.Component()
    # Drawing it in this process has left cells of the same names, and copies get new ones.
    cell.name = cell.kcl.layout.unique_cell_name(f"{source.top.name}_{digest[:8]}").replace(
        "$", "_"
    )
    cell.kdb_cell.copy_tree(source.top)
    outline = source.top.bbox()
    for name, (layer, box) in source.pins().items():
        ends = _ends(box, outline)
        for port, (turns, at) in zip((name, f"{name}_east"), ends, strict=False):
            cell.to_itype().create_port(
                name=port,
                trans=db.Trans(turns, False, at.to_v()),
                width=box.width() if turns % 2 else box.height(),
                layer=cell.kcl.layer(*layer),
                port_type="electrical",
            )
    return cell


def _ends(pin: db.Box, outline: db.Box) -> list[tuple[int, db.Point]]:
    """The middle of each side that is nearest the outline, with its quarter turns from east."""
    x, y = pin.center().x, pin.center().y
    sides = [
        (pin.left - outline.left, 2, db.Point(pin.left, y)),
        (outline.right - pin.right, 0, db.Point(pin.right, y)),
        (pin.bottom - outline.bottom, 3, db.Point(x, pin.bottom)),
        (outline.top - pin.top, 1, db.Point(x, pin.top)),
    ]
    is_rail = pin.width() > outline.width() / 2
    return [side[1:] for side in (sides[:2] if is_rail else [min(sides, key=lambda s: s[0])])]
