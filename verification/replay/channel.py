"""What every reader of a recording is given, and what it gives back."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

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
    channel: str | int | None = None  # a number is a place among them all, whatever their names
    seconds: float | None = None
    decimal: str | None = None
    start: float = 0.0
    time_column: str | None = None
    stream: str | None = None
    dtype: str | None = None
    channels: int | None = None
    skip_bytes: int = 0


@dataclass(frozen=True)
class Channel:
    """One signal of a file. Its samples are read only when they are asked for."""

    name: str
    count: int
    samples: Callable[[int, int], Floats]  # from one index up to another
    rate_hz: float | None = None
    unit_v: float | None = None
    notes: Sequence[str] = ()  # what was taken for what
    among: int = 1  # the channels that it was chosen from


@dataclass(frozen=True)
class Signal:
    """The part of a channel that was asked for, at a known rate."""

    name: str
    count: int
    rate_hz: float
    volts: Callable[[int, int], Floats]  # from one index up to another
    notes: Sequence[str] = ()
    among: int = 1


def chosen(names: Sequence[str], wanted: str | int | None, what: str = "channel") -> int:
    """Which of `names` the option --WHAT picks: by name, or else by its number from 0."""
    if isinstance(wanted, int):
        return wanted
    if wanted is None and len(names) == 1:
        return 0
    if (found := picked(names, wanted)) is not None:
        return found
    listed = [f"{k} ({name})" if name else str(k) for k, name in enumerate(names[:_LISTED])]
    listed += [f"… {len(names) - 1}"] * (len(names) > _LISTED)
    problem = f"there is no {what} {wanted!r}" if wanted else f"there are {len(names)} {what}s"
    raise InputError(f"{problem}; choose with --{what} from: {', '.join(listed)}")


def picked(names: Sequence[str], wanted: str | None) -> int | None:
    """Likewise, but None if it picks nothing."""
    if not wanted:
        return None
    for spelling in (str.lower, lambda name: re.sub(r"\s*[(（\[;].*", "", name).lower()):
        matches = [k for k, name in enumerate(names) if spelling(name) == wanted.lower()]
        if len(matches) == 1:
            return matches[0]
    is_number = wanted.isascii() and wanted.isdigit() and int(wanted) < len(names)
    return int(wanted) if is_number else None
