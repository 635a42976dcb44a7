"""The sizes of bent resistors in Magic's netlist.

Magic counts a corner as half a square or as a whole one, by the resistor's kind, and a slant as
a staircase. So it says what such a resistor joins, and the field in the body gives its size.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from klayout import db

from ...pdk import layers as ly
from ...pdk.layers import Layer
from ...pdk.primitives import METAL_RESISTORS
from ...schematics.netlist import Instance
from ..extraction.markers import MARKABLE, Marked
from ..layout_file import LayoutFile

Branch = tuple[Layer, frozenset[str]]  # what a resistor is made of, and the nets at its ends

_MAGIC_UNIT_NM = 5
# A resistor's line in an .ext file: its model, a corner of its body, and last its two ends' nets.
_DEVICE = re.compile(
    r'(?m)^device \w+ sky130_fd_pr__(res_\w+) (-?\d+) (-?\d+) .*"(\S+)"[^"\n]*"(\S+)"[^"\n]*$'
)


class BentResistors:
    def __init__(self, source: LayoutFile) -> None:
        self._marked = {layer: Marked.on(source, layer) for layer in MARKABLE}
        self._bent = {layer: list(marked.bent()) for layer, marked in self._marked.items()}

    def __bool__(self) -> bool:
        return any(self._bent.values())

    def measured(self, instances: Iterable[Instance], flat_ext: str) -> Iterator[Instance]:
        """Magic's `instances`, with each bent resistor, and any in parallel with it, resized."""
        corners: dict[Branch, list[db.Point]] = defaultdict(list)
        for model, x, y, *ends in _DEVICE.findall(flat_ext):
            corners[_branch(model, ends)].append(db.Point(int(x), int(y)) * _MAGIC_UNIT_NM)
        bodies = {
            branch: self._bodies_if_bent(branch[0], points) for branch, points in corners.items()
        }
        for instance in instances:
            branch = _branch(instance.model, instance.nets[:2])
            if instance.family == "resistor" and bodies.get(branch):
                yield instance.with_values(**self._marked[branch[0]].size(bodies[branch].pop()))
            else:
                yield instance

    def _bodies_if_bent(self, layer: Layer, corners: list[db.Point]) -> list[db.Polygon]:
        """The body at each of these corners; none unless one of them is bent."""
        bent = self._bent[layer]
        if not any(_spans(body, at) for body in bent for at in corners):
            return []
        bodies = [_nearest(self._marked[layer].bodies.each(), at) for at in corners]
        return [body for body in bodies if body] if set(bodies) & set(bent) else []


def _branch(model: str, ends: Iterable[str]) -> Branch:
    return METAL_RESISTORS.get(model, ly.POLY if "_po" in model else ly.DIFF), frozenset(ends)


def _spans(body: db.Polygon, at: db.Point) -> bool:
    return body.bbox().enlarged(_MAGIC_UNIT_NM).contains(at)


def _nearest(bodies: Iterable[db.Polygon], at: db.Point) -> db.Polygon | None:
    """Magic gives the corner of a tile, which beside a slant lies outside the body."""
    return min(
        (body for body in bodies if _spans(body, at)),
        key=lambda body: min(edge.euclidian_distance(at) for edge in body.each_edge()),
        default=None,
    )
