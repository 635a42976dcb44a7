"""The router alone, on grids small enough to reason about."""

from klayout.db import Box

from neurolna.cells.sketch import Sketch
from neurolna.cells.terminals import TRACK, WIRE
from neurolna.layout.grid import LAYERS, Grid
from neurolna.layout.router import RoutingTask, route
from neurolna.layout.wiring import draw_wires
from neurolna.pdk import layers as ly


def test_a_dummy_wire_does_not_end_in_a_via():
    """Its landing would be a lone square, under the least area of met3 and of met4."""
    grid, sketch = Grid(Box(-20 * TRACK, 0, 20 * TRACK, 5 * TRACK)), Sketch()
    met3, met4 = grid.nodes
    pair, one_sided = [int(met4[2, 1]), int(met4[2, -2])], int(met3[2, 15])
    tail = {"tail": [pair, [one_sided]]}
    draw_wires(sketch, grid, route(grid, RoutingTask(tail, {}, "vss", balanced=["tail"])))
    wires = sketch.shapes[ly.MET4].merged()
    assert [wire.bbox().width() for wire in wires.each()] == [14 * TRACK + WIRE] * 2
    squares = [p.bbox() for layer in LAYERS for p in sketch.shapes[layer].merged().each()]
    assert [box for box in squares if box.area() == WIRE**2] == [grid.square(one_sided)]
