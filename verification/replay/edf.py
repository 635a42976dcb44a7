"""The European Data Format: a header of fixed fields, and then records of 16-bit samples.

neo's reader refuses two things that recorders often write: Latin-1 letters, and the record count
of −1 that a recording keeps until it is closed.
"""

import math
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...pdk.errors import InputError
from . import arrays, units
from .channel import Channel, Floats

_FIX = "check that it is whole, or export it again"
_PART_BYTES = 256  # of the header: the file has one such part, and so has each signal
_FILE_FIELDS = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "start": 16,
    "header size": 8,
    "kind": 44,
    "number of records": 8,
    "record duration": 8,
    "number of signals": 4,
}
_SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "prefiltering": 80,
    "samples in a record": 8,
    "reserved": 32,
}
_UNFINISHED = "-1"
_ANNOTATIONS = "EDF Annotations"
_Fields = dict[str, str]


def channels(path: Path) -> list[Channel]:
    """The signals that are voltages, or that state no unit. Each rate is a stream."""
    with path.open("rb") as stream:
        (head,) = _fields(stream.read(_PART_BYTES), _FILE_FIELDS, 1)
        if head["version"] != "0":
            raise InputError(f"its header's version is {head['version']!r}, so it is no EDF file")
        count = _count(head, "number of signals")
        signals = _fields(stream.read(_PART_BYTES * count), _SIGNAL_FIELDS, count)
    if head["kind"].startswith("EDF+D"):
        raise InputError("it is discontinuous EDF+, which may have gaps; export one stretch of it")
    if (record_s := _number(head, "record duration")) <= 0:
        raise InputError(f"its header's record duration is {record_s:g} s; {_FIX}")
    widths = [_count(signal, "samples in a record") for signal in signals]
    records = _records(path, head, _PART_BYTES * (1 + count), sum(widths))
    own_records = np.split(records, np.cumsum(widths)[:-1], axis=1)
    return [
        _channel(number, signal, own_records[number], record_s)
        for number, signal in enumerate(signals)
        if signal["label"] != _ANNOTATIONS and _may_be_volts(signal["unit"])
    ]


def _may_be_volts(unit: str) -> bool:
    """Whether the unit is blank, or is a voltage even if its prefix is unknown."""
    return not unit or unit.endswith("V") or bool(units.of_stored(unit))


def _fields(raw: bytes, widths: dict[str, int], count: int) -> list[_Fields]:
    """The header gives one field of all `count` signals, and then the next field."""
    if len(raw) < _PART_BYTES * count:
        raise InputError(f"it ends within its EDF header; {_FIX}")
    text, at = raw.decode("latin-1"), 0
    found: list[_Fields] = [{} for _ in range(count)]
    for name, width in widths.items():
        for fields in found:
            fields[name] = text[at : at + width].strip(" \0")
            at += width
    return found


def _number(fields: _Fields, name: str) -> float:
    try:
        value = float(fields[name])
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"its header's {name} is {fields[name]!r}, not a number; {_FIX}")
    return value


def _count(fields: _Fields, name: str) -> int:
    if not fields[name].isdecimal() or not int(fields[name]):
        raise InputError(f"its header's {name} is {fields[name]!r}, not a count; {_FIX}")
    return int(fields[name])


def _records(path: Path, head: _Fields, header_bytes: int, width: int) -> NDArray[np.int16]:
    """The samples, mapped as one row for each record."""
    if _count(head, "header size") != header_bytes:
        raise InputError(f"its header size does not fit its number of signals; {_FIX}")
    held = (path.stat().st_size - header_bytes) // (2 * width)
    is_unfinished = head["number of records"] == _UNFINISHED
    count = max(held, 1) if is_unfinished else _count(head, "number of records")
    if held < count:
        raise InputError(f"it ends after {held} whole records, of {count}; {_FIX}")
    return np.memmap(path, "<i2", "r", header_bytes, (count, width))


def _channel(number: int, signal: _Fields, records: NDArray[np.int16], record_s: float) -> Channel:
    label, rate_hz = signal["label"], records.shape[1] / record_s
    low, high = _number(signal, "physical minimum"), _number(signal, "physical maximum")
    least, most = _number(signal, "digital minimum"), _number(signal, "digital maximum")
    if low == high or least >= most:
        raise InputError(f"its header gives {label} an empty physical or digital range; {_FIX}")
    step = (high - low) / (most - least)
    unit_v = units.of_stored(signal["unit"])
    # With a unit, a sample is in counts, as --unit takes it. Without one, it is the physical value.
    scale = 1 if unit_v else step
    read = partial(_samples, records, low / step - least, scale)
    stream = f"{rate_hz:g} Hz"
    note = f"EDF: channel {label}, at {stream}, is the signal"
    return Channel(
        label, number, records.size, read, rate_hz, unit_v and unit_v * step, [note], stream
    )


def _samples(
    records: NDArray[np.int16], offset: float, scale: float, start: int, stop: int
) -> Floats:
    first, skipped = divmod(start, records.shape[1])
    counts = arrays.copied(records[first : math.ceil(stop / records.shape[1])]).ravel()
    return scale * (counts[skipped : skipped + stop - start] + offset)
