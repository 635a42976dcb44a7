"""A sheet as SVG."""

from xml.etree.ElementTree import Element, SubElement, tostring

from ...pdk.devices import Mos
from ...schematics.circuit import Interface
from . import symbols
from .sheet import NetLabel, Sheet, Symbol
from .symbols import Outline, Point

_STYLE = """
path, line { fill: none; stroke: #1c2430; stroke-width: 1.4; stroke-linejoin: round }
line { stroke: #0b5cad } .dot { fill: #0b5cad } .pin { fill: none }
text { font: 11px sans-serif; fill: #566070 } .name { fill: #1c2430; font-weight: bold }
.net { fill: #0b5cad } .port { fill: #b3410b; font-weight: bold }
"""
_MARGIN = 20
_BESIDE = {
    "left": (-4, 4, "end"),
    "right": (4, 4, "start"),
    "above": (0, -5, "middle"),
    "below": (0, 13, "middle"),
}


def canvas(width: int, height: int) -> Element:
    """An empty drawing, with a margin at its sides."""
    size = attributes(width=width + 2 * _MARGIN, height=height)
    view = f"{-_MARGIN} 0 {size['width']} {height}"
    root = Element("svg", size, xmlns="http://www.w3.org/2000/svg", viewBox=view)
    SubElement(root, "style").text = _STYLE
    return root


def of(sheet: Sheet, pins: Interface) -> str:
    """Each part is a group, with a circle on each terminal that is shown."""
    root = canvas(sheet.width, sheet.height)
    path(root, sheet.marks, (0, 0))
    for symbol in sheet.symbols:
        _part(root, symbol, pins)
    for (x1, y1), (x2, y2) in sheet.wires:
        SubElement(root, "line", attributes(x1=x1, y1=y1, x2=x2, y2=y2))
    for x, y in sheet.junctions:
        SubElement(root, "circle", attributes(cx=x, cy=y, r=2.6) | {"class": "dot"})
    for label in sheet.labels:
        _label(root, label, pins)
    return tostring(root, encoding="unicode")


def _part(root: Element, symbol: Symbol, pins: Interface) -> None:
    part, (x, y), at = symbol.part, symbol.at, symbol.pins
    group = SubElement(root, "g", {"class": "part", "data-name": part.name})
    path(group, symbol.outline, symbol.at)
    caption = symbols.caption(part.device)
    leftwards = symbol.flipped and not symbol.lying
    if symbol.lying:
        x, y, caption = x + 26, y - 6, [" ".join(caption)]
    else:
        x += -14 if leftwards else 14
    anchor = "end" if leftwards else "start"
    text(group, part.name, (x, y - 12), anchor, "name")
    for k, line in enumerate(caption):
        text(group, line, (x, y + 12 * k), anchor)
    if not symbol.terminals:
        for terminal, (pin_x, pin_y) in at.items():
            text(group, terminal, (pin_x + 10, pin_y + 4), "start")
    rail = pins.supply if isinstance(part.device, Mos) and part.device.p_type else pins.ground
    if isinstance(part.device, Mos) and part.nets["b"] != rail:
        y += 19 if symbol.lying else 24
        text(group, "bulk", (x, y), anchor)
        at["b"] = (x + (-23 if leftwards else 23), y - 4)
        _label(root, NetLabel(part.nets["b"], at["b"], "left" if leftwards else "right"), pins)
    for terminal, (cx, cy) in at.items():
        marks = {"class": "pin", "data-terminal": terminal}
        SubElement(group, "circle", attributes(cx=cx, cy=cy, r=1) | marks)


def _label(root: Element, label: NetLabel, pins: Interface) -> None:
    dx, dy, anchor = _BESIDE[label.side]
    is_rail = label.net in (pins.supply, pins.ground)
    kind = "port" if label.net in pins.ports and not is_rail else "net"
    shown = text(root, label.net, label.at, anchor, kind)
    shown.attrib |= attributes(dx=3 * dx if is_rail else dx, dy=dy)


def text(parent: Element, words: str, at: Point, anchor: str, kind: str = "") -> Element:
    """One line, on its baseline."""
    look = {"text-anchor": anchor} | ({"class": kind} if kind else {})
    element = SubElement(parent, "text", attributes(x=at[0], y=at[1]) | look)
    element.text = words
    return element


def path(parent: Element, outline: Outline, at: Point) -> None:
    """Draw `outline` around this point."""
    lines = ("M" + " ".join(f"{x + at[0]} {y + at[1]}" for x, y in line) for line in outline)
    SubElement(parent, "path", d="".join(lines))


def attributes(**values: object) -> dict[str, str]:
    """As text, which is all that an element takes."""
    return {name: str(value) for name, value in values.items()}
