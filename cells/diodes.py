"""Junction diodes: strips of diffusion between taps, with metal wide enough for a discharge."""

from functools import cache

import gdsfactory as gf
from klayout.db import Box

from ..pdk import layers as ly
from ..pdk import rules
from ..pdk.devices import Diode
from .guard_rings import TAP, draw_ring, draw_second_ring
from .sketch import Sketch, cell_name, on_grid
from .terminals import Bar, finish

_GAP = 500
_WIDE_METAL = 2800  # under the 3 µm from which the wide-metal spacing applies
_CUT_PITCH = 500


@cache
def diode(
    device: Diode, anode: str = "anode", cathode: str = "cathode", name: str = "", guard: str = ""
) -> gf.Component:
    """The n+ diode's anode is the substrate; the p+ diode's cathode is its well.

    A diode on a pad needs `guard`, the other supply. It is then marked as an ESD device, and gets a
    second guard ring on that net, which collects what the junction injects.
    """
    sketch, in_well = Sketch(), device.kind == "diode_pd2nw_05v5"
    inner, outer = (anode, cathode) if in_well else (cathode, anode)
    length, width = rules.nm(device.length_um), rules.nm(device.width_um)
    openings, bars = [], []
    for k in range(device.units):
        strip = Box(0, 0, length, width).moved(-on_grid(length / 2), k * (width + 2 * _GAP + TAP))
        sketch.draw(strip, ly.DIFF, ly.DIODE_ID, ly.LI, ly.MET1)
        sketch.draw(strip.enlarged(rules.IMPLANT_ENCLOSURE), ly.PSDM if in_well else ly.NSDM)
        sketch.via(ly.LICON, strip, _CUT_PITCH)
        sketch.via(ly.MCON, strip, _CUT_PITCH)
        metal = strip.enlarged(0, -rules.snap_up(max(width - _WIDE_METAL, 0) / 2))
        sketch.via(ly.VIA1, metal, _CUT_PITCH)
        bars.append(Bar(inner, metal))
        openings.append(strip.enlarged(_GAP))
    ring = draw_ring(sketch, openings, outer, in_well=in_well)
    bars += ring.bars
    left, right = [anode], [cathode]
    if guard:
        sketch.draw(ring.taps, ly.ESD_ID)
        ring = draw_second_ring(sketch, ring, guard, in_well=not in_well)
        bars += ring.bars
        (right if in_well else left).insert(0, guard)
    finish(sketch, ring.keep_clear, bars, left, right, rail_tracks=3)
    nets = (anode, cathode, *filter(None, [guard]))
    return sketch.component(cell_name(name or device.kind, device, *nets))
