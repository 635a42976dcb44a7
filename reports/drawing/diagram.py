"""A topology's block diagram, as SVG: the signal from left to right, and feedback above it."""

import textwrap
from xml.etree.ElementTree import Element, tostring

from ...schematics.circuit import Interface
from ...schematics.topology import Block, Topology
from . import svg
from .symbols import Outline, Point, box

_WIDTH, _END, _HALF, _LANE, _LETTERS = 1100, 70, 34, 44, 24
_WIDEST_PLACE = 190
_CAPACITOR: Outline = [[(-4, -12), (-4, 12)], [(4, -12), (4, 12)]]
_AMPLIFIER: Outline = [[(-_HALF, -_HALF), (_HALF, 0), (-_HALF, _HALF), (-_HALF, -_HALF)]]
_OUTLINES = {"capacitor": _CAPACITOR, "amplifier": _AMPLIFIER, "box": [box(-_HALF, -20, _HALF, 20)]}
_RIGHT: Outline = [[(-7, -4), (0, 0), (-7, 4)]]
_DOWN: Outline = [[(-4, -7), (0, 0), (4, -7)]]


def block_diagram(topology: Topology, pins: Interface) -> str:
    """A topology that declares no blocks is one amplifier."""
    blocks = topology.blocks or (Block("Amplifier", topology.summary),)
    place = min((_WIDTH - 2 * _END) // len(blocks), _WIDEST_PLACE)
    returns = sorted(
        (span, k, title) for k, block in enumerate(blocks) for title, span in block.feedback.items()
    )
    lanes: list[tuple[range, int]] = []
    for span, k, _ in returns:
        under = [lane for over, lane in lanes if over.start < k + span and k < over.stop]
        lanes.append((range(k, k + span), 1 + max(under, default=0)))
    y = _HALF + 16 + _LANE * max((lane for _, lane in lanes), default=0)
    captions = [textwrap.wrap(block.note, _LETTERS * place // 150) for block in blocks]
    right = _END + place * len(blocks)
    root = svg.canvas(right + _END, y + _HALF + 34 + 13 * max(map(len, captions)))
    svg.text(root, ", ".join(pins.inputs), (_END - 6, y + 4), "end", "port")
    svg.text(root, ", ".join(pins.outputs), (right + 6, y + 4), "start", "port")
    x = _END
    for k, (block, caption) in enumerate(zip(blocks, captions, strict=True)):
        centre, reach = _END + place * k + place // 2, 4 if block.kind == "capacitor" else _HALF
        _wire(root, [(x, y), (centre - reach, y)], _RIGHT * (block.kind != "capacitor"))
        svg.path(root, _OUTLINES[block.kind], (centre, y))
        svg.text(root, block.title, (centre, y + _HALF + 18), "middle", "name")
        for row, line in enumerate(caption, 1):
            svg.text(root, line, (centre, y + _HALF + 18 + 13 * row), "middle")
        x = centre + reach
    _wire(root, [(x, y), (right, y)], _RIGHT)
    for (_, _, title), (over, lane) in zip(returns, lanes, strict=True):
        inset, top = max(place // 2 - _HALF - 10 - 10 * lane, 4), y - _HALF + 20 - _LANE * lane
        start, stop = _END + place * over.start + inset, _END + place * over.stop - inset
        _wire(root, [(stop, y), (stop, top), (start, top), (start, y)], _DOWN)
        svg.text(root, title, ((start + stop) // 2, top - 6), "middle", "name")
    return tostring(root, encoding="unicode")


def _wire(root: Element, points: list[Point], arrow: Outline) -> None:
    svg.path(root, [points], (0, 0))
    if arrow:
        svg.path(root, arrow, points[-1])
