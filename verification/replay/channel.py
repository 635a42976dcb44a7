"""What every reader of a recording is given, and what it gives back."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...pdk.errors import InputError

Floats = NDArray[np.float64]
LIMIT_SAMPLES, LEAST_SAMPLES = 200_000, 16
_LISTED = 16


@dataclass(frozen=True)
class Hints:
    """The command line's options, as typed."""

    rate: str | None = None
    unit: str | None = None
    channel: str | None = None
    seconds: float | None = None
    decimal: str | None = None
    start: float = 0.0
    time_column: str | None = None
    stream: str | None = None
    dtype: str | None = None
    channels: int | None = None
    skip_bytes: int = 0
    every_channel: bool = False  # unless `channel` names one


@dataclass(frozen=True)
class Channel:
    """One signal of a file. Its samples are read only when they are asked for."""

    label: str  # empty if the file gives it no name
    number: int  # its place in the file, from 0
    count: int
    samples: Callable[[int, int], Floats]  # from one index up to another
    rate_hz: float | None = None
    unit_v: float | None = None
    notes: Sequence[str] = ()  # what was taken for what
    stream: str = ""
    bare_step: float | None = None  # one count, where the file gives that without its unit

    @property
    def name(self) -> str:
        return self.label or str(self.number)


@dataclass(frozen=True)
class SignalOrigin:
    """What tells one replayed signal from another."""

    path: Path
    stream: str
    number: int
    channel: str
    start_s: float
    seconds: float | None


@dataclass(frozen=True)
class Signal:
    """The part of a channel that was asked for, at a known rate."""

    name: str
    count: int
    rate_hz: float
    volts: Callable[[int, int], Floats]  # from one index up to another
    notes: Sequence[str] = ()
    source: SignalOrigin | None = None  # a generated signal has none


def selected(channels: Sequence[Channel], hints: Hints) -> list[Channel]:
    """The channel that --channel picks, or all of them if that is asked for."""
    if hints.every_channel and not hints.channel:
        return list(channels)
    return [channels[chosen([each.label for each in channels], hints.channel)]]


def of_stream(channels: Sequence[Channel], hints: Hints) -> list[Channel]:
    """All channels count as one list, unless a stream is named or a name is in several."""
    if not channels:
        raise InputError("it holds no channel of voltages")
    streams = list(dict.fromkeys(each.stream for each in channels))
    namesakes = [each for each in channels if each.label.lower() == (hints.channel or "").lower()]
    if hints.stream is None and len({each.stream for each in namesakes}) <= 1:
        return list(channels)
    own = streams[chosen(streams, hints.stream, "stream")]
    return [each for each in channels if each.stream == own]


def chosen(names: Sequence[str], wanted: str | None, what: str = "channel") -> int:
    """Which of `names` the option --WHAT picks: by name, or else by its number from 0."""
    if wanted is None and len(names) == 1:
        return 0
    if (found := picked(names, wanted)) is not None:
        return found
    listed = [f"{k} ({name})" if name else str(k) for k, name in enumerate(names[:_LISTED])]
    listed += [f"… {len(names) - 1}"] * (len(names) > _LISTED)
    problem = f"there is no {what} {wanted!r}" if wanted else f"there are {len(names)} {what}s"
    raise InputError(f"{problem}; choose with --{what} from: {', '.join(listed)}")


def picked(names: Sequence[str], wanted: str | None) -> int | None:
    """The place of the name or number `wanted` among `names`, or None if it has none."""
    if not wanted:
        return None
    for spelling in (str.lower, lambda name: re.sub(r"\s*[(（\[;].*", "", name).lower()):
        matches = [k for k, name in enumerate(names) if spelling(name) == wanted.lower()]
        if len(matches) == 1:
            return matches[0]
    is_number = wanted.isascii() and wanted.isdigit() and int(wanted) < len(names)
    return int(wanted) if is_number else None
