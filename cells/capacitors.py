"""MIM capacitors, alone or as a common-centroid array of units inside a ring of dummies.

All members share the top plate, a met4 mesh. Their bottom plates are wired from underneath, where
the plates themselves screen that wiring from the mesh.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, pairwise, repeat

import gdsfactory as gf
from klayout.db import Box, Trans

from ..pdk import arrays, rules
from ..pdk import layers as ly
from ..pdk.devices import Mim
from ..pdk.errors import InputError, RuleError
from .sketch import Sketch, cell_name, centred, on_grid
from .terminals import (
    BAR,
    BAR_PITCH,
    STRAP,
    TRACK,
    WIRE,
    Bar,
    bar,
    finish,
    tap_bar,
)
from .unit_caps import FIRST_LANE, LARGE_UM, TAB_VIA_Y, gaps, tab, unit_cap


@dataclass(frozen=True)
class Capacitor:
    """A member of an array, and the pin that its bottom plates go to."""

    mim: Mim
    bottom: str = "bottom"


@cache
def mim_array(
    *members: Capacitor,
    top: str = "top",
    ground: str = "gnd",
    aspect: float = 1.0,
    packed: bool = False,
    name: str = "",
    full_mesh: bool = False,
) -> gf.Component:
    """`packed` closes the gaps between units that share both plates, at the cost of equal pitch.

    With `full_mesh` the top plate has the same strays to every unit, as a DAC needs.
    """
    plan = arrays.plan_mim([member.mim for member in members], aspect)
    if full_mesh and (len(members) == 1 or members[0].mim.layers > 1):
        raise InputError("full_mesh is for a matched array of one layer")
    nets = bottom_nets(plan, members, ground)
    sketch = Sketch()
    sites = plate_sites(plan, nets, packed or len(members) == 1)
    whole = sites[0][0] + sites[-1][-1]
    draw_plates(sketch, plan, sites)
    draw_mesh(sketch, plan, sites)
    if full_mesh:
        _even_strays(sketch, sites)
    lanes = list(dict.fromkeys([*([ground] if plan.dummies else []), *(m.bottom for m in members)]))
    keep_clear = whole.enlarged(rules.MIM_TO_OTHER_PLATE)
    keep_clear.bottom = min(keep_clear.bottom, -gaps(members[0].mim.layers)[1] + 300)
    # The rails stop short of the plates: the bars hang below the zone that met3 must avoid.
    depth = rules.snap_up(len(lanes) * BAR_PITCH + WIRE, TRACK)
    keep_clear.bottom -= max(depth, 2 * TRACK)
    heights = {net: keep_clear.bottom + WIRE + k * BAR_PITCH for k, net in enumerate(lanes)}
    bars = _draw_lanes(sketch, sites, nets, heights)
    box = finish(sketch, keep_clear, bars, [], lanes)
    # On the right, it would pass over the rails of some members, and add to those alone.
    draw_exit(sketch, [row[::-1] for row in sites] if full_mesh else sites, plan, top, box)
    named = (members, top, ground, aspect, packed, *["full"] * full_mesh)
    return sketch.component(cell_name(name or "mim_array", *named))


def footprint_um(members: Sequence[Capacitor], aspect: float) -> tuple[float, float]:
    """About how wide and tall a packed array is, without drawing it."""
    plan = arrays.plan_mim([member.mim for member in members], aspect)
    sites = plate_sites(plan, bottom_nets(plan, members, ""), packed=True)
    whole = (sites[0][0] + sites[-1][-1]).enlarged(rules.MIM_TO_OTHER_PLATE + TRACK // 2)
    return whole.width() / 1000, (whole.height() + (len(members) + 1) * BAR_PITCH) / 1000


def bottom_nets(plan: arrays.MimPlan, members: Sequence[Capacitor], ground: str) -> list[list[str]]:
    """The net on each site's bottom plate, row by row."""
    return [
        [ground if p.member is None else members[p.member].bottom for p in r] for r in plan.rows
    ]


def plate_sites(
    plan: arrays.MimPlan, nets: list[list[str]], packed: bool, channels: Sequence[int] = ()
) -> list[list[Box]]:
    """Each plate's box. Gaps mirror about the centre, so they move no centroid.

    `channels` are the gaps between the rows, from the bottom up, wherever those do not close up.
    """
    layers = max(plate.layers for plate in plan.rows[-1])
    members = [[plate.member for plate in row] for row in plan.rows]
    packed = packed and layers == 1 and members == [row[::-1] for row in members[::-1]]

    def starts(sizes: list[int], lines: list[tuple[str, ...]], wide: Iterable[int]) -> list[int]:
        neighbours = zip(pairwise(lines), wide, strict=False)
        spaces = [rules.MIM_SPACE if packed and a == b else gap for (a, b), gap in neighbours]
        return list(accumulate((a + b for a, b in zip(sizes, spaces, strict=False)), initial=0))

    widths = [rules.nm(plate.width_um) for plate in plan.rows[0]]
    lengths = [rules.nm(row[0].length_um) for row in plan.rows]
    xs = starts(widths, list(zip(*nets, strict=True)), repeat(gaps(layers)[0]))
    ys = starts(lengths, list(map(tuple, nets)), channels or repeat(gaps(layers)[1]))
    shift = on_grid((xs[-1] + widths[-1]) / 2)
    return [
        [Box(x, y, x + w, y + h).moved(-shift, 0) for x, w in zip(xs, widths, strict=True)]
        for y, h in zip(ys, lengths, strict=True)
    ]


def draw_plates(sketch: Sketch, plan: arrays.MimPlan, sites: list[list[Box]]) -> None:
    """A unit on each site."""
    for plates, boxes in zip(plan.rows, sites, strict=True):
        for plate, box in zip(plates, boxes, strict=True):
            dummy = plate.member is None
            cell = unit_cap(plate.width_um, plate.length_um, plate.layers, dummy)
            sketch.place(cell, Trans(box.left, box.bottom))
            plate_box = box.enlarged(rules.MIM_ENCLOSURE)
            plate_box.bottom = box.bottom - tab(plate.layers)
            sketch.draw(plate_box, ly.MET3)
    # Plates at the least spacing are one net, and become one sheet.
    closing = rules.MIM_SPACE // 2
    sketch.shapes[ly.MET3] = sketch.shapes[ly.MET3].sized(closing).sized(-closing)


def draw_mesh(sketch: Sketch, plan: arrays.MimPlan, sites: list[list[Box]]) -> None:
    """The met4 that joins the top plates."""
    centres = {
        (r, c): _mesh_node(box)
        for r, row in enumerate(sites[plan.ring : len(sites) - plan.ring])
        for c, box in enumerate(row[plan.ring : len(row) - plan.ring])
    }
    for (r, c), centre in centres.items():
        for neighbour in {(r + 1, c), (r, c + 1)} & centres.keys():
            sketch.draw(centre + centres[neighbour], ly.MET4)


def _even_strays(sketch: Sketch, sites: list[list[Box]]) -> None:
    """Each unit gets four arms of the mesh. Between the rows, grounded met2 screens the lanes."""
    for line in (*sites[1:-1], *[*zip(*sites, strict=True)][1:-1]):
        sketch.draw(_mesh_node(line[0]) + _mesh_node(line[-1]), ly.MET4)
    to_landing = TAB_VIA_Y - BAR // 2 - rules.SPACE[ly.MET2]
    for below, row in pairwise(sites):
        screen = Box(row[0].left, below[0].top - WIRE, row[-1].right, row[0].bottom + to_landing)
        sketch.draw(screen, ly.MET2)
        tap_bar(sketch, row[0].left + FIRST_LANE, on_grid(screen.center().y))


def _mesh_node(plate: Box) -> Box:
    return centred(on_grid(plate.center().x), on_grid(plate.center().y), WIRE)


def _draw_lanes(
    sketch: Sketch, sites: list[list[Box]], nets: list[list[str]], heights: dict[str, int]
) -> list[Bar]:
    """Under each column, a met1 lane for each bottom net in it, down to that net's bar."""
    ends: dict[str, list[int]] = {net: [] for net in heights}
    for boxes, owners in zip(zip(*sites, strict=True), zip(*nets, strict=True), strict=True):
        for lane, net in enumerate(n for n in heights if n in owners):
            x = boxes[0].left + FIRST_LANE + lane * BAR_PITCH
            if x + BAR // 2 > boxes[0].right:
                raise RuleError(
                    "m1.2", f"a unit this narrow has no room for {lane + 1} bottom nets"
                )
            ys = [b.bottom + TAB_VIA_Y for b, n in zip(boxes, owners, strict=True) if n == net]
            sketch.draw(Box(x, heights[net], x, ys[-1]).enlarged(STRAP // 2), ly.MET1)
            large = boxes[0].width() >= rules.nm(LARGE_UM)
            for y in ys:
                _tap_plate(sketch, x, y, large)
            tap_bar(sketch, x, heights[net])
            ends[net].append(x)
    return [bar(net, heights[net], xs[0], xs[-1]) for net, xs in ends.items()]


def _tap_plate(sketch: Sketch, x: int, y: int, large: bool) -> None:
    """From the lane up to a bottom plate's tab. A large plate gets several vias on each level."""
    landing = centred(x, y, BAR)
    on_tab = landing + landing.moved(large * 2 * BAR_PITCH, 0)
    sketch.draw(on_tab, ly.MET2)
    sketch.via(ly.VIA2, on_tab)
    tap_bar(sketch, x, y)
    if large:
        sketch.draw(landing + landing.moved(0, BAR_PITCH), ly.MET2)
        sketch.draw(Box(x, y, x, y + BAR_PITCH).enlarged(STRAP // 2), ly.MET1)
        tap_bar(sketch, x, y + BAR_PITCH)


def draw_exit(
    sketch: Sketch, sites: list[list[Box]], plan: arrays.MimPlan, top: str, outline: Box
) -> None:
    """Bring the mesh down to a pin on the outline's lowest track."""
    centre = sites[plan.ring][-1 - plan.ring].center()
    x, y = on_grid(centre.x), outline.bottom + TRACK // 2
    sketch.draw(Box(x, y, x, on_grid(centre.y)).enlarged(WIRE // 2), ly.MET4)
    track = (x - TRACK // 2) // TRACK * TRACK + TRACK // 2
    sketch.pin(top, ly.MET4, Box(track, y, track + TRACK, y).enlarged(WIRE // 2))
