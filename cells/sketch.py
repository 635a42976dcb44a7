"""Integer geometry on its way to becoming a gdsfactory component."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import gdsfactory as gf
from klayout.db import Box, Point, Polygon, Region, Trans

from ..pdk import layers as ly
from ..pdk import rules
from ..pdk.layers import Layer


@dataclass(frozen=True)
class Pin:
    """Metal that a router may land on. A net's pins are joined inside their cell."""

    net: str
    layer: Layer
    box: Box


class Sketch:
    def __init__(self) -> None:
        self.shapes: dict[Layer, Region] = defaultdict(Region)
        self.instances: list[tuple[gf.Component, Trans]] = []
        self.pins: list[Pin] = []

    def draw(self, shape: Box | Polygon | Region, *layers: Layer) -> None:
        """Add `shape` to each of the layers."""
        for layer in layers:
            self.shapes[layer].insert(shape)

    def cuts(self, layer: Layer, room: Box, pitch: int = 0) -> None:
        """As many cuts as fit in `room`, centred, and at least `pitch` apart."""
        cut = rules.CUTS[layer]
        pitch = max(pitch, cut.size + cut.space)
        for x in spread(room.left, room.right, cut.size, pitch):
            for y in spread(room.bottom, room.top, cut.size, pitch):
                self.shapes[layer].insert(Box(x, y, x + cut.size, y + cut.size))

    def via(self, layer: Layer, overlap: Box, pitch: int = 0) -> None:
        """Cuts between two conductors that both cover `overlap`."""
        self.cuts(layer, overlap.enlarged(-rules.CUTS[layer].enclosure), pitch)

    def place(self, cell: gf.Component, where: Trans) -> None:
        """Add an instance of `cell`."""
        self.instances.append((cell, where))

    def absorb(self, cell: gf.Component, at: Trans, within: Box) -> None:
        """Take the cell's shapes. As an instance, Magic would check flat all that it spans."""
        for info in cell.kcl.layout.layer_infos():
            layer = (info.layer, info.datatype)
            if not (shapes := region(cell, layer)).is_empty():
                self.draw(shapes.transformed(at) & Region(within), layer)

    def pin(self, net: str, layer: Layer, box: Box) -> None:
        """Draw `box`, and make it a pin of `net`."""
        self.draw(box, layer)
        self.pins.append(Pin(net, layer, box))

    def component(self, name: str) -> gf.Component:
        """The finished cell, with its shapes merged and its pins as ports."""
        cell = gf.Component()
        # Through KLayout: gdsfactory objects to a name that it has seen in this process, and our
        # names are a function of the geometry.
        cell.kdb_cell.name = name
        integer = cell.to_itype()
        for layer, region in self.shapes.items():
            cell.shapes(cell.kcl.layer(*layer)).insert(region.merged())
        for child, where in self.instances:
            integer.create_inst(child, where)
        for pin in self.pins:
            cell.shapes(cell.kcl.layer(*ly.pin(pin.layer))).insert(pin.box)
            upright = pin.box.height() > pin.box.width()
            integer.create_port(
                name=pin.net,
                trans=Trans(int(upright), False, pin.box.center().to_v()),
                width=min(pin.box.width(), pin.box.height()),
                layer=cell.kcl.layer(*pin.layer),
                port_type="electrical",
            )
        return cell


def spread(low: int, high: int, size: int, pitch: int) -> range:
    """The low edges of as many items as fit, centred on the grid."""
    count = (high - low - size) // pitch + 1
    assert count > 0, f"no room for a {size} nm cut in {high - low} nm"
    start = low + on_grid((high - low - size - (count - 1) * pitch) / 2)
    return range(start, start + count * pitch, pitch)


def union(boxes: Iterable[Box]) -> Region:
    """The boxes as one region."""
    whole = Region()
    for box in boxes:
        whole.insert(box)
    return whole


def on_grid(value: float) -> int:
    """`value`, rounded down to the manufacturing grid."""
    return int(value // rules.GRID) * rules.GRID


def centred(x: int, y: int, width: int, height: int | None = None) -> Box:
    """A box around (x, y); a square if it has no height."""
    return Box(width, width if height is None else height).moved(x, y)


def cell_name(readable: str, *parameters: object) -> str:
    """A name that a reviewer can read, and a short digest that keeps it unique."""
    digest = hashlib.sha256(repr(parameters).encode()).hexdigest()[:8]
    return f"{re.sub(r'[^A-Za-z0-9_]', '_', readable.replace('.', 'p'))}_{digest}"


def region(cell: gf.Component, layer: Layer) -> Region:
    """Everything on a layer, through the hierarchy."""
    found = Region(cell.kdb_cell.begin_shapes_rec(cell.kcl.layer(*layer)))
    found.flatten()  # a copy: the layout may change later
    return found


def placed(cells: Iterable[tuple[gf.Component, Trans]], layer: Layer) -> Region:
    """All that these placed cells have on `layer`."""
    return sum((region(cell, layer).transformed(at) for cell, at in cells), Region())


def outline(cell: gf.Component) -> Box:
    """The box at which another cell may abut."""
    return Region(cell.shapes(cell.kcl.layer(*ly.BOUNDARY))).bbox()


def pins(cell: gf.Component) -> Iterator[Pin]:
    """The pins of a cell that a `Sketch` made."""
    for port in cell.to_itype().ports:
        layer = (port.layer_info.layer, port.layer_info.datatype)
        centre = Point(port.trans.disp.x, port.trans.disp.y)
        boxes = (shape.bbox() for shape in cell.shapes(cell.kcl.layer(*ly.pin(layer))).each())
        yield Pin(str(port.name), layer, next(box for box in boxes if box.center() == centre))
