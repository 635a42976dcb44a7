"""Caravan's wrapper, read from a layout that has it; and whether ours keeps to it."""

from collections.abc import Iterator

from klayout import db

from ...pdk import layers as ly
from ...pdk.errors import InputError
from ...verification.extraction.connectivity import Site
from ...verification.layout_file import LayoutFile
from ...verification.results import Check, Violation
from . import rules as cv

_OUTLINE = db.Box(0, 0, cv.WIDTH, cv.HEIGHT)
_MARKERS = (ly.BOUNDARY, ly.LOW_TAP_DENSITY_ID)


def wrapper(source: LayoutFile) -> cv.Wrapper:
    """The top cell's own pins, markers and outer metal, whatever else it holds."""

    def own(layer: ly.Layer) -> list[db.Box]:
        shapes = source.top.shapes(source.layout.layer(*layer)).each(db.Shapes.SRegions)
        return sorted({shape.bbox() for shape in shapes})

    boxes = {layer: own(ly.pin(layer)) for layer in ly.CONDUCTORS}
    pins = {
        (label.text, label.layer, _edges(box))
        for label in source.labels()
        for box in boxes.get(label.layer, ())
        if label.is_port and box.contains(label.at)
    }
    outside = db.Region(source.top.bbox()) - db.Region(_OUTLINE)
    shapes = [(layer, box) for layer in _MARKERS for box in own(layer)]
    for layer in ly.CONDUCTORS:
        metal = db.Region(source.top.shapes(source.layout.layer(*layer))) & outside
        shapes += [
            (layer, box) for box in sorted(polygon.bbox() for polygon in metal.each_merged())
        ]
    return cv.Wrapper(tuple(sorted(pins)), tuple((layer, _edges(box)) for layer, box in shapes))


def golden(source: LayoutFile) -> cv.Wrapper:
    """The wrapper in `source`, which must be Caravan's."""
    found = wrapper(source)
    if (ly.BOUNDARY, _edges(_OUTLINE)) not in found.shapes or not found.pins:
        raise InputError(
            f"{source.path}: this is not Caravan's wrapper; name a checkout of caravel"
        )
    return found


def check(source: LayoutFile, wanted: cv.Wrapper) -> list[Check]:
    """Whether `source` has the pins and the outline of the `wanted` wrapper."""
    violations = tuple(
        Violation("frame", why, *Site(ly.MET3, box.center()).um)
        for why, box in _faults(source, wanted)
    )
    return [Check("caravan_frame", violations, f"{len(wanted.pins)} pins, and the outline")]


def _faults(source: LayoutFile, wanted: cv.Wrapper) -> Iterator[tuple[str, db.Box]]:
    found = wrapper(source)
    if source.top.name != cv.TOP:
        yield f"the top cell must be {cv.TOP}", _OUTLINE
    for name, _, edges in sorted(set(found.pins) ^ set(wanted.pins)):
        yield f"pin {name} is not as in the wrapper", db.Box(*edges)
    for layer, edges in sorted(set(found.shapes) ^ set(wanted.shapes)):
        yield f"layer {layer} is not as in the wrapper", db.Box(*edges)
    around = db.Region(source.top.bbox()) - db.Region(_OUTLINE)
    for index, info in zip(source.layout.layer_indexes(), source.layout.layer_infos(), strict=True):
        layer, metal = (info.layer, info.datatype), db.Region()
        for on, edges in (*wanted.shapes, *((ly.pin(k), e) for _, k, e in wanted.pins)):
            if layer == on:
                metal.insert(db.Box(*edges))
        near = db.Region(db.RecursiveShapeIterator(source.layout, source.top, index, around))
        for polygon in ((near ^ metal) & around).each():
            yield f"outside the outline, layer {layer} is not the wrapper's", polygon.bbox()


def _edges(box: db.Box) -> cv.Edges:
    return box.left, box.bottom, box.right, box.top
