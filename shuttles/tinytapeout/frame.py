"""A chip in the smallest of Tiny Tapeout's analog frames that holds it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import gdsfactory as gf
from klayout.db import Box, Trans

from ...cells.sketch import Pin, Sketch, centred, outline
from ...cells.sketch import pins as cell_pins
from ...cells.terminals import TRACK, WIRE
from ...layout import macros
from ...layout.router import RoutingTask
from ...pdk import layers as ly
from ...pdk.errors import InputError
from ...schematics.chip import Chip
from .. import core
from . import rules as tt

_BOTTOM, _TOP = 3 * TRACK, 278 * TRACK  # of the routing grid, clear of the pins that stay unused
_STRIPES = {tt.SUPPLY: 1, tt.GROUND: 5}  # the first of each one's three tracks
_LEFT = 8 * TRACK
_SQUEEZE = 2 * TRACK  # a narrower way on the right is worth a try, before a frame that costs more
_LEAST_LANES = 6  # tracks above and below a block that fills the frame, together
_TIE_Y = 223_600


@dataclass(frozen=True)
class Tile:
    component: gf.Component
    tiles: str
    pins: dict[str, str | None]  # every pin of the frame, and its net if it has one


def pin_map(chip: Chip) -> dict[str, str | None]:
    """Each pin of the frame, and the chip's net on it if there is one."""
    used = {
        "ua": (list(chip.analog.values()), tt.ANALOG_PINS),
        "ui_in": (chip.digital, tt.BUS_BITS),
    }
    interface = chip.circuit.interface
    pins: dict[str, str | None] = {tt.GROUND: interface.ground, tt.SUPPLY: interface.supply}
    pins |= dict.fromkeys(tt.PINS) | dict.fromkeys(tt.OUTPUT_PINS, interface.ground)
    for bus, (nets, most) in used.items():
        if len(nets) > most:
            raise InputError(
                f"the amplifier needs {len(nets)} {bus} pins, and the frame has {most}"
            )
        pins |= dict(zip(tt.bits(bus), nets, strict=False))
    return pins


def draw(chip: Chip, amplifier: gf.Component) -> Tile:
    """The chip in the smallest frame that holds it, upright or turned."""
    pins = pin_map(chip)
    for tiles, inside in placements(chip, amplifier):
        sketch, room = Sketch(), _room(tt.WIDTHS[tiles])
        landings = _draw_frame(sketch, tt.WIDTHS[tiles], pins)
        grid = Box(TRACK, room.bottom, room.right, room.top)
        if core.wire(chip, core.decoupled(chip, inside, room), sketch, grid, landings):
            return Tile(sketch.component(chip.circuit.name), tiles, pins)
    raise InputError(_too_large(chip, outline(amplifier)))


def placements(chip: Chip, amplifier: gf.Component) -> Iterator[tuple[str, core.ChipCore]]:
    """Each way that a frame holds the chip's cells, still unwired, from the smallest frame up."""
    for tiles, width in tt.WIDTHS.items():
        for at in _stances(chip, amplifier, _room(width)):
            if inside := core.placed(chip, amplifier, at, _room(width)):
                yield tiles, inside


def around(
    name: str,
    block: gf.Component,
    pins: dict[str, str | None],
    sensitive: Sequence[str],
    second_supply: str,
) -> Tile:
    """A block that needs no other cell, upside down in the smallest frame that holds it.

    `second_supply` has a wire of its own from the stripe.
    """
    inside = macros.wired_to(block, "core", {pin.net: pin.net for pin in cell_pins(block)})
    box, supply, ground = (
        Trans(Trans.M0) * outline(inside),
        str(pins[tt.SUPPLY]),
        str(pins[tt.GROUND]),
    )
    for tiles, width in tt.WIDTHS.items():
        room = _room(width)
        spare = (room.height() - box.height()) // TRACK
        if box.width() + TRACK > room.width() or spare < _LEAST_LANES:
            continue
        at = Trans(
            Trans.M0,
            room.left + TRACK - box.left,
            room.bottom + (spare + 1) // 2 * TRACK - box.bottom,
        )
        sketch = Sketch()
        stripe, *landings = _draw_frame(sketch, width, pins)
        lower, upper = stripe.box.dup(), stripe.box.dup()
        lower.top = upper.bottom = room.center().y // TRACK * TRACK + 20 * TRACK
        landings += [Pin(supply, stripe.layer, lower), Pin(second_supply, stripe.layer, upper)]
        sketch.place(inside, at)
        task = RoutingTask(
            {},
            {},
            ground,
            sensitive=sensitive,
            wide=(supply, second_supply, ground),
            has_axis=False,
        )
        if core.route_around(
            at * outline(inside),
            sketch,
            Box(TRACK, room.bottom, room.right, room.top),
            landings,
            task,
        ):
            return Tile(sketch.component(name), tiles, pins)
    raise InputError(
        f"array: the recorder, {box.width() / 1000:g} × {box.height() / 1000:g} µm, fits none of "
        f"Tiny Tapeout's frames, which take {(room.height() - _LEAST_LANES * TRACK) / 1000:g} µm "
        "of height; shrink its amplifier"
    )


def obstruction(tiles: str) -> tuple[int, int, int, int]:
    """What the shuttle's own router must keep out of on met4: all but the stripes and the pins."""
    room = _room(tt.WIDTHS[tiles])
    return room.left + TRACK // 2, room.bottom - TRACK, room.right, _TIE_Y + WIRE


def _room(width: int) -> Box:
    return Box(_LEFT, _BOTTOM, width // TRACK * TRACK, _TOP)


def _space(chip: Chip, room: Box) -> Box:
    """Where the amplifier may stand. On its left, wires run under the stripes too."""
    way = core.channel(chip)
    return Box(room.left + 2 * TRACK, room.bottom + way, room.right - way, room.top - way)


def _stances(chip: Chip, amplifier: gf.Component, room: Box) -> Iterator[Trans]:
    """In the top left corner: upright, or else on its side."""
    space = _space(chip, room)
    for turn in (Trans(), Trans(Trans.R90)):
        box = turn * outline(amplifier)
        if box.width() <= space.width() + _SQUEEZE and box.height() <= space.height():
            yield Trans(space.left - box.left, space.top - box.top) * turn


def _too_large(chip: Chip, box: Box) -> str:
    tiles, width = list(tt.WIDTHS.items())[-1]
    space = _space(chip, _room(width))
    short, long = sorted((box.width(), box.height()))
    overs = ((short - space.height(), "tall"), (long - space.width(), "wide"))
    excess = " and ".join(f"{over / 1000:.1f} µm too {way}" for over, way in overs if over > 0)
    return (
        f"the amplifier, {box.width() / 1000:g} × {box.height() / 1000:g} µm, "
        f"{f'is {excess}' if excess else 'leaves no room for its bias, load, buffers and wires'} "
        f"for Tiny Tapeout's largest frame ({tiles}), which takes {space.width() / 1000:g} × "
        f"{space.height() / 1000:g} µm; shrink it, or use --shuttle caravan"
    )


def _draw_frame(sketch: Sketch, width: int, pins: dict[str, str | None]) -> list[Pin]:
    """The boundary, pins and stripes. Gives the metal that the router lands on."""
    sketch.draw(Box(0, 0, width, tt.HEIGHT), ly.BOUNDARY)
    landings, edge = [], (TRACK - WIRE) // 2
    for name, track in _STRIPES.items():
        stripe = Box(track * TRACK, _BOTTOM, (track + 3) * TRACK, _TOP).enlarged(-edge)
        sketch.pin(name, ly.MET4, stripe)
        landings.append(Pin(str(pins[name]), ly.MET4, stripe))
    ground = landings[-1].box
    tie = Box(ground.left, _TIE_Y - WIRE, ground.right, _TIE_Y + WIRE)
    sketch.draw(ground + tie, ly.MET4)
    for name, edges in tt.PINS.items():
        box, net = Box(*edges), pins[name]
        sketch.pin(name, ly.MET4, box)
        if name in tt.OUTPUT_PINS and net == pins[tt.GROUND]:
            tie.right = max(tie.right, box.right)
            sketch.draw(Box(box.left, tie.bottom, box.right, box.top), ly.MET4)
        elif net:
            y = _BOTTOM + TRACK // 2 if box.bottom == 0 else _TOP - TRACK // 2
            node = centred(box.center().x // TRACK * TRACK + TRACK // 2, y, WIRE)
            foot = Box(box.left, node.bottom, box.right, node.top)
            sketch.draw(box + foot, ly.MET4)
            sketch.draw(foot + node, ly.MET4)
            landings.append(Pin(net, ly.MET4, node))
    sketch.draw(tie, ly.MET4)
    return landings
