"""The channels of a user's recording, in volts at a known rate. Nothing is guessed."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...pdk.errors import InputError, naming
from ...pdk.files import check_size, read_lines
from . import arrays, columns, nwb, systems, tables, units
from .channel import (
    LEAST_SAMPLES,
    LIMIT_SAMPLES,
    Channel,
    Floats,
    Hints,
    Signal,
    SignalOrigin,
    selected,
)

LIMIT_TEXT_MB, LIMIT_FILE_MB = 100, 10_000_000  # of text, that is the part up to the last row used
LIMIT_V = 2.0  # peak to peak
LIMIT_CHANNELS, LIMIT_ALL_SAMPLES = 1024, 10**10  # through the fitted model
LIMIT_S = 1e10  # the most samples, at the lowest rate
_RAW_SUFFIXES = (".bin", ".raw", ".lfp")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_TEXT_BYTES = frozenset(b"\t\n\r\x0c\x1a") | frozenset(range(32, 256))


@dataclass(frozen=True)
class Recording:
    source: SignalOrigin
    channel: str
    rate_hz: float
    volts: Floats
    notes: Sequence[str] = ()  # what was taken for what


def read(path: Path, hints: Hints) -> Recording:
    """The part of one channel that is asked for. `hints` say what the file does not."""
    with naming(path), ExitStack() as stack:
        (signal,) = _opened(path, hints, stack)
        _check_length(signal)
        volts = signal.volts(0, signal.count)
        if not np.ptp(volts):
            raise InputError("the signal spans 0 V, so it is flat; check --channel")
        assert signal.source
        return Recording(signal.source, signal.name, signal.rate_hz, volts, signal.notes)


@contextmanager
def opened(path: Path, hints: Hints) -> Iterator[list[Signal]]:
    """The channel that `hints` name, or else all. They can be read until the block ends."""
    with ExitStack() as stack:
        with naming(path):
            first, *rest = _opened(path, replace(hints, every_channel=True), stack)
            count = 1 + len(rest)
            if count > LIMIT_CHANNELS or count * first.count > LIMIT_ALL_SAMPLES:
                raise InputError(
                    f"over the limit of {LIMIT_CHANNELS} channels, or of {LIMIT_ALL_SAMPLES:,} "
                    "samples in all; take a part with --channel or --seconds"
                )
            for other in rest:
                if (other.rate_hz, other.count) != (first.rate_hz, first.count):
                    raise InputError(
                        f"channels {first.name} and {other.name} differ in rate or length; "
                        "choose with --stream or --channel"
                    )
        yield [first, *rest]


def _opened(path: Path, hints: Hints, stack: ExitStack) -> list[Signal]:
    if not path.is_dir():
        check_size(path, LIMIT_FILE_MB)
    if hints.decimal not in (None, ".", ","):
        raise InputError(f"--decimal is . or , and not {hints.decimal!r}")
    if hints.seconds is not None and not 0 < hints.seconds <= LIMIT_S:
        raise InputError(
            f"--seconds must be above zero and at most {LIMIT_S:g}, got {hints.seconds:g}"
        )
    if not 0 <= hints.start <= LIMIT_S:
        raise InputError(f"--start must be from 0 to {LIMIT_S:g} seconds, got {hints.start:g}")
    if channels := _of_binary(path, hints, stack):
        return [_signal(path, channel, hints) for channel in selected(channels, hints)]
    return [_in_memory(signal) for signal in _of_text(path, hints)]


def _in_memory(signal: Signal) -> Signal:
    """A table's signal as an array, so that the table need not be kept."""
    _check_length(signal)  # no more of it was read
    volts = signal.volts(0, signal.count)
    return replace(signal, volts=lambda start, stop: volts[start:stop])


def _of_binary(path: Path, hints: Hints, stack: ExitStack) -> list[Channel] | None:
    """The file's channels, or None if it is a table of text."""
    if header := systems.header_of(path):
        _refuse_raw_options(systems.NAMES[header.suffix.lower()], hints)
        return systems.channels(path, header, hints, stack)
    with path.open("rb") as stream:
        start = stream.read(4096)
    suffix = path.suffix.lower()
    if start.startswith(b"\x93NUMPY"):
        _refuse_raw_options("NPY", hints)
        return arrays.npy(path)
    if start[:4] in (b"RIFF", b"RIFX", b"RF64"):
        _refuse_raw_options("WAV", hints)
        return arrays.wav(path)
    if suffix == ".nwb" or start.startswith(b"\x89HDF"):
        _refuse_raw_options("NWB", hints)
        return nwb.channels(path, hints, stack)
    if suffix in (".npy", ".wav", ".mat", ".bdf") or start.startswith(b"PK\x03\x04"):
        raise InputError("this format is not one that is read; export it as CSV, WAV, NPY or EDF")
    if suffix in _RAW_SUFFIXES or not _is_text(start):
        return arrays.raw(path, hints)
    # Bytes of raw samples, or the header before them, can look like text.
    if _raw_options(hints) and suffix not in _TEXT_SUFFIXES and not _is_table(path):
        return arrays.raw(path, hints)
    _refuse_raw_options("a table of text", hints)
    return None


def _raw_options(hints: Hints) -> list[str]:
    """The options for raw binary that were given."""
    given = {"--dtype": hints.dtype, "--channels": hints.channels, "--skip-bytes": hints.skip_bytes}
    return [option for option, value in given.items() if value]


def _refuse_raw_options(format_name: str, hints: Hints) -> None:
    if options := _raw_options(hints):
        instead = ". To pick one channel, use --channel" if hints.channels else ""
        raise InputError(
            f"this is {format_name}, not raw binary; drop {' and '.join(options)}{instead}"
        )


def _is_table(path: Path) -> bool:
    """Whether the file begins with enough rows of numbers for a replay."""
    try:
        lines = read_lines(path, tables.lines_for(LEAST_SAMPLES), LIMIT_TEXT_MB)
        table = tables.parse(lines, ".", LEAST_SAMPLES)
    except InputError:
        return False
    return len(table.rows) == LEAST_SAMPLES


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


def _of_text(path: Path, hints: Hints) -> list[Signal]:
    """Its first rows give the rate, and that says which rows are asked for."""

    def table(rows: int) -> tables.TextTable:
        return tables.parse(
            read_lines(path, tables.lines_for(rows), LIMIT_TEXT_MB), hints.decimal, rows
        )

    first, most = 0, LIMIT_SAMPLES + 1
    if hints.start or hints.seconds:
        rate_hz = units.rate_hz(hints.rate) or _early_rate(table(columns.EVIDENCE_ROWS), hints)
        first = round(hints.start * _in_range(rate_hz))
        # A little more, since the part's own stamps give its rate to more digits.
        most = min(round(1.02 * hints.seconds * rate_hz) + 2, most) if hints.seconds else most
    whole = table(first + max(most, columns.EVIDENCE_ROWS))
    if first >= len(whole.rows):
        raise InputError(f"--start {hints.start:g} lies past its end, after {len(whole.rows)} rows")
    part = range(first, first + max(most, LEAST_SAMPLES))
    found = columns.channels(whole, part, hints)
    return [_signal(path, channel, hints, is_cut=True) for channel in found]


def _early_rate(start: tables.TextTable, hints: Hints) -> float:
    channel, *_ = columns.channels(start, range(columns.EVIDENCE_ROWS // 10), hints)
    return _known_rate(channel, hints)


def _known_rate(channel: Channel, hints: Hints) -> float:
    rate_hz = _agreed("--rate", units.rate_hz(hints.rate), channel.rate_hz, "Hz")
    if rate_hz is None:
        raise InputError("the file gives no sample rate; add --rate, as in --rate 1000")
    return _in_range(rate_hz)


def _in_range(rate_hz: float) -> float:
    if not 1 <= rate_hz <= 1e6:
        raise InputError(f"a rate of {rate_hz:g} Hz is outside 1 Hz to 1 MHz; check --rate")
    return rate_hz


def _known_unit(channel: Channel, hints: Hints) -> float:
    unit_v = _agreed("--unit", units.step_v(hints.unit), channel.unit_v, "V")
    if step := channel.bare_step:
        fits = unit_v and any(_is_close(unit_v, step * scale) for scale in (1, 1e-3, 1e-6))
        if not fits:
            raise InputError(
                f"the file gives {channel.name} a step of {step:g} but no unit; "
                f"say which it is with --unit {step:g}uV or --unit {step:g}V"
            )
    if unit_v is None:
        raise InputError(
            "the file gives no unit; add --unit uV, mV or V, or a step such as 0.195uV"
        )
    return unit_v


def _signal(path: Path, channel: Channel, hints: Hints, is_cut: bool = False) -> Signal:
    """The part of the channel that is asked for. One that `is_cut` already begins at --start."""
    rate_hz = _known_rate(channel, hints)
    unit_v = _known_unit(channel, hints)
    first = 0 if is_cut else round(hints.start * rate_hz)
    if (left := channel.count - first) <= 0:
        raise InputError(
            f"--start {hints.start:g} lies past its end, at {channel.count / rate_hz:g} s"
        )
    count = min(left, round(hints.seconds * rate_hz) if hints.seconds else left)
    if count < LEAST_SAMPLES:
        raise InputError(f"{count} samples are too few; a replay needs {LEAST_SAMPLES}")

    def volts(start: int, stop: int) -> Floats:
        with naming(path):
            found = channel.samples(first + start, first + stop) * unit_v
            if not np.isfinite(found).all():
                bad = first + start + int(np.flatnonzero(~np.isfinite(found))[0])
                raise InputError(
                    f"sample {bad} is NaN or infinite; fill the gap, or cut the file there"
                )
            if np.ptp(found) > LIMIT_V:
                raise InputError(
                    f"the signal spans {np.ptp(found):.3g} V, over {LIMIT_V:g} V; check --unit"
                )
        return found

    source = SignalOrigin(
        path, channel.stream, channel.number, channel.name, hints.start, hints.seconds
    )
    return Signal(channel.name, count, rate_hz, volts, channel.notes, source)


def _check_length(signal: Signal) -> None:
    if signal.count > LIMIT_SAMPLES:
        raise InputError(
            f"over the limit of {LIMIT_SAMPLES:,} samples; take a part with --seconds "
            f"{LIMIT_SAMPLES // signal.rate_hz or 0.2:g}, or use --model on a file that is not text"
        )


def _agreed(option: str, given: float | None, found: float | None, unit: str) -> float | None:
    if given and found and not _is_close(given, found):
        raise InputError(
            f"{option} says {given:g} {unit} but the file says {found:g}; drop {option}"
        )
    return given or found


def _is_close(given: float, found: float) -> bool:
    return abs(given / found - 1) <= 0.01
