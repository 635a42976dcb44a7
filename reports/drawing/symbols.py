"""Each device's symbol and caption. A symbol stands upright on the origin, REACH up and down."""

from ...pdk.devices import MIM_FF_PER_UM2, Device, Diode, Mim, Mos, Pnp, PseudoResistor, Resistor
from ...pdk.standard_cells import StandardCell

REACH, GATE = 24, 30  # the gate's pin is so far to the left
_MOS = "M0-24V-12H-14M0 24V12H-14M-14-15V15M-19-11V11M-19 0H-30"
_ZIGZAG = "M0-24V-15l6 2.5l-12 5l12 5l-12 5l12 5l-12 5l6 2.5V24"
SUPPLY, GROUND = "M-9 0H9", "M-8 0H8L0 8Z"


def outline(device: Device | StandardCell, terminals: tuple[str, ...]) -> str:
    """An SVG path. `terminals` are those at its top and bottom."""
    match device:
        case Mos():
            y = -12 if terminals[0] == "s" else 12
            arrow = f"M-5 {y - 4}l-7 4l7 4" if device.p_type else f"M-9 {y - 4}l7 4l-7 4"
            return _MOS + arrow
        case Mim():  # the bottom plate is the curved one
            y = 1 if terminals[0] == "top" else -1
            return f"M0-24V-3M0 24V3M-11 {-3 * y}H11M-11 {7 * y}Q0 {-y} 11 {7 * y}"
        case Resistor():
            return _ZIGZAG
        case PseudoResistor():
            return _ZIGZAG + "M-10-17H10V17H-10Z" + "M-10 0H-30" * (device.style == "tuned")
        case Diode():
            y = 7 if terminals[0] == "cathode" else -7
            return f"M0-24V24M-8 {y}H8L0 {-y}ZM-8 {-y}H8"
        case Pnp():  # its base is tied to its collector
            return "M0-24V-13L-14-5M0 24V13L-14 5M-14-12V12M-14 0H-24V19H0M-8-13l-3 6l7 1"
        case StandardCell():
            return "M-22-40H6V40H-22Z"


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
