"""ChipFoundry's Caravan: the wrapper that a user's layout fills, and what its pins lead to."""

from dataclasses import dataclass

from ...pdk.layers import Layer

TOP = "user_analog_project_wrapper"
GOLDEN = f"gds/{TOP}_empty.gds"  # in a caravel checkout
WIDTH, HEIGHT = 2_920_000, 3_520_000
SUPPLY_V, SUPPLY, GROUND = 1.8, "vccd2", "vssd2"
MAX_CHANNELS = 16
BARE_PADS, IO_COUNT = 11, 27
FIRST_ANALOG_IO = 7
_FIRST_LEFT_IO = 14  # the bare pads stand between this and the one before, and take GPIO numbers
CONFIGURED_GPIOS = range(5, 38)
# A GPIO's setting at power-up. An unused one is left to the management core, as an input.
MODES = {"analog": 0x000A, "input": 0x0402, "output": 0x1808, "unused": 0x0403}

Edges = tuple[int, int, int, int]


@dataclass(frozen=True)
class Wrapper:
    pins: tuple[tuple[str, Layer, Edges], ...]  # a name may come several times
    shapes: tuple[tuple[Layer, Edges], ...]  # its outline, its markers, and the metal outside it


def gpio(io: int) -> int:
    """The chip's number for one of the wrapper's `io_in`, `io_out` and `io_oeb`."""
    return io + BARE_PADS * (io >= _FIRST_LEFT_IO)


def analog_pin(io: int) -> str:
    """The wrapper's pin that leads straight to this pad."""
    return f"gpio_analog[{io - FIRST_ANALOG_IO}]"
