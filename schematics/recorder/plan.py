"""What all parts of a recorder agree on: its words, its frames, its lines and its converter."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

BITS, SCALED_BITS = 12, 6  # the lower bits each switch two units to a fraction of the reference
WORD_BITS, CLOCKS_PER_WORD = 16, 18  # chip select is high for two clocks' time
SPARE_WORDS = 3  # in each frame, for registers
UNIT_WORD_HZ = 150e3  # buffers and switches are sized for this rate, and grow beyond it
LOGIC_SUPPLY = "vdd_logic"
TEST_BITS = 8  # of the impedance test's DAC
CHANNEL_RANGE, RATE_RANGE_HZ = (2, 16), (15e3, 30e3)
MOST_ON_TILES = 5  # Tiny Tapeout has pins for these. More stand in full rows, under met5 straps
IN_A_ROW = 4
# From this many times UNIT_WORD_HZ, a channel could not charge the sampling capacitor in time. It
# then charges only the bus, and the periphery has one strong buffer for all.
QUICK_SPEED = 2

INPUTS, OUTPUTS = ("rst_n", "sck", "cs_n", "sdi"), ("sdo", "sdo_on")
# From the periphery to the channels. Each channel has the last three to itself.
ANALOG_LINES = ("bus", "test_bus", "sink_gate", "tune", "ref")
SHARED_LINES, OWN_LINES = ("run", "wider", "full"), ("awake", "select", "tested")


@dataclass(frozen=True, kw_only=True)
class Converter:
    anti_alias_hz: Annotated[float, Field(ge=5e3, le=50e3)] = 10e3
    """The pole of each channel's filter."""
    reference_buffer_ua: Annotated[float, Field(ge=30, le=50)] = 35.0
    """The current of the reference's buffer at 150 000 words a second. It grows with their rate."""


def word_hz(channels: int, rate_hz: float) -> float:
    """The words a second that give every channel this rate."""
    return (channels + SPARE_WORDS) * rate_hz
