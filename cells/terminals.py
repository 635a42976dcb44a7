"""How a cell meets the router.

Inside a cell each net is collected on horizontal met2 bars. Vertical met3 rails at the cell's
sides join a net's bars, and are its pins. Rails and outlines lie on the routing grid, whose
tracks run through the middle of each TRACK-sized square.

A cell that lies under a capacitor leaves met2 to the shield between them. Its bars are on met1.
Its rails are on local interconnect, and so stand outside its guard ring.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from klayout.db import Box

from ..pdk import layers as ly
from ..pdk import rules
from ..pdk.layers import Layer
from .sketch import Sketch, centred

WIRE = 400  # holds a via2 or via3 with no wider landing
TRACK = WIRE + rules.SPACE[ly.MET3]
# Between two vias, met3 needs its least area (m3.6). That leaves m3.2's space to the next landing.
STACKED_LANDING = 500
STRAP = rules.CUTS[ly.VIA1].landing
BAR = 380
BAR_PITCH = 560
# From a bar's centre to the edge of a guard ring, whose own bar is a little wider than its tap.
BAR_TO_RING = BAR_PITCH - 150
_COVER_INSET = 250  # with the next track's 150 nm, the space that wide metal needs (m4.5)


@dataclass(frozen=True)
class Metals:
    """The layers of a cell's wiring, and the cuts from its bars to its straps and rails."""

    strap: Layer
    to_strap: Layer
    bar: Layer
    to_rail: Layer
    rail: Layer


OPEN = Metals(ly.MET1, ly.VIA1, ly.MET2, ly.VIA2, ly.MET3)
UNDER_MIM = Metals(ly.LI, ly.MCON, ly.MET1, ly.MCON, ly.LI)


@dataclass(frozen=True)
class Bar:
    net: str
    box: Box


def bar(net: str, y: int, left: int = 0, right: int = 0) -> Bar:
    """A horizontal wire of `net` whose centre line runs from `left` to `right`."""
    return Bar(net, Box(left - BAR // 2, y - BAR // 2, right + BAR // 2, y + BAR // 2))


def tap_bar(sketch: Sketch, x: int, y: int, metals: Metals = OPEN) -> None:
    """Join the strap at `x` to the bar at `y`."""
    sketch.via(metals.to_strap, centred(x, y, STRAP))


def finish(
    sketch: Sketch,
    keep_clear: Box,
    bars: Sequence[Bar],
    left: Sequence[str],
    right: Sequence[str],
    *,
    equal_bars: bool = False,
    rail_tracks: int = 1,
    metals: Metals = OPEN,
) -> Box:
    """Draw the bars, the rails and the outline of a cell that is centred on x = 0.

    `left` and `right` name each side's rails, from the outside in.
    """
    needed = max(len(left), len(right)) * rail_tracks * TRACK
    edge = (TRACK - WIRE) // 2
    if metals == UNDER_MIM:
        taken = sketch.shapes[metals.rail].bbox()
        needed += max(-taken.left, taken.right) + rules.SPACE[metals.rail] - edge
    half = rules.snap_up(max(-keep_clear.left, keep_clear.right, needed), TRACK)
    lowest = min(b.box.bottom for b in bars)
    highest = max(b.box.top for b in bars)
    bottom = min(keep_clear.bottom, lowest - WIRE // 2)
    height = rules.snap_up(max(keep_clear.top, highest + WIRE // 2) - bottom, TRACK)
    low = bottom + (lowest - bottom - edge) // TRACK * TRACK + edge
    high = max(bottom + rules.snap_up(highest - bottom + edge, TRACK) - edge, low + TRACK + WIRE)
    if metals == UNDER_MIM:  # wires reach these rails only at their ends
        low, high = bottom + edge, bottom + height - edge
    rails = []
    for side, nets in ((-1, left), (1, right)):
        for k, net in enumerate(nets):
            outer, inner = (half - n * rail_tracks * TRACK for n in (k, k + 1))
            rails.append((net, Box(side * (outer - edge), low, side * (inner + edge), high)))
            sketch.pin(net, metals.rail, rails[-1][1])
    for b in bars:
        own = [rail for net, rail in rails if net == b.net]
        reach = [b.box, *own, *([Box(2 * (half - edge), 2)] if equal_bars else [])]
        x0, x1 = min(box.left for box in reach), max(box.right for box in reach)
        drawn = Box(x0, b.box.bottom, x1, b.box.top)
        sketch.draw(drawn, metals.bar)
        for rail in own:
            sketch.via(metals.to_rail, drawn & rail)
    box = Box(-half, bottom, half, bottom + height)
    sketch.draw(box, ly.BOUNDARY)
    return box


def cover(sketch: Sketch, outline: Box, net: str) -> None:
    """A met4 plate over a finished cell, on a rail of `net` that is not the outermost."""
    rail = next(pin.box for pin in sketch.pins if pin.net == net)
    sketch.draw(outline.enlarged(-_COVER_INSET), ly.MET4)
    sketch.via(ly.VIA3, centred(rail.center().x, rail.center().y, WIRE))


def rail_sides(members: Sequence[Sequence[str]]) -> tuple[list[str], list[str]]:
    """Rails for members that each list their nets from the outside in.

    A net goes to the side where its members lie, and to both if they balance. So when the first
    member mirrors the last, their rails do too.
    """
    if len(members) == 1:
        nets = list(dict.fromkeys(members[0]))
        return nets[::2], nets[1::2]
    lean = leanings(members)
    depth = {net: min(list(m).index(net) for m in members if net in m) for net in lean}
    left = sorted((n for n in lean if lean[n] <= 0), key=lambda n: (depth[n], lean[n]))
    right = sorted((n for n in lean if lean[n] >= 0), key=lambda n: (depth[n], -lean[n]))
    return left, right


def leanings(members: Sequence[Sequence[str]]) -> dict[str, float]:
    """Where each net's members lie on average: negative is towards the first."""
    users: dict[str, list[int]] = {}
    for index, nets in enumerate(members):
        for net in dict.fromkeys(nets):
            users.setdefault(net, []).append(2 * index - len(members) + 1)
    return {net: sum(offsets) / len(offsets) for net, offsets in users.items()}
