"""Plots and tables as plain data, which a step stores and the datasheet draws."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Cell = str | float | None
_MAX_POINTS = 1500


@dataclass(frozen=True)
class Curve:
    label: str
    x: list[float]
    y: list[float]


def curve(label: str, x: Iterable[float], y: Iterable[float]) -> Curve:
    """Thinned to what a plot can show."""
    xs, ys = np.fromiter(x, float), np.fromiter(y, float)
    step = len(xs) // _MAX_POINTS + 1
    return Curve(label, *([float(f"{v:.6g}") for v in values[::step]] for values in (xs, ys)))


def envelope(label: str, x: NDArray[np.float64], y: NDArray[np.float64]) -> Curve:
    """A long waveform, thinned so that every peak stays."""
    parts = np.array_split(np.arange(len(x)), min(len(x), _MAX_POINTS // 2 - 1))
    kept = sorted({int(part[pick(y[part])]) for part in parts for pick in (np.argmin, np.argmax)})
    return curve(label, x[kept], y[kept])


@dataclass(frozen=True)
class Figure:
    title: str
    x_label: str
    y_label: str
    curves: list[Curve]
    log: str = ""  # the axes that are logarithmic: "x", "y" or "xy"
    style: str = "line"  # or "points", "stems", "dots" or "bars"
    limits: list[float] = field(default_factory=list)  # marked on the x axis


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    figures: list[Figure] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
