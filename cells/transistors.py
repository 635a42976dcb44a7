"""Transistors, alone or as a common-centroid array, inside a guard ring.

Every unit is an island of its own, and all face the same way, so stress and implant shadowing
are equal. Every row carries a bar of every net, and every strap has the same length.
"""

from dataclasses import dataclass
from functools import cache

import gdsfactory as gf
from klayout.db import Box, Trans

from ..pdk import arrays, rules
from ..pdk import layers as ly
from ..pdk.devices import Mos
from .guard_rings import TAP, TAP_GAP, draw_ring
from .islands import HEAD_TO_TAP, Island, draw_masks, island
from .sketch import Sketch, cell_name, on_grid
from .terminals import (
    BAR_PITCH,
    BAR_TO_RING,
    OPEN,
    STRAP,
    UNDER_MIM,
    Metals,
    bar,
    cover,
    finish,
    leanings,
    rail_sides,
    tap_bar,
)

_ISLAND_GAP = 320  # difftap.3, and difftap.15a for 5 V devices


@dataclass(frozen=True)
class Transistor:
    """A member of an array, and the pins that its terminals go to."""

    mos: Mos
    d: str = "d"
    g: str = "g"
    s: str = "s"


@cache
def mos_array(
    *members: Transistor,
    bulk: str = "b",
    aspect: float = 2.0,
    name: str = "",
    rail_tracks: int = 1,
    covered: bool = False,
    under_mim: bool = False,
) -> gf.Component:
    """One transistor, a pair or a ratioed mirror. `aspect` is the wished-for width over height.

    `rail_tracks` widens the pins, for a large current. If `covered`, a met4 plate on `bulk` keeps
    light from the junctions, and wires reach the pins only at their ends. With `under_mim` it has
    no metal above met1, and the capacitor's shield takes the place of that plate.
    """
    metals, covered = (UNDER_MIM, False) if under_mim else (OPEN, covered)
    plan = arrays.plan_mos([member.mos for member in members], aspect)
    sketch, unit, shape = Sketch(), plan.unit, Island(plan.unit)
    channel_nets = _bar_order([(m.d, m.s) for m in members])
    gate_nets = _bar_order([(m.g,) for m in members])
    channel_ys, gate_ys = _bar_heights(shape, len(channel_nets), len(gate_nets))
    below = max(TAP_GAP, BAR_TO_RING - channel_ys[-1])
    above = max(shape.head.top + HEAD_TO_TAP, gate_ys[-1] + BAR_TO_RING)
    lefts, row = _columns(plan)
    openings, bars = [], []
    for r, indices in enumerate(plan.pattern):
        y = r * (below + above + TAP)
        openings.append(Box(row.left - TAP_GAP, y - below, row.right + TAP_GAP, y + above))
        draw_masks(sketch, unit, row.moved(0, y))
        # Alternate rows stack their bars the other way up, so mirrored nets see the same metal.
        step = -1 if r % 2 else 1
        channel = {net: y + dy for net, dy in zip(channel_nets[::step], channel_ys, strict=True)}
        gate = {net: y + dy for net, dy in zip(gate_nets[::step], gate_ys, strict=True)}
        bars += [bar(net, at) for net, at in (*channel.items(), *gate.items())]
        sites = [(unit, None if index is None else members[index]) for index in indices]
        if plan.end_dummy:
            sites = [(plan.end_dummy, None), *sites, (plan.end_dummy, None)]
        for x, (mos, member) in zip(lefts, sites, strict=True):
            if member:
                sketch.place(island(mos, not under_mim, "li"), Trans(x, y))
                _strap(sketch, shape, member, Trans(x, y), channel, gate, metals)
            else:
                sketch.place(island(mos, False), Trans(x, y))
                width = Island(mos).diffusion.width()
                sketch.draw(Box(x, y - below, x + width, y + above), ly.LI)
    ring = draw_ring(
        sketch, openings, bulk, in_well=unit.p_type, high_voltage=unit.high_voltage, metals=metals
    )
    left, right = rail_sides([(bulk, m.s, m.d, m.g) for m in members])
    if covered:  # the plate's via needs a rail that is not the outermost
        left = [net for net in left if net != bulk] or [right.pop()]
        left.append(bulk)
    box = finish(
        sketch,
        ring.keep_clear,
        bars + ring.bars,
        left,
        right,
        equal_bars=True,
        rail_tracks=rail_tracks,
        metals=metals,
    )
    if covered:
        cover(sketch, box, bulk)
    named = (members, bulk, aspect, rail_tracks, *["covered"] * covered, *["under"] * under_mim)
    return sketch.component(cell_name(name or unit.kind, *named))


def _bar_order(members: list[tuple[str, ...]]) -> list[str]:
    """Nets in an order whose reverse swaps each net with its mirror image."""
    lean = leanings(members)
    depth = {net: min(m.index(net) for m in members if net in m) for net in lean}
    return sorted(lean, key=lambda net: (lean[net], -depth[net] if lean[net] > 0 else depth[net]))


def _bar_heights(shape: Island, channels: int, gates: int) -> tuple[list[int], list[int]]:
    """Source and drain bars run down from over the island; gate bars run up from its head."""
    head = shape.head.center().y
    top = min(head - BAR_PITCH, on_grid((shape.diffusion.top + (channels - 1) * BAR_PITCH) / 2))
    return (
        [top - k * BAR_PITCH for k in range(channels)],
        [head + k * BAR_PITCH for k in range(gates)],
    )


def _columns(plan: arrays.MosPlan) -> tuple[list[int], Box]:
    """Each island's left edge, and the diffusion of a whole row, centred on x = 0."""
    units = [plan.unit] * len(plan.pattern[0])
    units = [plan.end_dummy, *units, plan.end_dummy] if plan.end_dummy else units
    lefts, x = [], 0
    for unit in units:
        lefts.append(x)
        x += Island(unit).diffusion.width() + _ISLAND_GAP
    half = rules.snap_up((x - _ISLAND_GAP) / 2)
    return [left - half for left in lefts], Box(-half, 0, half, rules.nm(plan.unit.width_um))


def _strap(
    sketch: Sketch,
    shape: Island,
    member: Transistor,
    at: Trans,
    channel: dict[str, int],
    gate: dict[str, int],
    metals: Metals,
) -> None:
    dx, dy = at.disp.x, at.disp.y
    half = (rules.CUTS[ly.MCON].size if metals.strap == ly.LI else STRAP) // 2
    low = min(min(channel.values()) - half, dy)
    for k, x in enumerate(shape.columns):
        sketch.draw(Box(dx + x - half, low, dx + x + half, dy + shape.diffusion.top), metals.strap)
        tap_bar(sketch, dx + x, channel[member.d if k % 2 else member.s], metals)
    x = dx + shape.gate_x
    sketch.draw(Box(x, min(gate.values()), x, max(gate.values())).enlarged(half), metals.strap)
    tap_bar(sketch, x, gate[member.g], metals)
