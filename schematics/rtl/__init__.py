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


def frame_bits(channels: int) -> int:
    """Three for each channel and three for the bias trim, in whole bytes."""
    return (3 * (channels + 1) + 7) // 8 * 8


def frame(settings: Sequence[Setting], trim: int = 0) -> list[int]:
    """In the order of sending: the padding, the trim's code, and the channels from the last."""
    bits = [trim >> k & 1 for k in (2, 1, 0)]
    bits += [int(bit) for s in reversed(settings) for bit in (s.stay, s.off, s.gain)]
    return [0] * (frame_bits(len(settings)) - len(bits)) + bits
