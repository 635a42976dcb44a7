"""A circuit and its floorplan, drawn: cells placed, wired, and given their pins."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

import gdsfactory as gf
from klayout.db import Box, Region

from ..cells.sketch import Pin, Sketch, outline, pins, region, union
from ..cells.terminals import TRACK, WIRE
from ..pdk import layers as ly
from ..pdk import rules
from ..pdk.devices import Mos
from ..pdk.errors import InputError
from ..pdk.layers import Layer
from ..schematics.circuit import Circuit
from .blocks import block
from .floorplan import Floorplan, Side
from .grid import BLOCKED, LAYERS, Grid
from .packer import pack
from .placer import RAIL_TRACKS, Placement, place
from .router import Job, Unroutable, Wiring, route

# Tracks between the floorplan's cells, around the others, and at the sides. The first that can be
# wired is used.
_SPACINGS = ((1, 1, 0), (1, 2, 0), (2, 2, 1), (3, 3, 2), (5, 5, 4), (8, 8, 8))
_ORDERS = 4  # tries at each spacing, each with the net that failed moved to the front
_OVER_GATES = 8.0  # metal over matched gates upsets them, so going round is worth a detour
_PLATES = {ly.MET3: ly.CAPM, ly.MET4: ly.CAP2M}
_OUTWARDS: dict[Side, tuple[int, int]] = {
    "left": (-1, 0),
    "right": (1, 0),
    "bottom": (0, -1),
    "top": (0, 1),
}
MAX_SIDE_UM = 1000


def draw(circuit: Circuit, floorplan: Floorplan) -> gf.Component:
    ground = circuit.interface.ground
    blocks = {name: block(group, ground) for name, group in circuit.groups.items()}
    first: list[str] = []
    for gap, loose_gap, margin in _SPACINGS:
        placement = place(floorplan.root, blocks, gap)
        _check_size(placement, blocks)
        placement = pack(
            placement,
            blocks,
            loose_gap,
            margin,
            (ground, circuit.interface.supply),
            _matched_gates(circuit),
        )
        for _ in range(_ORDERS):
            sketch = _placed(placement, blocks)
            grid, job = _problem(circuit, floorplan, placement, sketch)
            try:
                wiring = route(grid, job, first)
            except Unroutable as stuck:
                first = [stuck.net, *first]
                continue
            _draw_wires(sketch, grid, wiring)
            return sketch.component(circuit.name)
    raise InputError(f"{circuit.name}: no spacing leaves room for every net; change the floorplan")


def _matched_gates(circuit: Circuit) -> list[str]:
    groups = circuit.groups.values()
    return [g.name for g in groups if g.matched and isinstance(g.parts[0].device, Mos)]


def _check_size(placement: Placement, blocks: Mapping[str, gf.Component]) -> None:
    boxes = {name: outline(cell) for name, cell in blocks.items()} | {"the layout": placement.box}
    for name, box in boxes.items():
        if (side := max(box.width(), box.height()) / 1000) > MAX_SIDE_UM:
            raise InputError(
                f"{name} would be {side:.0f} µm long, over the limit of {MAX_SIDE_UM} µm; "
                "split long devices into more units, or shrink them"
            )


def _placed(placement: Placement, blocks: Mapping[str, gf.Component]) -> Sketch:
    sketch, box = Sketch(), placement.box
    sketch.draw(box, ly.BOUNDARY)
    for name, at in placement.groups:
        sketch.place(blocks[name], at)
    for net, track in placement.rails:
        rail = Box(box.left, track * TRACK, box.right, (track + RAIL_TRACKS) * TRACK)
        sketch.pin(net, ly.MET4, rail.enlarged(0, (WIRE - TRACK) // 2))
    return sketch


def _problem(
    circuit: Circuit, floorplan: Floorplan, placement: Placement, sketch: Sketch
) -> tuple[Grid, Job]:
    grid, pins_of = Grid(placement.box), circuit.interface

    def placed(layer: Layer) -> Region:
        return sum((region(cell, layer).transformed(at) for cell, at in sketch.instances), Region())

    for layer in LAYERS:
        grid.owner[grid.near(layer, placed(layer), rules.SPACE[layer])] = BLOCKED
        grid.owner[grid.near(layer, placed(_PLATES[layer]), rules.MIM_TO_OTHER_PLATE)] = BLOCKED
        grid.owner[grid.near(layer, placed(ly.CAPM), rules.MIM_SPACE)] = BLOCKED
    for (name, at), (cell, _) in zip(placement.groups, sketch.instances, strict=True):
        if name in _matched_gates(circuit):
            for layer in LAYERS:
                over_gates = grid.within(layer, at * region(cell, ly.DIFF).bbox())
                grid.toll[over_gates] += _OVER_GATES
    terminals: dict[str, list[list[int]]] = defaultdict(list)
    owners = [
        [Pin(p.net, p.layer, at * p.box) for p in pins(cell)] for cell, at in sketch.instances
    ]
    for cell_pins in (*owners, *([rail] for rail in sketch.pins)):
        nodes: dict[str, list[int]] = defaultdict(list)
        for pin in cell_pins:
            nodes[pin.net] += grid.within(pin.layer, pin.box)
        for net, found in nodes.items():
            terminals[net].append(found)
    unplaced = set(pins_of.ports) - set(floorplan.sides) - {rail.net for rail in sketch.pins}
    if unplaced:
        raise InputError(f"the floorplan gives no side or rail to {sorted(unplaced)}")
    wide = (pins_of.supply, pins_of.ground)
    return grid, Job(
        terminals, floorplan.sides, pins_of.ground, circuit.mirrored, circuit.sensitive, wide
    )


def _draw_wires(sketch: Sketch, grid: Grid, wiring: Wiring) -> None:
    vias = set()
    for path in (path for paths in wiring.paths.values() for path in paths):
        for a, b in pairwise(path):
            if grid.layer(a) == grid.layer(b):
                sketch.draw(grid.square(a) + grid.square(b), grid.layer(a))
            else:
                vias.add(min(a, b))
    for _, a, b in wiring.slabs:
        slab = grid.square(a) + grid.square(b)
        sketch.draw(slab, grid.layer(a))
        # Where a widened wire crosses its own net on the other layer, it gets more vias too.
        nodes = grid.within(grid.layer(a), slab)
        vias |= {
            min(n, o) for n in nodes if grid.owner[o := int(grid.other_layer[n])] == grid.owner[n]
        }
    for node in sorted(vias):
        sketch.draw(grid.square(node), *LAYERS)
        sketch.via(ly.VIA3, grid.square(node))
    for net, (node, side) in wiring.pins.items():
        dx, dy = (step * (TRACK - WIRE) // 2 for step in _OUTWARDS[side])
        sketch.pin(net, grid.layer(node), grid.square(node) + grid.square(node).moved(dx, dy))
    for layer in LAYERS:
        # Wires that touch can close round a hole smaller than the rules allow (m3.7, m4.7).
        rails = (
            at * p.box for cell, at in sketch.instances for p in pins(cell) if p.layer == layer
        )
        holes = (sketch.shapes[layer] + union(rails)).holes()
        sketch.draw(holes.with_area(0, 2 * WIRE**2, False), layer)
