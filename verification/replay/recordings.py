"""One channel of a user's recording, in volts at a known rate. Nothing is guessed."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...pdk.errors import InputError
from ...pdk.files import check_size, read_lines
from . import arrays, columns, nwb, systems, tables, units
from .channel import LEAST_SAMPLES, LIMIT_SAMPLES, Channel, Floats, Hints

LIMIT_TEXT_MB, LIMIT_FILE_MB = 100, 10_000_000  # of text, that is the part up to the last row used
LIMIT_V = 2.0  # peak to peak
_RAW_SUFFIXES = (".bin", ".raw", ".lfp")
_TEXT_BYTES = frozenset(b"\t\n\r\x0c\x1a") | frozenset(range(32, 256))


@dataclass(frozen=True)
class Recording:
    path: Path
    channel: str
    rate_hz: float
    volts: Floats
    notes: Sequence[str] = ()  # what was taken for what


def read(path: Path, hints: Hints) -> Recording:
    """The part of a recording that is asked for. `hints` say what the file does not."""
    if not path.is_dir():
        check_size(path, LIMIT_FILE_MB)
    try:
        if hints.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is . or , and not {hints.decimal!r}")
        if hints.seconds is not None and not 0 < hints.seconds < np.inf:
            raise InputError(f"--seconds must be above zero, got {hints.seconds:g}")
        if not 0 <= hints.start < np.inf:
            raise InputError(f"--start must be zero or more seconds, got {hints.start:g}")
        with ExitStack() as stack:
            if channel := _of_binary(path, hints, stack):
                return _recording(path, channel, hints)
        return _of_text(path, hints)
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None


def _of_binary(path: Path, hints: Hints, stack: ExitStack) -> Channel | None:
    if not path.is_dir() and (hints.dtype or hints.channels):
        return arrays.raw(path, hints)
    if header := systems.header_of(path):
        return systems.channel(path, header, hints, stack)
    with path.open("rb") as stream:
        start = stream.read(4096)
    suffix = path.suffix.lower()
    if start.startswith(b"\x93NUMPY"):
        return arrays.npy(path, hints)
    if start[:4] in (b"RIFF", b"RIFX", b"RF64"):
        return arrays.wav(path, hints)
    if suffix == ".nwb" or start.startswith(b"\x89HDF"):
        return nwb.channel(path, hints, stack)
    if suffix in (".npy", ".wav", ".mat", ".bdf") or start[:2] == b"PK":
        raise InputError("this format is not one that is read; export it as CSV, WAV, NPY or EDF")
    return arrays.raw(path, hints) if suffix in _RAW_SUFFIXES or not _is_text(start) else None


def _is_text(start: bytes) -> bool:
    """In UTF-16 and UTF-32 too, whose letters hold zeros."""
    if _TEXT_BYTES.issuperset(start):
        return True
    wide = (start.decode(e, "ignore") for e in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"))
    return any(
        "\n" in text
        and sum(c.isascii() and (c.isprintable() or c.isspace()) for c in text) > 0.8 * len(text)
        for text in wide
    )


def _of_text(path: Path, hints: Hints) -> Recording:
    """Its first rows give the rate, and that says which rows are asked for."""

    def table(rows: int) -> tables.TextTable:
        return tables.parse(
            read_lines(path, tables.lines_for(rows), LIMIT_TEXT_MB), hints.decimal, rows
        )

    first, most = 0, LIMIT_SAMPLES + 1
    if hints.start or hints.seconds:
        rate_hz = units.rate_hz(hints.rate) or _early_rate(table(columns.EVIDENCE_ROWS), hints)
        first = round(hints.start * rate_hz)
        # A little more, since the part's own stamps give its rate to more digits.
        most = min(round(1.02 * hints.seconds * rate_hz) + 2, most) if hints.seconds else most
    whole = table(first + max(most, columns.EVIDENCE_ROWS))
    if first >= len(whole.rows):
        raise InputError(f"--start {hints.start:g} lies past its end, after {len(whole.rows)} rows")
    part = range(first, first + max(most, LEAST_SAMPLES))
    return _recording(path, columns.signal(whole, part, hints), replace(hints, start=0))


def _early_rate(start: tables.TextTable, hints: Hints) -> float:
    channel = columns.signal(start, range(columns.EVIDENCE_ROWS // 10), hints)
    return _known_rate(channel, hints)


def _known_rate(channel: Channel, hints: Hints) -> float:
    rate_hz = _agreed("--rate", units.rate_hz(hints.rate), channel.rate_hz, "Hz")
    if rate_hz is None:
        raise InputError("the file gives no sample rate; add --rate, as in --rate 1000")
    if not 1 <= rate_hz <= 1e6:
        raise InputError(f"a rate of {rate_hz:g} Hz is outside 1 Hz to 1 MHz; check --rate")
    return rate_hz


def _recording(path: Path, channel: Channel, hints: Hints) -> Recording:
    rate_hz = _known_rate(channel, hints)
    unit_v = _agreed("--unit", units.step_v(hints.unit), channel.unit_v, "V")
    if unit_v is None:
        raise InputError(
            "the file gives no unit; add --unit uV, mV or V, or a step such as 0.195uV"
        )
    first = round(hints.start * rate_hz)
    if (left := channel.count - first) <= 0:
        raise InputError(
            f"--start {hints.start:g} lies past its end, at {channel.count / rate_hz:g} s"
        )
    count = min(left, round(hints.seconds * rate_hz) if hints.seconds else left)
    if count > LIMIT_SAMPLES:
        most = (
            f"--seconds {LIMIT_SAMPLES // rate_hz:g}"
            if rate_hz <= LIMIT_SAMPLES
            else "--seconds 0.2"
        )
        raise InputError(f"over the limit of {LIMIT_SAMPLES:,} samples; take a part with {most}")
    if count < LEAST_SAMPLES:
        raise InputError(f"{count} samples are too few; a replay needs {LEAST_SAMPLES}")
    volts = channel.samples(first, first + count) * unit_v
    if not np.isfinite(volts).all():
        bad = int(np.flatnonzero(~np.isfinite(volts))[0])
        raise InputError(
            f"sample {first + bad} is NaN or infinite; fill the gap, or cut the file there"
        )
    if not 0 < np.ptp(volts) <= LIMIT_V:
        fix = (
            f"over {LIMIT_V:g} V; check --unit"
            if np.ptp(volts)
            else "so it is flat; check --channel"
        )
        raise InputError(f"the signal spans {np.ptp(volts):.3g} V, {fix}")
    return Recording(path, channel.name, rate_hz, volts, channel.notes)


def _agreed(option: str, given: float | None, found: float | None, unit: str) -> float | None:
    if given and found and abs(given / found - 1) > 0.01:
        raise InputError(
            f"{option} says {given:g} {unit} but the file says {found:g}; drop {option}"
        )
    return given or found
