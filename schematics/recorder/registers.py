"""A recorder's commands and registers, for its datasheet. A test holds port.v to them."""

from typing import NamedTuple

COMMANDS = (
    (
        "Convert channel C",
        "00CCCCCC xxxxxxxx",
        "The sample, in the upper 12 bits. C = 63 takes the next channel",
    ),
    ("Write D to register R", "10RRRRRR DDDDDDDD", "0xFF00 + D"),
    ("Read register R", "11RRRRRR xxxxxxxx", "Its value"),
    (
        "Any other word, or a length other than 16",
        "",
        "0x8000, or 0 in two's complement. Nothing is written",
    ),
)


class Register(NamedTuple):
    address: int
    writable: int  # a mask; its other bits read as they do after a reset
    reset: int
    use: str


def registers(channels: int) -> list[Register]:
    """Every other register reads 0."""
    powered, address = (1 << channels) - 1, (1 << (channels - 1).bit_length()) - 1
    found = [
        Register(0, 0x20, 0, "5: fast settle"),
        Register(4, 0xC0, 0, "7: drive sdo while deselected too; 6: two's complement"),
        Register(5, 0x49, 0, "6: the test's DAC on; 3: its 1 pF, and not its 0.1 pF; 0: test on"),
        Register(6, 0xFF, 0, "The test's DAC, in 256ths of the logic's supply"),
        Register(7, address, 0, "The channel under test"),
        Register(
            8, 0x03, 0, "1: half the amplifiers' current, for a lower high cutoff; 0: a higher one"
        ),
        Register(12, 0x01, 0, "0: the low cutoff for spikes"),
    ]
    for k in range(0, channels, 8):
        bits = powered >> k & 0xFF
        found.append(Register(14 + k // 8, bits, bits, f"Power, from channel {k} in bit 0"))
    for first, text, use in ((40, b"NEURO", "The maker"), (48, b"RECORDER", "The chip")):
        found += [Register(first + k, 0, c, f"{use}: {chr(c)}") for k, c in enumerate(text)]
    fixed = (
        (1, "Revision"),
        (1, "A common reference"),
        (channels, "Channels"),
        (78, "The chip's number"),
    )
    return found + [Register(60 + k, 0, value, use) for k, (value, use) in enumerate(fixed)]
