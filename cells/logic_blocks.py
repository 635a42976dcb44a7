"""Standard cells in abutting rows, inside two guard rings and under a grounded met4 plate.

Taps fill the gaps that leave room for the wires. Every port leaves by the top edge.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

import gdsfactory as gf
from klayout.db import Box, Point, Trans

from ..pdk import layers as ly
from ..pdk import rules
from ..pdk import standard_cells as sc
from ..pdk.errors import InputError
from . import logic_placement
from .guard_rings import draw_ring, draw_second_ring
from .logic_pins import LANDING, PITCH, SITE, TRACKS, WIRE_WIDTH, access, stub
from .logic_router import MET1, MET2, LogicRouter, Node, Route
from .logic_rows import Gate, cell_width, component
from .sketch import Sketch, cell_name, centred
from .terminals import BAR, TRACK, WIRE, Bar, bar, finish, tap_bar

_METALS, _WIDTHS = (ly.MET1, ly.MET2, ly.MET3), (WIRE_WIDTH, WIRE_WIDTH, 300)
_VIAS = (
    (ly.VIA1, LANDING, Box(260, 320)),
    (ly.VIA2, Box(280, 370), Box(330, 330)),
)  # each cut, and its landings below and above
_FILLS = (0.6, 0.52, 0.42, 0.3)  # of the rows, by the gates; the first that can be wired is used
_HEAD_TRACKS = 6  # above the top row, for the ports' wires
_TO_RING, _RAIL_TRACKS = 1200, 2

_ENDS = (0.07, 0.88)  # about where the ports are, as shares of a row

_Ports = tuple[tuple[str, ...], tuple[str, ...]]
_Placed = list[tuple[Gate, int, int]]  # with its first column, and its row


@cache
def logic_block(
    *gates: Gate, rows: int, ports: _Ports, supply: str, ground: str, name: str
) -> gf.Component:
    """`ports` are those at the top edge's left end and at its right, each from left to right.

    Ground's rail is on the left, and the supply's on the right.
    """
    order = _dealt(gates, rows, ports)
    longest = max(sum(cell_width(gate.cell) for gate in row) for row in order)
    for fill in _FILLS:
        width = max(longest / fill, 2 * TRACK * (sum(map(len, ports)) + 2))
        wired = _Wired(order, 2 * round(width / 2 / SITE), ports)
        if routes := wired.routes():
            break
    else:
        raise InputError(f"{name}: its rows cannot be wired; give it more of them")
    sketch, end = Sketch(), wired.half + TRACK
    wired.draw(sketch, routes)
    opening = Box(-end, 0, end, wired.tracks * PITCH + TRACK).enlarged(_TO_RING)
    inner = draw_ring(sketch, [opening], ground, in_well=False)
    outer = draw_second_ring(sketch, inner, supply, in_well=True)
    bars = [*_rails(sketch, len(order), end, supply, ground), *inner.bars, *outer.bars]
    clear = outer.keep_clear.enlarged(TRACK, 0)
    box = finish(sketch, clear, bars, [ground], [supply], rail_tracks=_RAIL_TRACKS)
    wired.draw_ports(sketch, box.top - TRACK // 2)
    _draw_plate(sketch, box, ground)
    return sketch.component(cell_name(name, gates, rows, ports, supply, ground))


def _dealt(gates: Sequence[Gate], rows: int, ports: _Ports) -> list[list[Gate]]:
    nets = defaultdict(list)
    for k, gate in enumerate(gates):
        for net in dict.fromkeys(gate.nets):
            nets[net].append(k)
    widths = [cell_width(gate.cell) for gate in gates]
    on_top = {
        k: end for end, own in zip(_ENDS, ports, strict=True) for net in own for k in nets[net]
    }
    found = logic_placement.dealt(widths, list(nets.values()), on_top, rows)
    return [[gates[k] for k in row] for row in found if row]


class _Wired:
    """The rows, spread over so many columns."""

    def __init__(self, order: Sequence[Sequence[Gate]], columns: int, ports: _Ports) -> None:
        self.columns, self.half = columns, columns * SITE // 2
        self.tracks = len(order) * TRACKS + _HEAD_TRACKS
        self.placed = [each for r, row in enumerate(order) for each in _spread(row, r, columns)]
        self.pins: dict[str, list[dict[Node, int | None]]] = defaultdict(list)
        for gate, column, row in self.placed:
            for net, places in zip(gate.nets, access(gate.cell).pins, strict=True):
                self.pins[net].append({_node(column, row, at): dx for at, dx in places.items()})
        free = list(
            range(TRACK // 2 - self.half // TRACK * TRACK + TRACK, self.half - TRACK, 2 * TRACK)
        )
        self.ports: dict[str, tuple[int, Node]] = {}
        xs = [*free[: len(ports[0])], *free[len(free) - len(ports[1]) :]]
        for net, x in zip((*ports[0], *ports[1]), xs, strict=True):
            self.ports[net] = x, (MET2, 2 * ((x + self.half) // SITE), 2 * self.tracks - 2)
            self.pins[net].append({self.ports[net][1]: None})

    def _at(self, node: Node) -> Point:
        return Point((node[1] + 1) * SITE // 2 - self.half, (node[2] + 1) * PITCH // 2)

    def routes(self) -> dict[str, Route] | None:
        blocked, no_landing = set(), set()
        for gate, column, row in self.placed:
            blocked |= {_node(column, row, at) for at in access(gate.cell).blocked}
            no_landing |= {_node(column, row, at) for at in access(gate.cell).no_landing}
        over_the_rail = {
            (MET1, 2 * k, 2 * (self.tracks - _HEAD_TRACKS)) for k in range(self.columns)
        }
        pins = {net: [list(pin) for pin in own] for net, own in self.pins.items() if len(own) > 1}
        size = (self.columns, self.tracks)
        return LogicRouter(size, blocked | over_the_rail, no_landing | over_the_rail, pins).routes()

    def draw(self, sketch: Sketch, routes: Mapping[str, Route]) -> None:
        for gate, column, row in self.placed:
            flipped, x = row % 2, column * SITE - self.half
            at = Trans(Trans.M0 if flipped else Trans.R0, x, (row + flipped) * sc.HEIGHT)
            sketch.place(component(gate.cell), at)
        for net, route in routes.items():
            own = Sketch()
            for a, b in (step for path in route.paths for step in pairwise(path)):
                self._draw_step(own, a, b)
            for pin, node in zip(self.pins[net], route.contacts, strict=True):
                if (dx := pin[node]) is not None:
                    at_pin = self._at(node)
                    own.draw(stub(dx).moved(at_pin.x, at_pin.y), ly.MET1)
                    own.draw(centred(at_pin.x + dx, at_pin.y, rules.CUTS[ly.MCON].size), ly.MCON)
            for layer, shapes in own.shapes.items():
                # Two landings of one net may be neighbours, and would leave a notch.
                notch = _WIDTHS[_METALS.index(layer)] // 2 - 1 if layer in _METALS else 0
                sketch.draw(shapes.sized(notch).sized(-notch), layer)

    def _draw_step(self, sketch: Sketch, a: Node, b: Node) -> None:
        start, level = self._at(a), min(a[0], b[0])
        if a[0] == b[0]:
            sketch.draw(Box(start, self._at(b)).enlarged(_WIDTHS[level] // 2), _METALS[level])
            return
        cut, *landings = _VIAS[level]
        sketch.draw(centred(start.x, start.y, rules.CUTS[cut].size), cut)
        for metal, landing in zip(_METALS[level:], landings, strict=False):
            sketch.draw(landing.moved(start.x, start.y), metal)

    def draw_ports(self, sketch: Sketch, top: int) -> None:
        for net, (x, node) in self.ports.items():
            start = self._at(node)
            landing = centred(x, start.y + TRACK, BAR)
            corner = Box(start.x, landing.bottom, start.x, landing.top).enlarged(
                _WIDTHS[MET2] // 2, 0
            )
            sketch.draw(corner + start, ly.MET2)
            sketch.draw(corner + landing, ly.MET2)
            sketch.via(ly.VIA2, landing)
            sketch.draw(landing + centred(x, top, WIRE), ly.MET3)
            sketch.pin(net, ly.MET3, Box(x, top - TRACK, x, top).enlarged(WIRE // 2))


def _node(column: int, row: int, at: tuple[int, int]) -> Node:
    """Every second row is upside down, and shares its rails with its neighbours."""
    track = TRACKS - 1 - at[1] if row % 2 else at[1]
    return MET1, 2 * (column + at[0]), 2 * (row * TRACKS + track)


def _spread(gates: Sequence[Gate], row: int, columns: int) -> _Placed:
    """With as many taps after each gate as fill the row evenly."""
    tap = Gate(replace(gates[0].cell, name=sc.TAP, signals=(), elements=()), ())
    widths = [cell_width(gate.cell) // SITE for gate in gates]
    spare, gaps = columns - sum(widths), len(gates) + 1
    placed, column = [], 0
    for k in range(gaps):
        taps = (k + 1) * spare // gaps - k * spare // gaps
        placed += [(tap, column + n, row) for n in range(taps)]
        placed += [(gate, column + taps, row) for gate in gates[k : k + 1]]
        column += taps + sum(widths[k : k + 1])
    return placed


def _rails(sketch: Sketch, rows: int, end: int, supply: str, ground: str) -> Iterator[Bar]:
    for k in range(rows + 1):
        net, x = (supply, end) if k % 2 else (ground, -end)
        sketch.draw(Box(-end, k * sc.HEIGHT, end, k * sc.HEIGHT).enlarged(BAR // 2), ly.MET1)
        tap_bar(sketch, x, k * sc.HEIGHT)
        yield bar(net, k * sc.HEIGHT, x, x)


def _draw_plate(sketch: Sketch, box: Box, ground: str) -> None:
    """It keeps the router's wires off the logic, too."""
    rail = next(pin.box for pin in sketch.pins if pin.net == ground)
    plate = box.enlarged(-TRACK // 4, -2 * TRACK - TRACK // 4)
    plate.right -= (_RAIL_TRACKS + 1) * TRACK
    sketch.draw(plate, ly.MET4)
    sketch.via(ly.VIA3, plate & rail, 4 * TRACK)
