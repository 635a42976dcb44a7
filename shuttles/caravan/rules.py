"""ChipFoundry's Caravan: the wrapper that a user's layout fills, and what its pins lead to."""

from dataclasses import dataclass

from ...pdk.layers import Layer

TOP = "user_analog_project_wrapper"
GOLDEN = f"gds/{TOP}_empty.gds"  # in a caravel checkout
WIDTH, HEIGHT = 2_920_000, 3_520_000
SUPPLY_V, SUPPLY, GROUND = 1.8, "vccd2", "vssd2"
LOGIC_SUPPLY = "vccd1"
MAX_CHANNELS = 16
BARE_PADS, IO_COUNT = 11, 27
FIRST_ANALOG_IO = 7
_FIRST_LEFT_IO = 14  # the bare pads stand between this and the one before, and take GPIO numbers
CONFIGURED_GPIOS = range(5, 38)
# A GPIO's setting at power-up, by ChipFoundry's name and as its bits. An unused one is left to the
# management core, as an input.
MODES = {
    "analog": ("GPIO_MODE_USER_STD_ANALOG", 0x000A),
    "input": ("GPIO_MODE_USER_STD_INPUT_NOPULL", 0x0402),
    "output": ("GPIO_MODE_USER_STD_OUTPUT", 0x1808),
    "unused": ("GPIO_MODE_MGMT_STD_INPUT_NOPULL", 0x0403),
}
VDDIO_V = 3.3  # the pads' logic level on the demo board
PATH_OHM, PATH_PF = 1.0, 3.0  # estimated: a bond wire; a bare pad and a package's lead

Edges = tuple[int, int, int, int]


@dataclass(frozen=True)
class Wrapper:
    pins: tuple[tuple[str, Layer, Edges], ...]  # a name may come several times
    shapes: tuple[tuple[Layer, Edges], ...]  # its outline, its markers, and the metal outside it


def gpio(io: int) -> int:
    """The chip's number for one of the wrapper's `io_in`, `io_out` and `io_oeb`."""
    return io + BARE_PADS * (io >= _FIRST_LEFT_IO)


def bare_pin(index: int) -> str:
    """The wrapper's pin on this bare pad."""
    return f"io_analog[{index}]"


def pin_for(io: int, mode: str) -> str:
    """The wrapper's pin that uses a GPIO in this mode."""
    analog = f"gpio_analog[{io - FIRST_ANALOG_IO}]"
    return {"input": f"io_in[{io}]", "output": f"io_out[{io}]", "analog": analog}[mode]


def chip_pin(pin: str) -> str:
    """The chip's own name, as its package and boards print it, for a pin of the wrapper."""
    bus, _, bit = pin.removesuffix("]").partition("[")
    if not bit:
        return pin
    if bus == "io_analog":
        return f"mprj_io[{_FIRST_LEFT_IO + int(bit)}]"
    return f"mprj_io[{gpio(int(bit) + FIRST_ANALOG_IO * (bus == 'gpio_analog'))}]"
