"""A chip's inside: the amplifier as it was signed off, the cells that serve it, and decoupling."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import gdsfactory as gf
import numpy as np
from klayout.db import Box, Trans

from ..cells import unit_caps
from ..cells.joins import joined
from ..cells.sketch import Pin, Sketch, outline
from ..cells.terminals import TRACK
from ..layout import macros
from ..layout.blocks import block
from ..layout.grid import BLOCKED, LAYERS, Grid
from ..layout.packer import fit
from ..layout.router import RoutingTask, route_in_some_order
from ..layout.wiring import draw_wires, grid_around, terminals
from ..pdk import rules
from ..pdk.devices import Mim
from ..schematics.chip import ON_ONE_GROUND, Chip

GAP = 4 * TRACK  # between cells, and from them to the room's edge
_ORDERS = 8
_PLATE_UM, _LEAST_PLATE_UM, _MOST_ARRAYS = 30.0, 10.0, 6
_ARRAY_MARGINS_UM = (4.4, 6.4)  # that an array's outline adds to its plates, across and up


@dataclass(frozen=True)
class ChipCore:
    """The amplifier comes first."""

    cells: tuple[tuple[gf.Component, Trans], ...]

    @property
    def boxes(self) -> list[Box]:
        return [at * outline(cell) for cell, at in self.cells]


def channel(chip: Chip) -> int:
    """The way round the amplifier is this wide: for its logic, supplies and a shielded input."""
    pins = chip.amplifier.interface
    return (len(pins.levels) + len(pins.strobes) + 5) * TRACK


def placed(chip: Chip, amplifier: gf.Component, at: Trans, room: Box) -> ChipCore | None:
    """The chip's other cells around the amplifier, if `room` holds them."""
    ports, at_pads = chip.circuit.interface, {g for gs in chip.beside_pads.values() for g in gs}
    cells = {n: block(g, ports.ground) for n, g in chip.added.items() if n not in at_pads}
    cells["io_bias"] = joined(*map(cells.pop, ON_ONE_GROUND), name="io_bias")
    around = (at * outline(amplifier)).enlarged(channel(chip) - GAP, 0)
    around.top += channel(chip) - GAP
    fixed = (around, chip.amplifier.interface.ports)
    found = fit(room.enlarged(-GAP), fixed, cells, GAP // TRACK, (ports.supply, ports.ground))
    if found is None:
        return None
    return ChipCore(((amplifier, at), *((cells[name], where) for name, where in found)))


def decoupled(chip: Chip, core: ChipCore, room: Box, layers: int = 1) -> ChipCore:
    """Capacitors between the supplies, added to `chip` and to the largest gaps of `core`."""
    taken = [core.boxes[0].enlarged(channel(chip) - GAP), *core.boxes[1:]]
    gaps: list[Box] = []
    while len(gaps) < _MOST_ARRAYS and (gap := _largest_gap(room.enlarged(-GAP), taken + gaps)):
        gaps.append(gap)
    names = chip.decouple([_array_for(gap, layers) for gap in gaps])
    added = []
    for name, gap in zip(names, gaps, strict=True):
        cell = block(chip.added[name], chip.circuit.interface.ground)
        added.append((cell, Trans(gap.p1 - outline(cell).p1)))
    return ChipCore((*core.cells, *added))


def _largest_gap(room: Box, taken: Sequence[Box]) -> Box | None:
    walls = [box.enlarged(GAP) for box in taken]
    least_x, least_y = (rules.nm(_LEAST_PLATE_UM + margin) for margin in _ARRAY_MARGINS_UM)
    xs = np.unique(
        np.clip([e for b in (room, *walls) for e in (b.left, b.right)], room.left, room.right)
    )
    best = None
    for left, right in ((int(a), int(b)) for a in xs for b in xs if b - a >= least_x):
        spans = sorted((b.bottom, b.top) for b in walls if b.left < right and b.right > left)
        bottom = room.bottom
        for start, end in (*spans, (room.top, room.top)):
            box = Box(left, bottom, right, min(start, room.top))
            if min(start, room.top) - bottom >= least_y and (not best or box.area() > best.area()):
                best = box
            bottom = max(bottom, end)
    return best


def _array_for(gap: Box, layers: int) -> tuple[Mim, float]:
    """The units that fill `gap`, and the aspect at which they do."""
    spaces, counts, sides = unit_caps.gaps(layers) if layers > 1 else (rules.MIM_SPACE,) * 2, [], []
    lengths = (gap.width(), gap.height() - unit_caps.gaps(layers)[1] + unit_caps.gaps(1)[1])
    for length, margin, space in zip(lengths, _ARRAY_MARGINS_UM, spaces, strict=True):
        space_um = space / 1000
        pitches_um = length / 1000 - margin + space_um
        counts.append(math.ceil(pitches_um / (_PLATE_UM + space_um)))
        sides.append(math.floor(10 * (pitches_um / counts[-1] - space_um)) / 10)
    aspect = counts[0] * sides[0] / (counts[1] * sides[1])
    return Mim(sides[0], sides[1], counts[0] * counts[1], layers), aspect


def wire(chip: Chip, core: ChipCore, sketch: Sketch, room: Box, landings: Sequence[Pin]) -> bool:
    """Add `core` to the frame in `sketch`, and wire the two, if every net finds a way.

    No wire crosses the amplifier.
    """
    for cell, at in core.cells:
        sketch.place(cell, at)
    leads = list(macros.leads(*core.cells[0]))
    for lead in leads:
        sketch.draw(lead.box, lead.layer)
    ports = chip.circuit.interface
    wide = (ports.supply, ports.ground)
    task = RoutingTask({}, {}, ports.ground, sensitive=ports.inputs, wide=wide, has_axis=False)
    return route_around(core.boxes[0], sketch, room, [*landings, *leads], task)


def route_around(
    closed: Box, sketch: Sketch, room: Box, landings: Sequence[Pin], task: RoutingTask
) -> bool:
    """Wire the cells of `sketch` and the `landings`, outside `closed`, if every net finds a way."""

    def problem() -> tuple[Grid, RoutingTask]:
        grid = grid_around(sketch, room)
        for layer in LAYERS:
            grid.owner[grid.within(layer, closed)] = BLOCKED
            grid.owner[grid.near(layer, sketch.shapes[layer], rules.SPACE[layer])] = BLOCKED
        return grid, replace(task, terminals=terminals(sketch, grid, landings))

    if routed := route_in_some_order(problem, _ORDERS, []):
        draw_wires(sketch, *routed)
    return routed is not None
