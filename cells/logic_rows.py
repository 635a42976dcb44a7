"""Standard cells in one row, wired in a channel above it: met2 rises from each pin to a track."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import gdsfactory as gf
from klayout import db
from klayout.db import Box, Point, Region, Trans

from ..pdk import layers as ly
from ..pdk import rules
from ..pdk import standard_cells as sc
from ..pdk.errors import ToolError
from .sketch import Sketch, cell_name, centred, region
from .terminals import BAR, BAR_PITCH, STRAP, TRACK, Bar, bar, finish, tap_bar

_RISER, _LANDING_HEIGHT = 260, 320  # the least that holds a via1, and has met1's least area
_RISER_PITCH = _RISER + rules.SPACE[ly.MET2]
_TAP_EVERY = 12_000
_FIRST_TRACK = sc.HEIGHT + 2 * BAR_PITCH
_SEARCH_STEP = 10


@dataclass(frozen=True)
class Gate:
    """A wired standard cell. Its repr goes into the row's cell name, and so into the GDS."""

    cell: sc.StandardCell
    nets: tuple[str, ...]  # in the order of its signals


@cache
def logic_row(
    *gates: Gate, ports: tuple[str, ...], supply: str, ground: str, name: str
) -> gf.Component:
    """Each port leaves by the nearer end."""
    sketch, placed = Sketch(), list(_with_taps(gates))
    half = rules.snap_up(sum(cell_width(gate.cell) for gate in placed) / 2)
    risers: dict[str, list[Point]] = defaultdict(list)
    x = -half
    for gate in placed:
        sketch.place(component(gate.cell), Trans(x, 0))
        for net, (at, needs_contact) in zip(gate.nets, _landings(gate.cell), strict=True):
            risers[net].append(Point(at.x + x, at.y))
            _land(sketch, risers[net][-1], needs_contact)
        x += cell_width(gate.cell)
    end, bars = half + TRACK, []
    spans = {net: [min(p.x for p in on), max(p.x for p in on)] for net, on in risers.items()}
    sides = {net: int(sum(spans[net]) > 0) for net in ports}
    for net, side in sides.items():
        spans[net][side] = (-end, end)[side]
    heights = {net: _FIRST_TRACK + k * BAR_PITCH for net, k in _tracks(spans).items()}
    for net, y in heights.items():
        sketch.draw(Box(spans[net][0], y, spans[net][1], y).enlarged(STRAP // 2), ly.MET1)
        for at in risers[net]:
            sketch.draw(Box(at.x, at.y, at.x, y).enlarged(_RISER // 2, STRAP // 2), ly.MET2)
            tap_bar(sketch, at.x, y)
    exits = [(net, (-end, end)[side], heights[net]) for net, side in sides.items()]
    for net, y, x in ((ground, 0, -end), (supply, sc.HEIGHT, end)):
        sketch.draw(Box(-end, y, end, y).enlarged(BAR // 2), ly.MET1)
        exits.append((net, x, y))
    for net, x, y in exits:
        tap_bar(sketch, x, y)
        bars.append(bar(net, y, x, x))
    _finish(sketch, bars, end, max(heights.values()))
    return sketch.component(cell_name(name, gates, ports, supply, ground))


def _finish(sketch: Sketch, bars: Sequence[Bar], end: int, top: int) -> None:
    left, right = ([b.net for b in bars if (b.box.left > 0) == side] for side in (False, True))
    half = end + max(len(left), len(right)) * TRACK
    finish(sketch, Box(-half, -TRACK, half, top + TRACK), bars, left, right)


def _with_taps(gates: Sequence[Gate]) -> Iterator[Gate]:
    tap = Gate(replace(gates[0].cell, name=sc.TAP, signals=(), elements=()), ())
    since = _TAP_EVERY
    for gate in gates:
        if since + cell_width(gate.cell) > _TAP_EVERY:
            since = 0
            yield tap
        since += cell_width(gate.cell)
        yield gate
    yield tap


def _tracks(spans: dict[str, list[int]]) -> dict[str, int]:
    """From left to right, each net takes the lowest track that is free."""
    tracks: dict[str, int] = {}
    ends: list[int] = []
    for net, (left, right) in sorted(spans.items(), key=lambda item: item[1]):
        tracks[net] = next((k for k, end in enumerate(ends) if end + BAR_PITCH <= left), len(ends))
        ends[tracks[net] : tracks[net] + 1] = [right]
    return tracks


def _land(sketch: Sketch, at: Point, needs_contact: bool) -> None:
    sketch.draw(centred(at.x, at.y, _RISER, _LANDING_HEIGHT), ly.MET1)
    for cut in (ly.VIA1, *[ly.MCON] * needs_contact):
        sketch.draw(centred(at.x, at.y, rules.CUTS[cut].size), cut)


@cache
def _library(gds: Path) -> db.Layout:
    layout = db.Layout()
    layout.read(str(gds))
    return layout


@cache
def component(cell: sc.StandardCell) -> gf.Component:
    """The library's layout of this cell."""
    drawn = gf.Component()
    drawn.kdb_cell.name = f"{sc.LIBRARY}__{cell.name}"
    drawn.kdb_cell.copy_shapes(_library(cell.gds).cell(drawn.kdb_cell.name))
    return drawn


@cache
def cell_width(cell: sc.StandardCell) -> int:
    """From its origin to where the next cell abuts."""
    return region(component(cell), ly.STANDARD_CELL_ID).bbox().width()


@cache
def _landings(cell: sc.StandardCell) -> list[tuple[Point, bool]]:
    """For each signal, a place for a via with a column of its own, and whether it needs an mcon."""

    def choose(options: list[list[tuple[Point, bool]]]) -> list[tuple[Point, bool]] | None:
        if not options:
            return []
        for first in options[0]:
            rest = [
                [o for o in own if abs(o[0].x - first[0].x) >= _RISER_PITCH] for own in options[1:]
            ]
            if all(rest) and (chosen := choose(rest)) is not None:
                return [first, *chosen]
        return None

    if (found := choose([list(_places(cell, pin)) for pin in cell.signals])) is None:
        raise ToolError(f"{cell.gds}: the pins of {cell.name} leave no room for their vias")
    return found


def pin_shapes(cell: sc.StandardCell, pin: str) -> tuple[Region, Region]:
    """A pin's local interconnect, and any met1 that it has."""
    drawn = component(cell)
    li, mcons, metal = (region(drawn, k).merged() for k in (ly.LI, ly.MCON, ly.MET1))
    labels = Region()
    for layer in (ly.LI, ly.MET1):
        texts = drawn.kdb_cell.shapes(drawn.kcl.layer(*ly.label(layer)))
        for text in (t for t in texts.each(db.Shapes.STexts) if t.text_string == pin):
            mark = Region(Box(2).moved(text.text_pos))
            labels += mark if layer == ly.LI else mcons.interacting(metal.interacting(mark))
    own = li.interacting(labels)
    return own, metal.interacting(mcons & own)


def _places(cell: sc.StandardCell, pin: str) -> Iterator[tuple[Point, bool]]:
    mcons, metal = (region(component(cell), k).merged() for k in (ly.MCON, ly.MET1))
    own, own_metal = pin_shapes(cell, pin)
    cut, space = rules.CUTS[ly.MCON], rules.SPACE[ly.MET1]
    for piece in own.sized(1 - cut.size // 2).decompose_trapezoids_to_region().each():
        box = piece.bbox()
        for x in range(rules.snap_up(box.left), box.right + 1, _SEARCH_STEP):
            if not _RISER_PITCH // 2 <= x <= cell_width(cell) - _RISER_PITCH // 2:
                continue
            for y in range(rules.snap_up(box.bottom), box.top + 1, 2 * _SEARCH_STEP):
                pad = Region(centred(x, y, _RISER, _LANDING_HEIGHT))
                contact = Region(centred(x, y, cut.size))
                on_metal = not (own_metal & pad).is_empty()
                if (
                    (contact - own).is_empty()
                    and ((metal - own_metal) & pad.sized(space)).is_empty()
                    and (on_metal or (mcons & contact.sized(cut.space)).is_empty())
                    and (own_metal + pad).merged().space_check(space).is_empty()
                    and (own_metal + pad).merged().width_check(space).is_empty()
                ):
                    yield Point(x, y), not on_metal
                    break
