"""One channel of a user's recording, in volts at a known rate. Nothing is guessed."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.io import wavfile

from ...pdk.errors import InputError
from ...pdk.files import check_size, read_text
from . import tables

Floats = NDArray[np.float64]

LIMIT_TEXT_MB, LIMIT_BINARY_MB = 100, 4000
LIMIT_SAMPLES, LEAST_SAMPLES = 200_000, 16
LIMIT_V = 2.0  # peak to peak
_PREFIXES = {"": 1, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9}
_SPELT = {
    "micro": "u",
    "milli": "m",
    "nano": "n",
    "volts": "v",
    "volt": "v",
    "seconds": "s",
    "sec": "s",
}
_TIME = re.compile(r"(?i)\W*(t|time\w*|zeit|temps|tiempo|seconds?|secs?|m?s)(?![a-z])")
_INDEX = re.compile(r"(?i)\W*(|n|i|idx|index|samples?|sample[ _](no|number|index))\W*")


@dataclass(frozen=True)
class Hints:
    """The command line's options, as typed."""

    rate: str | None = None
    unit: str | None = None
    channel: str | None = None
    seconds: float | None = None
    decimal: str | None = None


@dataclass(frozen=True)
class Recording:
    path: Path
    channel: str
    rate_hz: float
    volts: Floats


@dataclass(frozen=True)
class _Channel:
    name: str
    count: int
    first: Callable[[int], Floats]  # so many samples
    rate_hz: float | None = None
    unit_v: float | None = None


def read(path: Path, hints: Hints) -> Recording:
    """A recording from an array, a sound file or a table. `hints` say what the file does not."""
    check_size(path, LIMIT_BINARY_MB)
    with path.open("rb") as stream:
        start = stream.read(6)
    binary = start == b"\x93NUMPY" or start[:4] in (b"RIFF", b"RIFX", b"RF64")
    if not binary and (path.suffix.lower() in (".npy", ".wav") or start[:2] == b"PK"):
        raise InputError(f"{path}: this is no CSV, TSV, WAV or NPY file; export it as one")
    text = "" if binary else read_text(path, LIMIT_TEXT_MB)
    try:
        if hints.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is . or , and not {hints.decimal!r}")
        channel = _of_array(path, start, hints) if binary else _of_text(text, hints)
        return _recording(path, channel, hints)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _recording(path: Path, channel: _Channel, hints: Hints) -> Recording:
    rate_hz = _agreed("--rate", _rate(hints.rate), channel.rate_hz, "Hz")
    unit_v = _agreed("--unit", _unit(hints.unit), channel.unit_v, "V")
    if rate_hz is None:
        raise InputError("the file gives no sample rate; add --rate, as in --rate 1000")
    if unit_v is None:
        raise InputError(
            "the file gives no unit; add --unit uV, mV or V, or a step such as 0.195uV"
        )
    if not 1 <= rate_hz <= 1e6:
        raise InputError(f"a rate of {rate_hz:g} Hz is outside 1 Hz to 1 MHz; check --rate")
    if hints.seconds is not None and not 0 < hints.seconds < np.inf:
        raise InputError(f"--seconds must be above zero, got {hints.seconds:g}")
    count = min(channel.count, round(hints.seconds * rate_hz) if hints.seconds else channel.count)
    if count > LIMIT_SAMPLES:
        most = (
            f"--seconds {LIMIT_SAMPLES // rate_hz:g}"
            if rate_hz <= LIMIT_SAMPLES
            else "--seconds 0.2"
        )
        raise InputError(f"over the limit of {LIMIT_SAMPLES:,} samples; take a part with {most}")
    if count < LEAST_SAMPLES:
        raise InputError(f"{count} samples are too few; a replay needs {LEAST_SAMPLES}")
    volts = channel.first(count) * unit_v
    if not np.isfinite(volts).all():
        bad = int(np.flatnonzero(~np.isfinite(volts))[0])
        raise InputError(f"sample {bad} is NaN or infinite; fill the gap, or cut the file there")
    if not 0 < np.ptp(volts) <= LIMIT_V:
        fix = (
            f"over {LIMIT_V:g} V; check --unit"
            if np.ptp(volts)
            else "so it is flat; check --channel"
        )
        raise InputError(f"the signal spans {np.ptp(volts):.3g} V, {fix}")
    return Recording(path, channel.name, rate_hz, volts)


def _agreed(option: str, given: float | None, found: float | None, unit: str) -> float | None:
    if given and found and abs(given / found - 1) > 0.01:
        raise InputError(
            f"{option} says {given:g} {unit} but the file says {found:g}; drop {option}"
        )
    return given or found


def _rate(text: str | None) -> float | None:
    found = re.fullmatch(r"(?i)\s*(\d+\.?\d*(?:e\d)?)\s*(k?)(hz)?\s*", text or "")
    if text is not None and not (found and float(found[1])):
        raise InputError(f"--rate {text}: write it as 1000 or 30kHz")
    return float(found[1]) * (1e3 if found[2] else 1) if found else None


def _unit(text: str | None) -> float | None:
    found = re.fullmatch(r"\s*(\d*\.?\d*(?:e-?\d+)?)\s*([mnuµμ]?)v\s*", _short(text or ""))
    step = found and (found[1] or "1")
    if text is not None and not (found and re.search("[1-9]", str(step).split("e")[0])):
        raise InputError(f"--unit {text}: write it as uV, mV, V or 0.195uV")
    return float(str(step)) * _PREFIXES[found[2]] if found else None


def _short(text: str) -> str:
    return re.sub("|".join(_SPELT), lambda word: _SPELT[word[0]], text.lower())


def _unit_in(name: str, base: str) -> float | None:
    """The unit at the end of a heading: "LFP (µV)", "time_ms", "t/s"."""
    whole = "^|" if base == "s" else ""  # a column called V is a name; one called s, a time
    found = re.search(rf"(?:{whole}^(?=[mnuµμ])|[\W_])([mnuµμ]?){base}[)\]]?$", _short(name))
    return _PREFIXES[found[1]] if found else None


def _chosen(names: Sequence[str], wanted: str | None) -> int:
    listed = ", ".join(f"{k} ({name})" if name else str(k) for k, name in enumerate(names[:16]))
    if wanted is None and len(names) == 1:
        return 0
    for spelling in (str.lower, lambda name: re.sub(r"\s*[(\[].*", "", name).lower()):
        matches = [k for k, name in enumerate(names) if wanted and spelling(name) == wanted.lower()]
        if len(matches) == 1:
            return matches[0]
    if wanted and wanted.isascii() and wanted.isdigit() and int(wanted) < len(names):
        return int(wanted)
    problem = f"there is no channel {wanted!r}" if wanted else f"there are {len(names)} channels"
    raise InputError(f"{problem}; choose with --channel from: {listed}")


def _of_array(path: Path, start: bytes, hints: Hints) -> _Channel:
    try:
        rate, array = (None, np.load(path, mmap_mode="r")) if start[0] == 0x93 else _wav(path)
    except Exception as error:  # both libraries raise whatever a damaged header leads them to
        raise InputError(f"the file is damaged, or holds no plain numbers ({error})") from None
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2) or not array.size:
        raise InputError(
            f"it holds {array.dtype} of shape {array.shape}; save real numbers in 1 or 2 axes"
        )
    array = array.reshape(len(array), -1)
    array = array.T if rate is None and array.shape[0] < array.shape[1] else array
    index = _chosen([""] * array.shape[1], hints.channel)
    return _Channel(str(index), len(array), lambda n: np.array(array[:n, index], dtype=float), rate)


def _wav(path: Path) -> tuple[float, NDArray[np.generic]]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of chunks that it skips
        warnings.filterwarnings("error", "Reached EOF")
        try:
            rate, array = wavfile.read(path, mmap=True)
        except ValueError as error:
            if "3-byte" not in str(error):
                raise
            rate, array = wavfile.read(path)
            array = array >> 8  # 24-bit counts come at the top of 32
    return float(rate), array


def _of_text(text: str, hints: Hints) -> _Channel:
    table = tables.parse(text, hints.decimal, LIMIT_SAMPLES + 1)
    width = max(len(cells) for _, cells in table.rows[:50])
    names = (table.names or [""] * width)[:width]
    columns = [k for k in range(width) if table.is_numeric(k)]
    if table.names:
        # Without --rate, a time column that cannot be read is an error, and not just a remark.
        timed = columns if hints.rate else range(width)
        clocks = [k for k in timed if _TIME.match(names[k]) or table.is_clock(k)]
        counters = [k for k in columns if _INDEX.fullmatch(names[k]) and _rises(table, k)]
    else:
        clocks, counters = [k for k in columns[:-1][:1] if _rises(table, k)], []
    signals = [k for k in columns if k not in clocks + counters]
    if not signals:
        raise InputError("it has times but no column of samples")
    chosen = signals[_chosen([names[k] for k in signals], hints.channel)]
    rate = None
    for k in [k for k in clocks + counters if k != chosen][:1]:
        step = _even_step(table, k)
        unit_s = 1 if table.is_clock(k) else _unit_in(names[k], "s")
        rate = float(f"{1 / (step * unit_s):.9g}") if unit_s else None
        if not unit_s and not hints.rate:
            raise InputError(
                f"column {names[k] or k!r} steps by {step:g}, but gives no unit of time; "
                "add --rate, or name the column time_s or time_ms"
            )

    def first(count: int) -> Floats:
        return tables.TextTable(table.names, table.rows[:count], table.decimal).column(chosen)

    name = names[chosen] or str(signals.index(chosen))
    return _Channel(name, len(table.rows), first, rate, _unit_in(names[chosen], "v"))


def _rises(table: tables.TextTable, column: int) -> bool:
    start = tables.TextTable(table.names, table.rows[:LEAST_SAMPLES], table.decimal)
    return bool((np.diff(start.column(column)) > 0).all())


def _even_step(table: tables.TextTable, column: int) -> float:
    """Stamps may be rounded, by up to a quarter of a step."""
    stamps = table.column(column)
    if len(stamps) < LEAST_SAMPLES:
        raise InputError(f"{len(stamps)} samples are too few; a replay needs {LEAST_SAMPLES}")
    step = float(stamps[-1] - stamps[0]) / (len(stamps) - 1)
    if step <= 0 or np.abs(stamps - stamps[0] - step * np.arange(len(stamps))).max() > step / 4:
        gaps = np.diff(stamps)
        worst = int(np.abs(gaps - np.median(gaps)).argmax())
        raise InputError(
            f"line {table.rows[worst + 1][0]}: the time stamps are uneven, with a step of "
            f"{gaps[worst]:g} where most are {np.median(gaps):g}; "
            "resample the recording, or cut it there"
        )
    return step
