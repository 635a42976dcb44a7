"""Substrate PNPs as diodes, on a common centroid. Base and collector are both grounded."""

from dataclasses import dataclass
from functools import cache

import gdsfactory as gf
from klayout.db import Box, Region, Trans

from ..pdk import arrays, rules
from ..pdk import layers as ly
from ..pdk.devices import Pnp
from .sketch import Sketch, cell_name, centred
from .terminals import BAR_PITCH, Bar, bar, finish, rail_sides, tap_bar

_PITCH = 7200
_CUT_PITCH = 500


@dataclass(frozen=True)
class Emitter:
    pnp: Pnp
    net: str = "e"


@cache
def pnp_array(*members: Emitter, ground: str = "gnd", name: str = "") -> gf.Component:
    """The members' units in one array, with a pin for each emitter net."""
    pattern = arrays.arrange([member.pnp.units for member in members], 1, 1)
    sketch, nets = Sketch(), list(dict.fromkeys(member.net for member in members))
    outer, inner = rules.PNP_COLLECTOR
    bars: list[Bar] = []
    whole = Box()
    for row, column, index in arrays.sites(pattern):
        if index is None:
            continue
        x, y = (2 * column + 1 - len(pattern[0])) * _PITCH // 2, row * _PITCH
        sketch.place(unit_pnp(), Trans(x, y))
        whole += centred(x, y, _PITCH)
        net = members[index].net
        lane = (2 * nets.index(net) + 1 - len(nets)) * BAR_PITCH // 2
        for own, at in ((net, y + lane), (ground, y - rules.snap_up((outer + inner) / 4))):
            tap_bar(sketch, x, at)
            bars.append(bar(own, at, x, x))
    finish(sketch, whole, bars, *rail_sides([(ground, net) for net in nets]))
    return sketch.component(cell_name(name or "pnp_array", members, ground))


@cache
def unit_pnp() -> gf.Component:
    """The junctions have the foundry's fixed sizes, for which alone the model holds."""

    def ring(outer: int, inner: int) -> Region:
        return Region(Box(outer)) - Region(Box(inner))

    sketch, emitter = Sketch(), Box(rules.PNP_EMITTER)
    sketch.draw(emitter, ly.DIFF, ly.LI, ly.MET1)
    sketch.draw(emitter.enlarged(rules.PNP_IMPLANT), ly.PSDM)
    for cut in (ly.LICON, ly.MCON):
        sketch.via(cut, emitter, _CUT_PITCH)
    for (outer, inner), implant in ((rules.PNP_BASE, ly.NSDM), (rules.PNP_COLLECTOR, ly.PSDM)):
        sketch.draw(ring(outer, inner), ly.TAP)
        sketch.draw(ring(outer, inner).sized(rules.PNP_IMPLANT), implant)
        for turn in range(4):
            side = Trans(turn, False, 0, 0) * Box(-inner // 2, inner // 2, inner // 2, outer // 2)
            sketch.via(ly.LICON, side, _CUT_PITCH)
            if implant == ly.PSDM:
                sketch.via(ly.MCON, side, _CUT_PITCH)
    sketch.draw(ring(rules.PNP_COLLECTOR[0], rules.PNP_BASE[1]), ly.LI)
    sketch.draw(ring(*rules.PNP_COLLECTOR), ly.MET1)
    sketch.draw(Box(rules.PNP_BASE[0]).enlarged(rules.NWELL_ENCLOSURE), ly.NWELL)
    sketch.draw(Box(rules.PNP_COLLECTOR[0]).enlarged(-rules.GRID), ly.PNP_ID)
    return sketch.component("pnp_w3p40_l3p40")
