"""A circuit and its floorplan, drawn: cells placed, wired, and given their pins."""

from collections.abc import Mapping, Sequence
from functools import partial

import gdsfactory as gf
from klayout.db import Box

from ..cells.sketch import Pin, Sketch, outline, pins, region
from ..cells.terminals import TRACK, WIRE
from ..pdk import layers as ly
from ..pdk.devices import Mos
from ..pdk.errors import InputError
from ..schematics.circuit import Circuit
from . import straps
from .blocks import block
from .floorplan import Floorplan, Item, levels
from .grid import BLOCKED, LAYERS, Grid
from .macros import wired_to
from .packer import pack
from .placer import RAIL_TRACKS, Placement, place
from .router import RoutingTask, route_in_some_order
from .shield import draw_shield, fillet_corners
from .wiring import draw_wires, grid_around, grid_below, terminals

# Tracks between the floorplan's cells, around the others, and at the sides. The first that can be
# wired is used.
_SPACINGS = ((1, 1, 0), (1, 2, 0), (2, 2, 1), (3, 3, 2), (5, 5, 4), (8, 8, 8))
_ORDERS = 4  # tries at each spacing, each with the net that failed moved to the front
_OVER_GATES = 8.0  # metal over matched gates upsets them, so going round is worth a detour
MAX_SIDE_UM = 1000


def draw(
    circuit: Circuit,
    floorplan: Floorplan,
    max_side_um: float = MAX_SIDE_UM,
    macros: Mapping[str, gf.Component] | None = None,
) -> gf.Component:
    """The floorplan names a sub-instance's groups as the flat circuit does.

    Or `macros` has each sub-instance's finished layout, and the floorplan names those.
    """
    circuit = circuit if macros else circuit.flat()
    ground = circuit.interface.ground
    root = floorplan.root_for(circuit)
    level, blocks = dict(levels(root)), _blocks(circuit, root)
    blocks |= {n: wired_to(m, n, circuit.instances[n].nets) for n, m in (macros or {}).items()}
    first: list[str] = []
    for gap, loose_gap, margin in _SPACINGS:
        placement = place(root, blocks, gap)
        _check_size(placement, blocks, max_side_um)
        placement = pack(
            placement,
            blocks,
            loose_gap,
            margin,
            (ground, circuit.interface.supply, *circuit.supplies),
            _matched_gates(circuit),
        )
        sketch = _placed(placement, blocks)
        shield = draw_shield(sketch, [level.get(n, "open") for n, _ in placement.groups], ground)
        problem = partial(_problem, circuit, floorplan, placement, sketch, shield)
        if routed := route_in_some_order(problem, _ORDERS, first):
            draw_wires(sketch, *routed)
            if shield:
                fillet_corners(sketch)
            if floorplan.strapped:
                straps.draw(sketch, placement.box, ground, circuit.interface.supply)
            return sketch.component(circuit.name)
    raise InputError(f"{circuit.name}: no spacing leaves room for every net; change the floorplan")


def least_box(circuit: Circuit, floorplan: Floorplan) -> Box:
    """What the groups that the floorplan names take by themselves, without drawing a wire."""
    circuit = circuit.flat()
    root = floorplan.root_for(circuit)
    return place(root, _blocks(circuit, root), _SPACINGS[0][0]).box


def _blocks(circuit: Circuit, root: Item) -> dict[str, gf.Component]:
    level, ground = dict(levels(root)), circuit.interface.ground
    return {n: block(group, ground, level.get(n, "open")) for n, group in circuit.groups.items()}


def _matched_gates(circuit: Circuit) -> list[str]:
    groups = circuit.groups.values()
    return [g.name for g in groups if g.matched and isinstance(g.parts[0].device, Mos)]


def _check_size(placement: Placement, blocks: Mapping[str, gf.Component], most_um: float) -> None:
    boxes = {name: outline(cell) for name, cell in blocks.items()} | {"the layout": placement.box}
    for name, box in boxes.items():
        if (side := max(box.width(), box.height()) / 1000) > most_um:
            raise InputError(
                f"{name} would be {side:.0f} µm long, over the limit of {most_um:g} µm; "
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
    circuit: Circuit,
    floorplan: Floorplan,
    placement: Placement,
    sketch: Sketch,
    shield: Sequence[Pin],
) -> tuple[Grid, RoutingTask]:
    grid = (grid_below if shield else grid_around)(sketch, placement.box)
    pins_of = circuit.interface
    matched = _matched_gates(circuit)
    for (name, at), (cell, _) in zip(placement.groups, sketch.instances, strict=True):
        for layer in LAYERS if name in circuit.instances else ():
            grid.owner[grid.within(layer, at * outline(cell))] = BLOCKED
        if name in matched:
            gates = region(cell, ly.DIFF).bbox()
            if any(pin.net in circuit.sensitive for pin in pins(cell)):
                # The outermost gate bar is one side's alone, so a wire near it upsets the CMRR.
                gates += outline(cell).moved(0, TRACK)
            for layer in LAYERS:
                grid.cost[grid.within(layer, at * gates)] += _OVER_GATES
    unplaced = set(pins_of.ports) - set(floorplan.sides) - {rail.net for rail in sketch.pins}
    if unplaced:
        raise InputError(f"the floorplan gives no side or rail to {sorted(unplaced)}")
    wide = (pins_of.supply, pins_of.ground, *dict.fromkeys(circuit.supplies))
    analog, over_analog = _analog(circuit, placement, sketch, grid)
    return grid, RoutingTask(
        terminals(sketch, grid, [*sketch.pins, *shield]),
        floorplan.sides,
        pins_of.ground,
        circuit.mirrored,
        circuit.sensitive,
        wide,
        [*circuit.floating, *circuit.clear],
        has_axis=floorplan.has_axis,
        balanced=circuit.balanced,
        clocked=circuit.clocked,
        analog=analog,
        over_analog=over_analog,
    )


def _analog(
    circuit: Circuit, placement: Placement, sketch: Sketch, grid: Grid
) -> tuple[list[str], list[int]]:
    """The nets that are no logic's and no rail, and the nodes over cells that have only those."""
    if not circuit.clocked:
        return [], []
    logic = {*circuit.clocked, *circuit.static, circuit.interface.supply, circuit.interface.ground}
    nodes = []
    for (_, at), (cell, _) in zip(placement.groups, sketch.instances, strict=True):
        if {pin.net for pin in pins(cell)}.isdisjoint(circuit.clocked):
            nodes += [n for layer in LAYERS for n in grid.within(layer, at * outline(cell))]
    return sorted(circuit.nets - logic), nodes
