"""Which column of a table is the signal, which are time, and which count the samples.

A name alone makes no column time or an index, since T7 is an electrode; and values alone can.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from ...pdk.errors import InputError
from . import units
from .channel import LEAST_SAMPLES, Channel, Floats, Hints, picked, selected
from .tables import TextTable

EVIDENCE_ROWS = 2000  # a column is judged by so many of its first values
_SURELY_TIME = re.compile(r"(?i)\W*(time(stamps?)?|zeit|temps|tiempo|seconds?|secs?)(?![a-z])")
_PERHAPS_TIME = re.compile(r"(?i)\W*(t|m?s)(?![a-z\d])|.*time")
_INDEX = re.compile(r"(?i)\W*(|n|i|idx|index|samples?|sample[ _](no|number|index))\W*")
_UNIX_TIME = 1e9  # and later; no converter's count that never falls is so large
_MOST = 0.9
_SIGNAL, _TIME, _COUNTER = "signal", "time", "an index"


@dataclass(frozen=True)
class _Column:
    number: int
    name: str
    role: str

    def __str__(self) -> str:
        return f"{self.number} ({self.name})" if self.name else str(self.number)


def channels(whole: TextTable, part: range, hints: Hints) -> list[Channel]:
    """The channels that `hints` pick, in the `part` of the rows."""
    table, stated_hz = replace(whole, rows=whole.rows[part.start : part.stop]), whole.stated_hz
    columns = _classified(whole, hints.time_column, bool(hints.rate or stated_hz))
    signals = [column for column in columns if column.role == _SIGNAL]
    others = [column for column in columns if column.role != _SIGNAL]
    taken = ", ".join(f"column {column} is {column.role}" for column in others)
    if not signals:
        raise InputError(f"it has times but no column of samples: {taken}; see --time-column")

    def samples(own: _Column, start: int, stop: int) -> Floats:
        return replace(table, rows=table.rows[start:stop]).column(own.number)

    def channel(number: int, own: _Column) -> Channel:
        note = f"Column {own} is the signal" + f"; {taken}" * bool(others)
        unit_v = units.in_heading(own.name, "v")
        return Channel(
            own.name, number, len(table.rows), partial(samples, own), None, unit_v, [note]
        )

    try:
        wanted = selected([channel(*each) for each in enumerate(signals)], hints)
    except InputError as error:
        left_out = f". Not counted: {taken}; to count every column, add --time-column none"
        raise InputError(f"{error}{left_out * bool(others)}") from None
    counters = [column for column in others if column.role == _COUNTER]
    for counter in counters:
        _check_counts(table, counter)
    clocks = [column for column in others if column.role == _TIME]
    rate_hz, remarks = _rate(table, clocks, units.rate_hz(hints.rate) or stated_hz, bool(counters))
    return [
        replace(each, rate_hz=rate_hz or stated_hz, notes=[*each.notes, *remarks])
        for each in wanted
    ]


def _classified(table: TextTable, time_column: str | None, has_rate: bool) -> list[_Column]:
    width = max(len(cells) for _, cells in table.rows[:50])
    names, start = (
        (table.names or [""] * width)[:width],
        replace(table, rows=table.rows[:EVIDENCE_ROWS]),
    )
    forced = None if (time_column or "").lower() == "none" else picked(names, time_column)
    if time_column and time_column.lower() != "none" and forced is None:
        listed = ", ".join(islice((f"{k} ({n})" if n else str(k) for k, n in enumerate(names)), 16))
        raise InputError(f"--time-column {time_column}: choose none, or one of: {listed}")
    found = []
    for k, name in enumerate(names):
        if k == forced:
            found.append(_Column(k, name, _TIME))
        elif table.is_numeric(k):
            role = _role(start, k, name) if width > 1 or name else _SIGNAL
            by_hand = time_column and (forced is None or role == _TIME)
            found.append(_Column(k, name, _SIGNAL if by_hand else role))
        elif _SURELY_TIME.match(name) and not (has_rate or time_column):
            found.append(_Column(k, name, _TIME))  # so that what is wrong with it is named
    return found


def _role(start: TextTable, column: int, name: str) -> str:
    if start.is_clock(column) or (_SURELY_TIME.match(name) and not units.in_heading(name, "v")):
        return _TIME
    try:
        values = start.column(column)
    except InputError:
        return _SIGNAL
    steps = np.diff(values)
    if units.in_heading(name, "v") or not steps.any():
        return _SIGNAL
    rises = bool((steps >= 0).all())
    if rises and (_PERHAPS_TIME.match(name) or values[0] >= _UNIX_TIME):
        return _TIME
    if _counts(values, named=bool(name and _INDEX.fullmatch(name))):
        return _COUNTER
    is_even = np.mean(np.abs(steps - np.median(steps)) <= np.median(steps) / 2) >= _MOST
    return _TIME if not name and column == 0 and rises and is_even else _SIGNAL


def _counts(values: Floats, named: bool) -> bool:
    """Whole numbers that go up by one or two, and may wrap. Some boards give each one twice."""
    steps = np.diff(values)
    ahead = steps[steps >= 0]
    if (values % 1).any() or len(ahead) < _MOST * len(steps) or np.mean(ahead > 0) < 0.4:
        return False
    step = np.median(ahead[ahead > 0])
    return bool((named or step <= 2) and np.mean((ahead == step) | (ahead == 0)) >= _MOST)


def _check_counts(table: TextTable, counter: _Column) -> None:
    values = table.column(counter.number)
    steps = np.diff(values)
    step = np.median(steps[steps > 0]) if (steps > 0).any() else 1
    wraps = (steps < 0) & (values[1:] <= step)
    if (lost := np.flatnonzero((steps > step) | ((steps < 0) & ~wraps))).size:
        at = int(lost[0])
        raise InputError(
            f"line {table.rows[at + 1][0]}: column {counter} counts the samples, and goes from "
            f"{values[at]:g} to {values[at + 1]:g}, so some are missing; take a part without the "
            "gap with --start and --seconds, or ignore it with --time-column none"
        )


def _rate(
    table: TextTable, clocks: Sequence[_Column], given_hz: float | None, is_counted: bool
) -> tuple[float | None, list[str]]:
    """From the first column of time. With a rate given, its stamps may be times of arrival."""
    if not clocks:
        return None, []
    clock, stamps = clocks[0], table.column(clocks[0].number)
    if len(stamps) < LEAST_SAMPLES:
        raise InputError(f"{len(stamps)} samples are too few; a replay needs {LEAST_SAMPLES}")
    step, gaps = float(stamps[-1] - stamps[0]) / (len(stamps) - 1), np.diff(stamps)
    unit_s = 1 if table.is_clock(clock.number) else units.in_heading(clock.name, "s")
    # Stamps may be rounded, by up to a quarter of a step.
    if step > 0 and np.abs(stamps - stamps[0] - step * np.arange(len(stamps))).max() <= step / 4:
        if not unit_s and not given_hz:
            raise InputError(
                f"column {clock} steps by {step:g}, but gives no unit of time; "
                "add --rate, or name the column time_s or time_ms"
            )
        return float(f"{1 / (step * unit_s):.9g}") if unit_s else None, []
    usual = float(np.median(gaps))
    worst = int(np.abs(gaps - usual).argmax())
    where = f"line {table.rows[worst + 1][0]}"
    is_regular = usual > 0 and np.mean(np.abs(gaps - usual) <= usual / 4) >= _MOST
    # Times of arrival catch up after a delay, and a counter shows that no sample is lost.
    catches_up = ((gaps >= 0) & (gaps < usual / 2)).any()
    has_gap = is_regular and abs(gaps[worst] - usual) > usual / 2 and not (catches_up or is_counted)
    if has_gap or not given_hz:
        fix = "resample the recording, or cut it there"
        raise InputError(
            f"{where}: the time stamps are uneven, with a step of {gaps[worst]:g} where most are "
            f"{usual:g}; {fix if has_gap else 'if they are times of arrival, add --rate'}"
        )
    said = f"The stamps of column {clock} are uneven, as times of arrival are, and were not used"
    if unit_s and step > 0:
        said += f": the rate is {given_hz:g} Hz, and theirs {1 / (step * unit_s):.4g} Hz"
    return None, [f"{said}. Their longest step is {gaps.max():g}, against a mean of {step:.3g}"]
