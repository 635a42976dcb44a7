"""Each device's symbol and caption. A symbol stands upright on the origin, REACH up and down."""

from ...pdk.devices import MIM_FF_PER_UM2, Device, Diode, Mim, Mos, Pnp, PseudoResistor, Resistor
from ...pdk.standard_cells import StandardCell

Point = tuple[int, int]
Outline = list[list[Point]]  # open lines through these points

REACH, GATE = 20, 30  # the gate's pin is so far to the left
SUPPLY: Outline = [[(-9, 0), (9, 0)]]
GROUND: Outline = [[(-8, 0), (8, 0), (0, 8), (-8, 0)]]
_MOS: Outline = [
    [(0, -20), (0, -11), (-14, -11)],
    [(0, 20), (0, 11), (-14, 11)],
    [(-14, -14), (-14, 14)],
    [(-19, -10), (-19, 10)],
    [(-19, 0), (-30, 0)],
]
_ZIGZAG = [(0, -20), (0, -12), *((6 * (-1) ** k, 4 * k - 10) for k in range(6)), (0, 12), (0, 20)]


def outline(device: Device | StandardCell, terminals: tuple[str, ...]) -> Outline:
    """`terminals` are those at its top and bottom."""
    match device:
        case Mos():
            y = -11 if terminals[0] == "s" else 11
            back, tip = (-5, -12) if device.p_type else (-9, -2)
            return [*_MOS, [(back, y - 4), (tip, y), (back, y + 4)]]
        case Mim():  # the bottom plate is the bent one
            y = 1 if terminals[0] == "top" else -1
            bent = [(-11, 7 * y), (-5, 3 * y), (5, 3 * y), (11, 7 * y)]
            return [[(0, -20), (0, -3)], [(0, 20), (0, 3)], [(-11, -3 * y), (11, -3 * y)], bent]
        case Resistor():
            return [_ZIGZAG]
        case PseudoResistor():
            tuning = [[(-10, 0), (-30, 0)]] * (device.style == "tuned")
            return [_ZIGZAG, box(-10, -15, 10, 15), *tuning]
        case Diode():
            y = 7 if terminals[0] == "cathode" else -7
            return [[(0, -20), (0, 20)], [(-8, y), (8, y), (0, -y), (-8, y)], [(-8, -y), (8, -y)]]
        case Pnp():  # its base is tied to its collector
            return [
                [(0, -20), (0, -12), (-14, -4)],
                [(0, 20), (0, 12), (-14, 4)],
                [(-14, -11), (-14, 11)],
                [(-14, 0), (-24, 0), (-24, 17), (0, 17)],
                [(-8, -12), (-11, -6), (-4, -5)],
            ]
        case StandardCell():
            stubs = [[(-GATE, y), (-22, y)] for y in side_pins(len(device.signals))]
            return [box(-22, -40, 6, 40), *stubs]


def side_pins(count: int) -> list[int]:
    """The heights of so many pins on a symbol's left."""
    pitch = 20 if count < 5 else 10
    return [pitch * (2 * k + 1 - count) // 2 for k in range(count)]


def box(left: int, top: int, right: int, bottom: int) -> list[Point]:
    """A closed rectangle."""
    return [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]


def caption(device: Device | StandardCell) -> list[str]:
    """Its kind and size. Lengths are in µm."""
    match device:
        case Mos(kind, width, length, fingers, units, series):
            return [kind, f"{width:g}/{length:g}{_times(fingers * units)}{_in_series(series)}"]
        case Mim(width, length, units, layers):
            picofarads = MIM_FF_PER_UM2 * width * length * units * layers / 1e3
            return [f"{picofarads:.3g} pF", f"{width:g}×{length:g}{_times(units * layers)}"]
        case Resistor(kind, width, length, series):
            return [kind, f"{width:g}/{length:g}{_in_series(series)}"]
        case PseudoResistor(kind, width, length, count):
            return [kind, f"{width:g}/{length:g}{_in_series(count)}"]
        case Diode(kind, width, length, units):
            return [kind, f"{width:g}×{length:g}{_times(units)}"]
        case Pnp(units):
            return [f"PNP{_times(units)}"]
        case StandardCell():
            return [device.name]


def _times(count: int) -> str:
    return f" ×{count}" if count > 1 else ""


def _in_series(count: int) -> str:
    return f", {count} deep" if count > 1 else ""
