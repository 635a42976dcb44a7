"""Precision poly resistors: equal upright segments, interleaved between dummies when matched."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache

import gdsfactory as gf
from klayout.db import Box, Trans

from ..pdk import arrays, rules
from ..pdk import layers as ly
from ..pdk.devices import Resistor
from .guard_rings import draw_ring
from .sketch import Sketch, cell_name, spread
from .terminals import BAR_PITCH, BAR_TO_RING, STRAP, Bar, bar, finish, rail_sides, tap_bar

_OVERLAP = rules.CUTS[ly.LICON].enclosure  # the head reaches this far over the body
_HEAD = rules.RESISTOR_HEAD - _OVERLAP
_RING_GAP = 700  # poly.9, and the implant mask stays off the ring's contacts
_SEGMENT_GAP = rules.snap_up(rules.RESISTOR_SLOT_SPACE, 40)  # which clears poly.9 too


@dataclass(frozen=True)
class Branch:
    """A member of an array, and the pins that its ends go to."""

    resistor: Resistor
    a: str = "a"
    b: str = "b"


@cache
def resistor_array(*members: Branch, substrate: str = "sub", name: str = "") -> gf.Component:
    """The members' segments in one row, inside a guard ring."""
    plan = arrays.plan_resistors([member.resistor for member in members])
    sketch, width, length = Sketch(), rules.nm(plan.unit.width_um), rules.nm(plan.unit.length_um)
    pitch = rules.snap_up(width + _SEGMENT_GAP, 2 * rules.GRID)
    xs = [(2 * k + 1 - len(plan.order)) * pitch // 2 for k in range(len(plan.order))]
    left = rules.snap_up(width / 2)
    for x in xs:
        sketch.place(_segment(plan.unit), Trans(x - left, 0))
    body = Box(xs[0] - left, -_HEAD, xs[-1] - left + width, length + _HEAD)
    _draw_masks(sketch, plan.unit, body)
    pins = {substrate, *(net for member in members for net in (member.a, member.b))}
    bars: list[Bar] = []
    opening = body.enlarged(_RING_GAP)
    for side, taps in enumerate(_ends(plan, members, substrate, xs)):
        start, step = ((-STRAP, -BAR_PITCH), (length + STRAP, BAR_PITCH))[side]
        for net, track in _tracks(taps, pins).items():
            y = start + track * step
            for x in taps[net]:
                sketch.draw(Box(x, start, x, y).enlarged(STRAP // 2), ly.MET1)
                tap_bar(sketch, x, y)
            bars.append(bar(net, y, min(taps[net]), max(taps[net])))
            opening += Box(0, y - BAR_TO_RING, 0, y + BAR_TO_RING)
    sketch.draw(opening, ly.PSDM)
    ring = draw_ring(sketch, [opening], substrate, in_well=False)
    sides = rail_sides([(substrate, member.a, member.b) for member in members])
    finish(sketch, ring.keep_clear, bars + ring.bars, *sides)
    return sketch.component(cell_name(name or plan.unit.kind, members, substrate))


def _ends(
    plan: arrays.ResistorPlan, members: tuple[Branch, ...], substrate: str, xs: list[int]
) -> list[dict[str, list[int]]]:
    """The x of each net's heads, below and above. Current turns round at every segment."""
    taps: list[dict[str, list[int]]] = [defaultdict(list), defaultdict(list)]
    done = [0] * len(members)
    for x, index in zip(xs, plan.order, strict=True):
        nets = [substrate, substrate]
        if index is not None:
            member, k = members[index], done[index]
            chain = [
                member.a,
                *(f"{index} {n}" for n in range(1, member.resistor.series)),
                member.b,
            ]
            nets = chain[k : k + 2][:: -1 if k % 2 else 1]
            done[index] += 1
        for side, net in zip(taps, nets, strict=True):
            side[net].append(x)
    return taps


def _tracks(taps: dict[str, list[int]], pins: set[str]) -> dict[str, int]:
    """Links between segments share tracks where they fit; each pin has a track of its own."""
    tracks: dict[str, int] = {}
    ends: list[int] = []
    for net in sorted(set(taps) - pins, key=lambda net: taps[net][0]):
        track = next((k for k, end in enumerate(ends) if end < taps[net][0]), len(ends))
        ends[track : track + 1] = [taps[net][-1]]
        tracks[net] = track
    return tracks | {net: len(ends) + k for k, net in enumerate(n for n in taps if n in pins)}


@cache
def _segment(unit: Resistor) -> gf.Component:
    """The body lies from y = 0 to its length, with a slotted head beyond either end."""
    sketch, width, length = Sketch(), rules.nm(unit.width_um), rules.nm(unit.length_um)
    whole = Box(0, -_HEAD, width, length + _HEAD)
    sketch.draw(whole, ly.POLY)
    sketch.draw(Box(0, 0, width, length), ly.POLY_RESISTOR)
    slot_width, slot_length = rules.RESISTOR_SLOT
    slots = spread(_OVERLAP, width - _OVERLAP, slot_width, slot_width + _SEGMENT_GAP)
    for y in (-slot_length, length):
        for x in slots:
            sketch.draw(Box(x, y, x + slot_width, y + slot_length), ly.LICON)
        head = Box(0, y - _OVERLAP, width, y + slot_length + _OVERLAP)
        sketch.draw(head, ly.LI, ly.MET1)
        sketch.via(ly.MCON, head)
    _draw_masks(sketch, unit, whole)
    return sketch.component(cell_name(f"{unit.kind}_w{unit.width_um:g}_l{unit.length_um:g}", unit))


def _draw_masks(sketch: Sketch, unit: Resistor, poly: Box) -> None:
    sideways = max(rules.RPM_ENCLOSURE, rules.snap_up((rules.RPM_WIDTH - poly.width()) / 2))
    mask = ly.RPM if unit.kind == "res_high_po" else ly.URPM
    sketch.draw(poly.enlarged(sideways, rules.RPM_ENCLOSURE), mask, ly.PSDM)
    sketch.draw(poly.enlarged(rules.NPC_ENCLOSURE), ly.NPC)
