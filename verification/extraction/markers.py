"""Which resistor markers make a resistor. A marker is no mask, so under the rest lies wire."""

from collections.abc import Iterator
from dataclasses import dataclass

from klayout import db

from ...pdk import layers as ly
from ...pdk.layers import Layer
from ..layout_file import DBU_UM, LayoutFile
from .connectivity import JOINS, marked_as_resistor
from .squares import squares

MARKABLE = (ly.DIFF, ly.TAP, *ly.CONDUCTORS)
# Where these lie on a conductor, it is part of another device.
_OTHER_DEVICE = {
    ly.DIFF: ly.POLY,
    ly.TAP: ly.POLY,
    ly.POLY: ly.DIFF,
    ly.MET3: ly.CAPM,
    ly.MET4: ly.CAP2M,
}
_ABUTS = {ly.DIFF: ly.TAP, ly.TAP: ly.DIFF}  # these two share their markers, too


@dataclass(frozen=True)
class Marked:
    """What lies under the resistor markers of one layer."""

    bodies: db.Region  # each has two ends, and nothing else joins it
    stray: db.Region
    borders: db.Edges  # where either meets the unmarked conductor

    @classmethod
    def on(cls, source: LayoutFile, layer: Layer) -> "Marked":
        """Tell the resistors' bodies on `layer` from the rest of what is marked."""
        if (marker := marked_as_resistor(source, layer)).is_empty():
            return cls(db.Region(), db.Region(), db.Edges())
        conductor = source.region(layer).interacting(marker)
        marked, heads = (conductor & marker).merged(), conductor - marker
        borders = marked.edges() & heads.edges()
        bodies = marked.interacting(_joined(borders), 2, 2)
        for cut in (cut for cut in ly.CUTS if (layer, cut) in JOINS or (cut, layer) in JOINS):
            third_ends = source.region(cut).overlapping(bodies).not_overlapping(heads)
            bodies = bodies.not_overlapping(third_ends)
        if layer in _OTHER_DEVICE:
            bodies = bodies.not_overlapping(source.region(_OTHER_DEVICE[layer]))
        if layer in _ABUTS:
            bodies = bodies.not_interacting(source.region(_ABUTS[layer]))
        return cls(bodies, marked - bodies, borders)

    def size(self, body: db.Polygon) -> dict[str, float]:
        """In µm, the mean width of a body's ends, and the length of a bar of its resistance."""
        own = self.borders & db.Region(body).edges()
        first, second = (own.interacting(db.Region(end)) for end in _joined(own).each())
        width_um = own.length() / 2 * DBU_UM
        return {"w": width_um, "l": round(width_um * squares(body, first, second), 3)}

    def bent(self) -> Iterator[db.Polygon]:
        """Every body but the rectangles whose ends are two whole, opposite sides."""
        borders = set(self.borders.each())
        two_sided = set(self.bodies.interacting(self.borders, 2, 2).each())
        for body in self.bodies.each():
            whole_sides = [side for side in body.each_edge() if side in borders]
            is_bar = body.is_box() and body in two_sided and len(whole_sides) == 2
            if not (is_bar and whole_sides[0].is_parallel(whole_sides[1])):
                yield body


def _joined(borders: db.Edges) -> db.Region:
    """A sliver along each run of edges that follow one another."""
    return borders.extended(1, 1, 1, 1, False).merged()


def without_device(source: LayoutFile) -> Iterator[tuple[Layer, db.Region]]:
    """For each layer, the places where a marker makes no resistor of it."""
    for layer in MARKABLE:
        places = Marked.on(source, layer).stray
        if layer != ly.TAP and not (marker := marked_as_resistor(source, layer)).is_empty():
            for conductor in (layer, _ABUTS.get(layer, layer)):
                marker = marker.not_overlapping(source.region(conductor))
            places += marker
        yield layer, places


def complaint(layer: Layer) -> str:
    """What to tell of a marker that makes no resistor."""
    return (
        f"this marker makes no resistor of {ly.NAMES[layer]}: remove it, or let it cut one wire "
        "in two, clear of contacts and other devices"
    )


def without_strays(source: LayoutFile) -> LayoutFile:
    """`source` itself if every marked conductor is a resistor, or else a copy in which it is."""
    marked = {layer: Marked.on(source, layer) for layer in MARKABLE}
    changes: dict[Layer, db.Region] = {}
    for layer in (layer for layer in MARKABLE if not marked[layer].stray.is_empty()):
        bodies = marked[layer].bodies + marked[_ABUTS.get(layer, layer)].bodies
        changes |= {k: source.region(k) & bodies for k in ly.resistor_markers(layer)}
    return source.redrawn(changes)
