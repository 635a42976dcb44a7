"""Tiny Tapeout's analog frames for SKY130, in nanometres."""

import math

SUPPLY_V = 1.8
HEIGHT = 225_760
WIDTHS = {"1x2": 161_000, "2x2": 334_880, "3x2": 508_760, "4x2": 682_640, "6x2": 1_030_400}

SUPPLY, GROUND = "VDPWR", "VGND"
STRIPE_WIDTH, STRIPE_REACH = 1200, 10_000  # at least so wide, and so near the top and the bottom
ANALOG_PINS = 6  # of the eight that are drawn
ANALOG_KEEP_OUT = 500  # metal this near a pin counts as a connection
PATH_OHM, PATH_PF = 500.0, 5.0  # the most that lies between an analog pin and its pad

TILE_EUR, FIRST_PINS, FIRST_PIN_EUR, FURTHER_PIN_EUR = 70, 2, 40, 100  # as listed in 2026

BUS_BITS = 8
INPUTS = ("ena", "clk", "rst_n", "ui_in", "uio_in")
OUTPUTS = ("uo_out", "uio_out", "uio_oe")
_SCALARS = 3


def bits(bus: str) -> list[str]:
    """The pins of one of the frame's ports."""
    return [bus] if bus in INPUTS[:_SCALARS] else [f"{bus}[{k}]" for k in range(BUS_BITS)]


def cost_eur(tiles: str, analog_pins: int) -> int:
    """About what the shuttle asks for this frame and these pins, without a board.

    A frame over 2x2 is billed as its 2x2 and 1x2 pieces, each with all the pins.
    """
    across, up = map(int, tiles.split("x"))
    billed_pins = analog_pins * math.ceil(across / 2)
    first = min(billed_pins, FIRST_PINS)
    return across * up * TILE_EUR + first * FIRST_PIN_EUR + (billed_pins - first) * FURTHER_PIN_EUR


def _pins() -> dict[str, tuple[int, int, int, int]]:
    boxes = {}
    for k, name in enumerate(bits("ua")):
        left = 151_810 - 19_320 * k
        boxes[name] = (left, 0, left + 900, 1000)
    for k, name in enumerate(bit for bus in (*INPUTS, *OUTPUTS) for bit in bits(bus)):
        left = 146_590 - 2760 * k
        boxes[name] = (left, HEIGHT - 1000, left + 300, HEIGHT)
    return boxes


PINS = _pins()  # on met4, as left, bottom, right and top; the same in every frame
OUTPUT_PINS = [bit for bus in OUTPUTS for bit in bits(bus)]
