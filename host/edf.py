"""Recordings as EDF files, which neo, MNE and `neurolna replay` open."""

TYPE_CHECKING = False  # MicroPython has no typing module
if TYPE_CHECKING:
    from typing import BinaryIO

    from .driver import Recorder

_RECORD_S = 0.01
_MOST_RECORDS = 99_999_999  # what the header's field holds


def record(chip: "Recorder", seconds: float, file: "BinaryIO") -> int:
    """Stream the channels that are on into `file`, in whole 10 ms records. Gives the frames."""
    block = max(round(_RECORD_S * chip.rate_hz), 1)
    records = round(seconds * chip.rate_hz / block)
    if not 1 <= records <= _MOST_RECORDS:
        raise ValueError(f"seconds: give {_RECORD_S:g} to {_RECORD_S * _MOST_RECORDS:.0f}")
    file.write(_header(chip, records, block))
    for samples in chip.stream(records * block, block):
        for channel in samples:
            file.write(channel)  # EDF's samples are little-endian, as are all the boards'
    return records * block


def _header(chip: "Recorder", records: int, block: int) -> bytes:
    """A board has no calendar, so every recording starts on the format's first day."""
    on, step = chip.on, chip.figures["step_uv"]
    fields = [("0", 8), ("X", 80), ("neurolna recorder", 80), ("01.01.85", 8), ("00.00.00", 8)]
    fields += [(str(256 * (len(on) + 1)), 8), ("", 44), (str(records), 8)]
    fields += [(_number(block / chip.rate_hz), 8), (str(len(on)), 4)]
    fields += [(f"e{k}", 16) for k in on]
    alike = [("", 80), ("uV", 8), (_number(-32768 * step), 8), (_number(32767 * step), 8)]
    alike += [("-32768", 8), ("32767", 8), ("", 80), (str(block), 8), ("", 32)]
    fields += [field for field in alike for _ in on]
    return "".join(text + " " * (width - len(text)) for text, width in fields).encode()


def _number(value: float) -> str:
    return f"{value:.7f}"[:8].rstrip(".")
