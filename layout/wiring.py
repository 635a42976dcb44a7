"""Between a sketch and the router: the grid that its cells leave, and the wires drawn into it."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from klayout.db import Box

from ..cells.sketch import Pin, Sketch, outline, pins, placed, region, union
from ..cells.terminals import STACKED_LANDING, TRACK, WIRE
from ..pdk import layers as ly
from ..pdk import rules
from ..pdk.layers import Layer
from .floorplan import OUTWARDS
from .grid import ALL_LAYERS, BLOCKED, LAYERS, Grid
from .router import Wiring

_PLATES = {ly.MET3: ly.CAPM, ly.MET4: ly.CAP2M}


def grid_around(sketch: Sketch, box: Box, layers: Sequence[Layer] = LAYERS) -> Grid:
    """The grid on `box`, blocked wherever a wire would come too near the placed cells' metal."""
    grid = Grid(box, layers=layers)
    for layer in LAYERS:
        grid.owner[grid.near(layer, placed(sketch.instances, layer), rules.SPACE[layer])] = BLOCKED
        grid.owner[
            grid.near(layer, placed(sketch.instances, _PLATES[layer]), rules.MIM_TO_OTHER_PLATE)
        ] = BLOCKED
        grid.owner[grid.near(layer, placed(sketch.instances, ly.CAPM), rules.MIM_SPACE)] = BLOCKED
    return grid


def grid_below(sketch: Sketch, box: Box) -> Grid:
    """That grid with the lower metals, on which wires pass under capacitors and round all else."""
    grid = grid_around(sketch, box, ALL_LAYERS)
    plates, landing = placed(sketch.instances, ly.CAPM), (STACKED_LANDING - WIRE) // 2
    grid.owner[grid.near(ly.MET3, plates, rules.MIM_TO_OTHER_PLATE + landing)] = BLOCKED
    # A two-layer dummy's met4 reaches well beyond its upper MIM, and needs a plate's space too.
    middle = placed(sketch.instances, ly.MET4).interacting(placed(sketch.instances, ly.CAP2M))
    dummies = middle.interacting(placed(sketch.instances, ly.VIA2))
    grid.owner[grid.near(ly.MET4, dummies, rules.MIM_TO_OTHER_PLATE - rules.MIM_ENCLOSURE)] = (
        BLOCKED
    )
    for cell, at in sketch.instances:
        if not region(cell, ly.MET1).is_empty():
            for layer in set(ALL_LAYERS) - set(LAYERS):
                grid.owner[grid.within(layer, at * outline(cell))] = BLOCKED
    return grid


def terminals(sketch: Sketch, grid: Grid, more: Sequence[Pin]) -> dict[str, list[list[int]]]:
    """For each net, the nodes on its pins: a list for each placed cell, and for each of `more`."""
    found: dict[str, list[list[int]]] = defaultdict(list)
    owners = [
        [Pin(p.net, p.layer, at * p.box) for p in pins(cell)] for cell, at in sketch.instances
    ]
    for cell_pins in (*owners, *([pin] for pin in more)):
        nodes: dict[str, list[int]] = defaultdict(list)
        for pin in cell_pins:
            nodes[pin.net] += grid.within(pin.layer, pin.box)
        for net, own in nodes.items():
            found[net].append(own)
    return found


def draw_wires(sketch: Sketch, grid: Grid, wiring: Wiring) -> None:
    """Add the routed paths to `sketch`, with their vias."""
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
        crossings = ((n, int(grid.other_layer[n])) for n in grid.within(grid.layer(a), slab))
        vias |= {min(n, o) for n, o in crossings if n != o and grid.owner[o] == grid.owner[n]}
    for node in sorted(vias):
        level, square = ly.CONDUCTORS.index(grid.layer(node)), grid.square(node)
        sketch.draw(square, *ly.CONDUCTORS[level : level + 2])
        sketch.via(ly.CUTS[level], square)
        if grid.layer(node) == ly.MET3 and node - grid.nodes[0].size in vias:
            sketch.draw(square.enlarged((STACKED_LANDING - grid.wire) // 2), ly.MET3)
    for net, (node, side) in wiring.pins.items():
        dx, dy = (step * (TRACK - WIRE) // 2 for step in OUTWARDS[side])
        sketch.pin(net, grid.layer(node), grid.square(node) + grid.square(node).moved(dx, dy))
    for layer in grid.layers:
        # Wires that touch can close round a hole smaller than the rules allow (m3.7, m4.7).
        rails = (
            at * p.box for cell, at in sketch.instances for p in pins(cell) if p.layer == layer
        )
        holes = (sketch.shapes[layer] + union(rails)).holes()
        sketch.draw(holes.with_area(0, 2 * WIRE**2, False), layer)
