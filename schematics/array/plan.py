"""What a design file says of an array, and the lines that run along its rows."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from ...pdk.errors import InputError
from ..blocks import check_range
from ..recorder import plan as recorder

ROWS = 4
MAX_CHANNELS, MAX_SIGNED_OFF = 1024, 64
BUFFER_RANGE_UA = (2.0, 8.0)  # of the buffer in each channel

# Each chain has a port into a channel and one out of it, and a line back along the row.
CHAINS = ("data", "token")
LOGIC_LINES = ("step", "shift", "load", "run", "settle")
ANALOG_LINES = ("bus", "sink_gate", "tune", "ref")
COMMON = "inn"  # the reference electrode
BUFFERED = "inn_buffered"  # what the channels get of it, behind a buffer


@dataclass(frozen=True, kw_only=True)
class Array:
    channels: Annotated[int, Field(ge=2, le=MAX_CHANNELS)]
    """An array has a multiple of 4, and past 64 there is only `neurolna layout`. A recorder has 2
    to 5, or 8, 12 or 16."""
    rate_hz: Annotated[float, Field(ge=15e3, le=100e3)] = 20e3
    """Each channel's rate, when scanning. That of a recorder is at most 30 000."""
    buffered_reference: bool = False
    """It puts a follower between the reference electrode and the channels. A recorder has none."""
    channel_buffer_ua: (
        Annotated[float, Field(ge=BUFFER_RANGE_UA[0], le=BUFFER_RANGE_UA[1])] | None
    ) = None
    """The current of each channel's buffer. Left out, as it must be in a recorder, it grows with
    the bus and the rate."""
    converter: recorder.Converter | None = None
    """It makes the array a recorder."""

    def __post_init__(self) -> None:
        if self.converter:
            self._check_recorder()
        elif self.channels % ROWS:
            raise InputError(f"channels must be a multiple of {ROWS}, got {self.channels}")

    def _check_recorder(self) -> None:
        check_range("channels", self.channels, *recorder.CHANNEL_RANGE)
        check_range("rate_hz", self.rate_hz, *recorder.RATE_RANGE_HZ)
        if self.channels > recorder.MOST_ON_TILES and self.channels % recorder.IN_A_ROW:
            raise InputError(
                f"channels over {recorder.MOST_ON_TILES} must be a multiple of "
                f"{recorder.IN_A_ROW}, got {self.channels}"
            )
        for key in ("buffered_reference", "channel_buffer_ua"):
            if getattr(self, key):
                raise InputError(f"{key} is for an array without a converter; drop one of the two")

    @property
    def slot_hz(self) -> float:
        return self.channels * self.rate_hz

    @property
    def common(self) -> str:
        """The net on every channel's negative input."""
        return BUFFERED if self.buffered_reference else COMMON
