"""An array in Caravan's wrapper. Its own ring of protection stands between it and every pin."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import gdsfactory as gf
from klayout.db import Box, Point, Trans, Vector

from ...cells.sketch import Pin, Sketch
from ...layout import pad_ring
from ...layout.array import chip as array_layout
from ...layout.array.supplies import GROUND, SUPPLY
from ...layout.floorplan import OUTWARDS, Side
from ...layout.grid import BLOCKED, LAYERS, Grid
from ...layout.router import RoutingTask, route_in_some_order
from ...layout.wiring import draw_wires, terminals
from ...pdk import layers as ly
from ...pdk.errors import InputError
from ...pdk.layers import Layer
from ...schematics import rtl
from ...schematics.array.chip import ArrayChip
from . import rules as cv

_TRACK, _WIRE = 8000, 3000
_OUTLINE = Box(0, 0, cv.WIDTH, cv.HEIGHT)
_ROOM = _OUTLINE.enlarged(-3 * _TRACK)
_TIES = {GROUND: 13_000, SUPPLY: 18_000}  # from the left and the right edge
_ABOVE_CORE = 360_000
_ORDERS = 6
_VIA_PITCH = 2000
# Clockwise from the top left, as the array's pads go round it, so that no two wires need cross.
_ELECTRODE_IOS, _LOGIC_IOS, _ANALOG_IOS = range(13, 7, -1), range(25, 16, -1), range(16, 13, -1)


@dataclass(frozen=True)
class Wrapped:
    component: gf.Component
    pins: dict[str, str | None]  # every pin of the wrapper, and its net if it has one
    pads: dict[str, str]  # each of the array's, and its pin
    modes: dict[int, str]  # of the GPIOs that are used


def draw(chip: ArrayChip, blocks: array_layout.Blocks, wrapper: cv.Wrapper) -> Wrapped:
    """Place the array in the wrapper, and route it to the pins."""
    inside = array_layout.core(chip, blocks, bonded=False)
    at = Trans(cv.WIDTH // 2, cv.HEIGHT - _ABOVE_CORE - inside.box.top)
    taken = at * inside.box.enlarged(pad_ring.neck().top)
    if not taken.inside(_ROOM.enlarged(-_ABOVE_CORE // 2)):
        raise InputError(
            f"the array, {taken.width() / 1000:g} × {taken.height() / 1000:g} µm, leaves no room "
            "for its wires in Caravan's wrapper; use fewer or smaller channels, or --shuttle die"
        )
    pads, modes = _assigned(inside.pads)
    pins = _nets(wrapper, pads, modes)
    sketch, grid = Sketch(), Grid(_ROOM, _TRACK, _WIRE)
    sketch.place(inside.sketch.component(f"{chip.name}_core"), at)
    landings = list(_draw_frame(sketch, grid, wrapper, pins, set(pads.values())))
    for pad, (side, where) in inside.pads.items():
        neck = at * where * pad_ring.neck()
        landings.append(_lead(sketch, grid, Pin(pad, ly.MET4, neck), Vector(*OUTWARDS[side])))
    electrodes = [pad for pad, (side, _) in inside.pads.items() if side != "left"]

    def problem() -> tuple[Grid, RoutingTask]:
        grid = Grid(_ROOM, _TRACK, _WIRE)
        for layer in LAYERS:
            grid.owner[grid.within(layer, taken.enlarged(_WIRE))] = BLOCKED
        nets, wide = terminals(sketch, grid, landings), (SUPPLY, GROUND)
        return grid, RoutingTask(nets, {}, GROUND, sensitive=electrodes, wide=wide, has_axis=False)

    if not (routed := route_in_some_order(problem, _ORDERS, [])):
        raise InputError("the wrapper cannot be wired; use the frame that is installed")
    draw_wires(sketch, *routed)
    return Wrapped(sketch.component(cv.TOP), pins, pads, modes)


def _assigned(places: Mapping[str, tuple[Side, Trans]]) -> tuple[dict[str, str], dict[int, str]]:
    clockwise = [pad for pad in reversed(list(places)) if pad not in (SUPPLY, GROUND)]
    on_left = [pad for pad in clockwise if places[pad][0] == "left"]
    electrodes = [pad for pad in clockwise if pad not in on_left]
    bare = [f"io_analog[{k}]" for k in reversed(range(cv.BARE_PADS))]
    pads = {SUPPLY: cv.SUPPLY, GROUND: cv.GROUND} | dict(zip(electrodes, bare, strict=False))
    modes = {}
    rest = zip(electrodes[len(bare) :], _ELECTRODE_IOS, strict=False)
    for pad, io in (*rest, *zip(on_left, (*_LOGIC_IOS, *_ANALOG_IOS), strict=True)):
        modes[io] = "input" if pad in rtl.INPUTS else "output" if pad in rtl.OUTPUTS else "analog"
        pins = {"input": f"io_in[{io}]", "output": f"io_out[{io}]", "analog": cv.analog_pin(io)}
        pads[pad] = pins[modes[io]]
    return pads, modes


def _nets(
    wrapper: cv.Wrapper, pads: dict[str, str], modes: dict[int, str]
) -> dict[str, str | None]:
    """Every GPIO's driver is turned off, and its data tied low, unless it is one of our outputs."""
    nets: dict[str, str | None] = {pin: pad for pad, pin in pads.items()}
    for io in range(cv.IO_COUNT):
        nets[f"io_oeb[{io}]"] = GROUND if modes.get(io) == "output" else SUPPLY
        nets.setdefault(f"io_out[{io}]", GROUND)
    names = [name for name, _, _ in wrapper.pins]
    if missing := sorted(set(nets) - set(names)):
        raise InputError(f"the wrapper has no pin {missing[0]}; name a checkout of caravel")
    return nets | {name: None for name in names if name not in nets}


def _draw_frame(
    sketch: Sketch, grid: Grid, wrapper: cv.Wrapper, nets: Mapping[str, str | None], used: set[str]
) -> Iterator[Pin]:
    """Gives the metal that the router lands on. It also joins the pins that share a name."""
    places: dict[str, dict[Box, list[Layer]]] = defaultdict(lambda: defaultdict(list))
    for layer, edges in wrapper.shapes:
        sketch.draw(Box(*edges), layer)
    for name, layer, edges in wrapper.pins:
        sketch.pin(name, layer, Box(*edges))
        places[name][Box(*edges)].append(layer)
    for name, boxes in places.items():
        for box, layers in boxes.items():
            for layer in sorted(layers)[:-1]:
                sketch.via(ly.CUTS[ly.CONDUCTORS.index(layer)], box & _OUTLINE, _VIA_PITCH)
            pin = Pin(nets[name] or name, min(layers), box)
            if name in used or len(boxes) > 1:
                yield _lead(sketch, grid, pin, _inwards(box))
            elif nets[name]:
                _tie(sketch, pin)
    for left in (True, False):
        own = [
            b for boxes in places.values() for b in boxes if _inwards(b).x == (1 if left else -1)
        ]
        ys = sorted(box.center().y for box in own)
        low, high = max(pairwise(ys), key=lambda gap: gap[1] - gap[0])
        for k, net in enumerate(_TIES, start=1):
            line = _tie_line(net, left, min(b.bottom for b in own), max(b.top for b in own))
            y = (low + k * (high - low) // 3) // _TRACK * _TRACK
            feed = Pin(net, ly.MET3, _tie_line(net, left, y, y + _WIRE))
            sketch.draw(line, ly.MET4)
            sketch.via(ly.VIA3, feed.box)
            yield _lead(sketch, grid, feed, Vector(1 if left else -1, 0))


def _inwards(pin: Box) -> Vector:
    if pin.left <= 0 or pin.right >= cv.WIDTH:
        return Vector(1 if pin.left <= 0 else -1, 0)
    return Vector(0, 1 if pin.bottom <= 0 else -1)


def _tie_line(net: str, left: bool, bottom: int, top: int) -> Box:
    x = _TIES[net] if left else cv.WIDTH - _TIES[net]
    return Box(x - _WIRE // 2, bottom, x + _WIRE // 2, top)


def _tie(sketch: Sketch, pin: Pin) -> None:
    crossing = _tie_line(pin.net, pin.box.left <= 0, pin.box.bottom, pin.box.top)
    sketch.draw(pin.box + crossing, pin.layer)
    sketch.via(ly.VIA3, crossing)


def _lead(sketch: Sketch, grid: Grid, pin: Pin, way: Vector) -> Pin:
    """Straight on from `pin` to the first track that is clear of it, then across to a node."""
    centre = pin.box.center()
    beyond = max(pin.box.width() * abs(way.x), pin.box.height() * abs(way.y)) // 2 + _TRACK
    square = grid.square(grid.nearest(pin.layer, centre + way * beyond))
    half = min(pin.box.width(), pin.box.height(), _WIRE) // 2
    end = Point(square.center().x, centre.y) if way.x else Point(centre.x, square.center().y)
    sketch.draw(Box(centre, end).enlarged(half), pin.layer)
    sketch.draw(square + Box(end, end).enlarged(half), pin.layer)
    return Pin(pin.net, pin.layer, square)
