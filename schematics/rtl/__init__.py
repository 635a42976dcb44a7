"""An array's control in Verilog, and what a host must know to speak to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

FOLDER = Path(__file__).parent
# Each channel's logic, the SPI port, the sequencer and the bias trim's register.
MODULES = ("site", "serial", "pacer", "trim")
CLOCKS_PER_SLOT = 8
INPUTS, OUTPUTS = ("clk", "rst_n", "blank", "sck", "cs_n", "sdi"), ("sdo", "sample", "frame")
TO_CHANNEL = ("gain", "awake", "reset", "select", "select_n")


@dataclass(frozen=True)
class Setting:
    stay: bool = False  # the scan stops at this channel
    off: bool = False
    gain: bool = False


def frame_bits(channels: int, trimmed: bool = False) -> int:
    """Three for each channel and three for a bias trim, in whole bytes."""
    return (3 * (channels + trimmed) + 7) // 8 * 8


def frame(settings: Sequence[Setting], trim: int | None = None) -> list[int]:
    """In the order of sending: the padding, any trim's code, and the channels from the last."""
    bits = [] if trim is None else [trim >> k & 1 for k in (2, 1, 0)]
    bits += [int(bit) for s in reversed(settings) for bit in (s.stay, s.off, s.gain)]
    return [0] * (frame_bits(len(settings), trim is not None) - len(bits)) + bits
