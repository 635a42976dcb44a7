"""The met5 combs, on columns of small blocks that nothing else joins."""

import pytest
from klayout.db import Box, Trans

import support
from neurolna.cells.sketch import Sketch, outline
from neurolna.cells.terminals import TRACK
from neurolna.layout import macros, straps
from neurolna.layout.assembly import draw
from neurolna.layout.floorplan import Floorplan, Rail, Space, column, row
from neurolna.pdk import layers as ly
from neurolna.pdk.devices import Mos
from neurolna.schematics import expand
from neurolna.schematics.circuit import Circuit, Interface


@pytest.mark.parametrize("cut", [False, True])
def test_they_feed_every_block(cut, pdk, pool, tmp_path):
    one, whole = Circuit("one", Interface()), Circuit("whole", Interface())
    one.add("m", Mos("nfet_01v8", 2, 1), d="vdd", g="vdd", s="vss", b="vss")
    plan = Floorplan(column(Rail("vdd"), row(Space(12), "m", Space(12)), Rail("vss")), {})
    cell = macros.wired_to(draw(one, plan), "one", {net: net for net in ("vdd", "vss")})
    sketch, edge, box = Sketch(), outline(cell), Box()
    for k in range(6):
        whole.place(f"x{k}", one)
        at = Trans(k % 3 * (edge.width() + 4 * TRACK), k // 3 * (edge.height() + 4 * TRACK))
        sketch.place(cell, at)
        box += at * edge.enlarged(0, straps.BAR_TRACKS * TRACK)
    sketch.draw(box, ly.BOUNDARY)
    straps.draw(sketch, box, "vss", "vdd")
    for net, bar in straps.backs(box, "vss", "vdd").items():
        sketch.pin(net, ly.MET5, bar)
    if cut:
        sketch.shapes[ly.VIA4] -= Box(box.right - 8 * TRACK, box.center().y, box.right, box.top)
    drawn, reference = sketch.component(f"whole{cut}"), expand.netlist(whole.flat())
    assert bool(support.all_violations(drawn, reference, pdk, tmp_path, pool)) == cut
