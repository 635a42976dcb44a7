"""A circuit's parts, sheet by sheet: any feedback first, and then the clusters in rows."""

from collections import defaultdict

from ...schematics.circuit import Circuit, Part
from . import arrangement, columns, feedback, halves
from .sheet import Sheet

WIDTH = arrangement.MOST_PLACES * columns.PLACE
_TOP, _GAP = 20, 40


def drawn(circuit: Circuit) -> dict[str, Sheet]:
    """By title. None is wider than WIDTH."""
    circuit = circuit.flat()
    parts: dict[str, list[Part]] = defaultdict(list)
    for name, part in circuit.parts.items():
        parts[circuit.sheets[name]].append(part)
    return {title: _sheet(circuit, own) for title, own in parts.items()}


def _sheet(circuit: Circuit, parts: list[Part]) -> Sheet:
    pins, around = circuit.interface, feedback.halves(circuit, parts)
    left = [part for part in parts if not any(part in half.parts for half in around)]
    found = arrangement.clusters(circuit, left, halves.of(circuit, left))
    pieces = [feedback.drawn(around, pins)] if around else []
    pieces += [columns.drawn(cluster, pins) for cluster in found]
    sheet, x, y = Sheet(), 0, _TOP
    for piece in pieces:
        if x and x + piece.width > WIDTH:
            x, y = 0, sheet.height + _GAP
        sheet.paste(piece, (x, y))
        x += piece.width
    sheet.height += _TOP
    return sheet
