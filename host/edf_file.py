"""An EDF file that is valid after each record, and that declares its gaps."""

from .clock import ON_MICROPYTHON

TYPE_CHECKING = False  # MicroPython has no typing module
if TYPE_CHECKING:
    from array import array
    from typing import BinaryIO

    Signal = tuple[str, str, str, str, str, str, str, str, str, str]

MOST_RECORDS = 99_999_999  # what the header's field holds
_VERSION = b"0       "
_KIND_AT, _COUNT_AT, _COUNT_WIDTH = 192, 236, 8
_PLAIN, _CONTINUOUS, _GAPPED = "", "EDF+C", "EDF+D"
_SIGNAL_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_NOTE_BYTES = 32  # of a record, for its onset and the note of a gap
_NOTES = ("EDF Annotations", "", "", "-1", "1", "-32768", "32767", "", str(_NOTE_BYTES // 2), "")


class EdfFile:
    """A file for up to `planned` records, each with `block` samples of these channels.

    Its header is kept up to date. Where `file` cannot go back, as a pipe cannot, the header gives
    the planned count from the start.
    """

    def __init__(
        self,
        file: "BinaryIO",
        channels: "list[int]",
        step_uv: float,
        block: int,
        rate_hz: float,
        planned: int,
    ) -> None:
        self._file, self._planned = file, planned
        self._duration = _number(block / rate_hz)
        self._record_us = round(1e6 * float(self._duration))
        low, high = _number(-32768 * step_uv), _number(32767 * step_uv)
        self._signals = [
            (f"e{k}", "", "uV", low, high, "-32768", "32767", "", str(block), "") for k in channels
        ]
        self._kind, self._records, self._declared = _PLAIN, 0, 0
        self._onset_us, self._after_gap = 0, False  # of the next record
        # Readers refuse a file without a record, so it has one without samples until the first.
        self._empty = _header(_CONTINUOUS, 1, self._duration, [_NOTES]) + _notes(0, False)
        self._write(_VERSION)
        self._origin = _origin(file)
        if self._origin is not None:
            self._write(self._empty[len(_VERSION) :])

    def start_stretch(self, onset_us: int, is_all: bool) -> None:
        """The next records are of one transfer, which began so long after the first.

        `is_all` says that it holds the whole recording.
        """
        if not self._records and not is_all:
            self._kind = _GAPPED if self._origin is None else _CONTINUOUS
            self._signals.append(_NOTES)
        self._after_gap = self._records > 0
        # The clock and the words' rate may disagree slightly, but records must not overlap.
        self._onset_us = max(onset_us, self._onset_us)

    def append(self, samples: "list[array[int]]") -> None:
        """Write the next record. It is counted only once all of it has reached the file."""
        # EDF's samples are little-endian, as are all the boards'.
        record = b"".join(bytes(channel) for channel in samples)
        if self._kind != _PLAIN:
            record += _notes(self._onset_us, self._after_gap)
        if self._after_gap and self._kind != _GAPPED:
            self._declare_gaps()
        if self._records:
            self._write(record)
        else:
            self._write_first(record)
        self._records += 1
        self._onset_us, self._after_gap = self._onset_us + self._record_us, False
        if self._records > self._declared:
            self._declare(self._records)

    def finish(self) -> None:
        """Make the header's count that of the records, if it still gives the planned one."""
        if self._origin is not None and self._declared > self._records > 0:
            self._declare(self._records)

    def _write_first(self, record: bytes) -> None:
        self._declared = self._planned if self._origin is None else 1
        start = _header(self._kind, self._declared, self._duration, self._signals) + record
        if self._origin is None:
            self._write(start[len(_VERSION) :])
        else:
            # The header goes last, so that it never promises a record that a full disk refused.
            self._write(start[len(self._empty) :])
            self._write_at(0, start[: len(self._empty)])
            self._file.seek(self._origin + len(start))

    def _declare_gaps(self) -> None:
        self._write_at(_KIND_AT, _GAPPED.encode())
        self._kind = _GAPPED
        if ON_MICROPYTHON:
            # A board's littlefs copies the whole file for each change to its start.
            self._declare(self._planned)

    def _declare(self, count: int) -> None:
        self._write_at(_COUNT_AT, _field(str(count), _COUNT_WIDTH))
        self._declared = count

    def _write_at(self, place: int, data: bytes) -> None:
        """Replace what stands so far into the recording, and return to its end."""
        assert self._origin is not None
        end = self._file.tell()
        self._file.seek(self._origin + place)
        self._write(data)
        self._file.seek(end)

    def _write(self, data: bytes) -> None:
        """An unbuffered file may take only a part at a time."""
        while data:
            taken = self._file.write(data)
            if taken == 0:
                raise OSError("the file takes no more; check the disk's free space")
            data = b"" if taken is None else data[taken:]
        if hasattr(self._file, "flush"):
            self._file.flush()


def _origin(file: "BinaryIO") -> "int | None":
    """Where the version that was just written starts, or None if `file` cannot return there."""
    if str(getattr(file, "mode", "")).startswith("a"):
        return None
    try:
        end = file.tell()
        file.seek(end - len(_VERSION))
        file.seek(end)
    except (AttributeError, OSError):
        return None
    return end - len(_VERSION)


def _header(kind: str, records: int, duration: str, signals: "list[Signal]") -> bytes:
    """A board has no calendar, so every recording starts on the format's first day."""
    patient, recording = "X", "neurolna recorder"
    if kind != _PLAIN:
        patient, recording = "X X X X", "Startdate X X X neurolna_recorder"
    fields = [(patient, 80), (recording, 80), ("01.01.85", 8), ("00.00.00", 8)]
    fields += [(str(256 * (len(signals) + 1)), 8), (kind, 44), (str(records), _COUNT_WIDTH)]
    fields += [(duration, 8), (str(len(signals)), 4)]
    fields += [(signal[k], width) for k, width in enumerate(_SIGNAL_WIDTHS) for signal in signals]
    return _VERSION + b"".join(_field(text, width) for text, width in fields)


def _notes(onset_us: int, after_gap: bool) -> bytes:
    """A record's annotations: its onset, and a note for readers that would hide a gap."""
    seconds, rest_us = divmod(onset_us, 1_000_000)
    text = f"+{seconds}.{rest_us:06d}\x14\x14" + ("BAD_gap\x14" if after_gap else "")
    return text.encode() + bytes(_NOTE_BYTES - len(text))


def _field(text: str, width: int) -> bytes:
    return (text + " " * (width - len(text))).encode()


def _number(value: float) -> str:
    return f"{value:.7f}"[:8].rstrip(".")
