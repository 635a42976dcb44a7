"""What recognising any kind of device takes: its flavour by its masks, its size and its ends."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from klayout import db

from ...pdk import layers as ly
from ...pdk.errors import InputError
from ...pdk.layers import Layer
from ...pdk.primitives import SUPPORTED
from ..layout_file import LayoutFile
from .connectivity import Site, inside

_REACH = 2  # from a device's edge to a point on its terminal


@dataclass(frozen=True)
class Found:
    model: str
    terminals: tuple[Site, ...]  # in the model's order
    values: dict[str, float]
    centre: Site


def refuse(source: LayoutFile, region: db.Region, what: str) -> None:
    """Raise an InputError that names `what`, unless `region` is empty."""
    for polygon in region.each():
        x, y = Site(ly.DIFF, polygon.bbox().center()).um
        raise InputError(
            f"{source.path}: cannot extract {what}, at ({x}, {y}) µm; {SUPPORTED}. "
            "DRC without a netlist still works"
        )


def flavours(
    source: LayoutFile, region: db.Region, kinds: Mapping[tuple[Layer, ...], str | None], what: str
) -> Iterator[tuple[str, db.Region]]:
    """Split `region` by the masks that cover it. The first kind that fits takes it.

    What fits no kind, or one without a model, is refused.
    """
    unknown = f"{what} whose well and implants make no known device"
    for masks, model in kinds.items():
        if region.is_empty():
            return
        chosen = region
        for mask in masks:
            chosen = chosen.overlapping(source.region(mask))
        region = region - chosen
        if model:
            yield model, chosen
        else:
            refuse(source, chosen, unknown)
    refuse(source, region, unknown)


def beyond(box: db.Box) -> tuple[list[db.Point], list[db.Point]]:
    """Points past the left and right sides, and past the bottom and the top."""
    x, y = box.center().x, box.center().y
    across = [db.Point(box.left - _REACH, y), db.Point(box.right + _REACH, y)]
    return across, [db.Point(x, box.bottom - _REACH), db.Point(x, box.top + _REACH)]


def bent(
    source: LayoutFile, body: db.Polygon, conductor: db.Region, what: str
) -> tuple[tuple[float, float], tuple[db.Point, db.Point]]:
    """The width and length of a body of any shape, and a point on `conductor` at either end.

    The width is the mean of the two ends', and the length makes up the area.
    """
    own = db.Region(body)
    near = conductor & own.sized(2 * _REACH)
    ends = [end for end in near.each_merged() if (db.Region(end).edges() & own.edges()).length()]
    if len(ends) != 2:
        refuse(source, own, f"{what} without two ends")
    width = (near.edges() & own.edges()).length() / 2
    return (width, body.area() / width), (inside(ends[0]), inside(ends[1]))
