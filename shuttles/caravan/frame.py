"""A core in Caravan's wrapper. Its own ring of protection stands between it and every pin."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import gdsfactory as gf
from klayout.db import Box, Point, Trans, Vector

from ...cells.sketch import Pin, Sketch
from ...layout import pad_ring
from ...layout.floorplan import OUTWARDS
from ...layout.grid import BLOCKED, LAYERS, Grid
from ...layout.pad_ring import Ringed
from ...layout.router import RoutingTask, route_in_some_order
from ...layout.wiring import draw_wires, terminals
from ...pdk import layers as ly
from ...pdk.errors import InputError
from ...pdk.layers import Layer
from . import rules as cv
from .pinout import Pinout

_TRACK, _WIRE = 8000, 3000
_OUTLINE = Box(0, 0, cv.WIDTH, cv.HEIGHT)
_ROOM = _OUTLINE.enlarged(-3 * _TRACK)
_TIES = {cv.GROUND: 13_000, cv.SUPPLY: 18_000}  # from the left and the right edge
_ABOVE_CORE = 360_000
_ORDERS = 6
_VIA_PITCH = 2000


@dataclass(frozen=True)
class Wrapped:
    component: gf.Component
    pins: dict[str, str | None]  # every pin of the wrapper, and its net if it has one
    pads: dict[str, str]  # each of the core's, and its pin
    modes: dict[int, str]  # of the GPIOs that are used


def draw(name: str, inside: Ringed, pinout: Pinout, wrapper: cv.Wrapper) -> Wrapped:
    """Place the core near the top of the wrapper, and route it to the pins."""
    around, free = inside.box.enlarged(pad_ring.neck().top), _ROOM.enlarged(-_ABOVE_CORE // 2)
    x = min(pinout.centre_x, (free.right - around.right) // _TRACK * _TRACK)
    at = Trans(x, cv.HEIGHT - _ABOVE_CORE - inside.box.top)
    if not (taken := at * around).inside(free):
        raise InputError(
            f"the core, {taken.width() / 1000:g} × {taken.height() / 1000:g} µm, leaves no room "
            "for its wires in Caravan's wrapper; use fewer or smaller channels, or --shuttle die"
        )
    pins, used = _nets(wrapper, pinout), {*pinout.pads.values(), cv.SUPPLY}
    sketch, grid = Sketch(), Grid(_ROOM, _TRACK, _WIRE)
    sketch.place(inside.sketch.component(f"{name}_core"), at)
    landings = list(_draw_frame(sketch, grid, wrapper, pins, used))
    for pad, (side, where) in inside.pads.items():
        neck = at * where * pad_ring.neck()
        landings.append(
            _lead(sketch, grid, Pin(pinout.net(pad), ly.MET4, neck), Vector(*OUTWARDS[side]))
        )
    supply, ground = str(pins[cv.SUPPLY]), str(pins[cv.GROUND])
    wide = tuple(dict.fromkeys(filter(None, (pinout.supply, supply, ground, pinout.logic_supply))))

    def problem() -> tuple[Grid, RoutingTask]:
        grid = Grid(_ROOM, _TRACK, _WIRE)
        for layer in LAYERS:
            grid.owner[grid.within(layer, taken.enlarged(_WIRE))] = BLOCKED
        nets = terminals(sketch, grid, landings)
        return grid, RoutingTask(
            nets, {}, ground, sensitive=pinout.sensitive, wide=wide, has_axis=False
        )

    if not (routed := route_in_some_order(problem, _ORDERS, [])):
        raise InputError("the wrapper cannot be wired; use the frame that is installed")
    draw_wires(sketch, *routed)
    return Wrapped(sketch.component(cv.TOP), pins, pinout.pads, pinout.modes)


def _nets(wrapper: cv.Wrapper, pinout: Pinout) -> dict[str, str | None]:
    """Every GPIO's driver is turned off, and its data tied low, unless it is one of our outputs."""
    nets: dict[str, str | None] = {pin: pinout.net(pad) for pad, pin in pinout.pads.items()}
    high, low = nets.setdefault(cv.SUPPLY, cv.SUPPLY), nets[cv.GROUND]
    for io in range(cv.IO_COUNT):
        nets[f"io_oeb[{io}]"] = low if pinout.modes.get(io) == "output" else high
        nets.setdefault(f"io_out[{io}]", low)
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
                _tie(sketch, pin, next(rail for rail in _TIES if nets[rail] == nets[name]))
    for left in (True, False):
        own = [
            b for boxes in places.values() for b in boxes if _inwards(b).x == (1 if left else -1)
        ]
        ys = sorted(box.center().y for box in own)
        low, high = max(pairwise(ys), key=lambda gap: gap[1] - gap[0])
        for k, rail in enumerate(_TIES, start=1):
            line = _tie_line(rail, left, min(b.bottom for b in own), max(b.top for b in own))
            y = (low + k * (high - low) // 3) // _TRACK * _TRACK
            feed = Pin(str(nets[rail]), ly.MET3, _tie_line(rail, left, y, y + _WIRE))
            sketch.draw(line, ly.MET4)
            sketch.via(ly.VIA3, feed.box)
            yield _lead(sketch, grid, feed, Vector(1 if left else -1, 0))


def _inwards(pin: Box) -> Vector:
    if pin.left <= 0 or pin.right >= cv.WIDTH:
        return Vector(1 if pin.left <= 0 else -1, 0)
    return Vector(0, 1 if pin.bottom <= 0 else -1)


def _tie_line(rail: str, left: bool, bottom: int, top: int) -> Box:
    x = _TIES[rail] if left else cv.WIDTH - _TIES[rail]
    return Box(x - _WIRE // 2, bottom, x + _WIRE // 2, top)


def _tie(sketch: Sketch, pin: Pin, rail: str) -> None:
    crossing = _tie_line(rail, pin.box.left <= 0, pin.box.bottom, pin.box.top)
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
