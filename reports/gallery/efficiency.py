"""Noise against current, for our designs and their papers, on lines of constant NEF."""

import io
import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Annotation
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from ...schematics.topologies import TOPOLOGIES
from ...verification.efficiency import nef, nef_bandwidth_hz

_LINES, _OURS, _THEIRS = (1, 1.5, 2, 3, 5, 10), "#0072b2", "#d55e00"


_Point = tuple[float, float]


def _point(figures: Mapping[str, float], band_hz: Sequence[float] = (0, math.inf)) -> _Point | None:
    """µA, and nV/√Hz: the noise over the root of the NEF's band, so that one NEF is one line."""
    noise = figures.get("noise_floor_uvrms") or figures.get("noise_uvrms")
    if not noise or not {"supply_ua", "f_high_hz"} <= figures.keys():
        return None
    hertz = nef_bandwidth_hz(figures.get("f_low_hz", 0), figures["f_high_hz"], band_hz)
    return (figures["supply_ua"], 1e3 * noise / math.sqrt(hertz)) if hertz else None


def points(report: Mapping[str, Any]) -> tuple[_Point | None, _Point | None]:
    """A design's place, and its place with the shareable reference counted, if it has one.

    An array is shown scanning: that current, with the noise in its samples.
    """
    figures, conditions = report["metrics"].get("post_layout", {}), report["conditions"]
    band_hz = conditions["noise_band_hz"]
    if "scanning_power_uw" in figures:
        band_hz = (band_hz[0], math.inf)  # a sample holds the noise of the whole pass band
        figures = figures | {
            "supply_ua": figures["scanning_power_uw"] / conditions["supply_v"],
            "noise_floor_uvrms": figures["noise_sampled_uvrms"],
        }
    own, shared_ua = _point(figures, band_hz), figures.get("reference_ua")
    return own, (own[0] + shared_ua, own[1]) if own and shared_ua else None


def png(reports: Sequence[Mapping[str, Any]]) -> bytes:
    """The plot of these builds, and of their topologies' papers."""
    places = {report["design"]: points(report) for report in reports}
    ours = {name: own for name, (own, _) in places.items()}
    papers = {r["topology"]: TOPOLOGIES[r["topology"]].paper for r in reports}
    theirs = {p.citation.split(",")[0]: _point(p.figures) for p in papers.values() if p}
    with matplotlib.rc_context({"font.size": 9, "text.parse_math": False}):
        figure, stream = Figure(figsize=(7, 4.6), layout="constrained"), io.BytesIO()
        axes = figure.add_subplot(xscale="log", yscale="log")
        names = _marks(axes, ours, "Ours, simulated post-layout; arrays scanning", _OURS, "o")
        _with_references(axes, [(own, total) for own, total in places.values() if own and total])
        names += _marks(axes, theirs, "Published: measured, but for Nordi's noise", _THEIRS, "x")
        marks = [point for line in axes.lines for point in np.asarray(line.get_xydata())]
        axes.margins(0.18)
        _constant_nef(axes)
        axes.set(xlabel="Supply current (µA)", ylabel="Input noise over √(bandwidth) (nV/√Hz)")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(FormatStrFormatter("%g"))
            axis.set_minor_formatter(NullFormatter())
        axes.legend(loc="upper right")
        figure.draw_without_rendering()
        _set_apart(names, axes.transData.transform(np.reshape(marks, (-1, 2))))
        figure.savefig(stream, format="png", dpi=130, metadata={"Software": None})
    return stream.getvalue()


def _with_references(axes: Axes, pairs: Sequence[tuple[_Point, _Point]]) -> None:
    for k, (own, total) in enumerate(pairs):
        label = "Ours, with the shareable reference counted" * (k == 0)
        axes.plot(*zip(own, total, strict=True), color=_OURS, lw=0.8)
        axes.plot(*total, "o", color=_OURS, mfc="white", zorder=1.9, label=label)


def _marks(
    axes: Axes, places: Mapping[str, _Point | None], label: str, colour: str, marker: str
) -> list[Annotation]:
    """Points that nearly coincide share a label."""
    known = {name: point for name, point in places.items() if point}
    axes.plot(*np.reshape([*known.values()], (-1, 2)).T, marker, color=colour, label=label)
    labels: dict[_Point, list[str]] = {}
    for name, point in known.items():
        near = (at for at in labels if np.abs(np.log(np.divide(at, point))).max() < 0.1)
        labels.setdefault(next(near, point), []).append(name)
    return [
        axes.annotate("\n".join(names), at, (0, 0), textcoords="offset points", color=colour)
        for at, names in labels.items()
    ]


def _set_apart(names: Sequence[Annotation], marks: NDArray[np.float64]) -> None:
    """Each label takes the corner of its point where it covers the least of marks and labels.

    In a crowd the first ones take the room of the last, so all choose more than once.
    """
    taken: dict[Annotation, Bbox] = {}

    def covered(name: Annotation, corner: tuple[int, int]) -> float:
        x, y = corner
        side, edge = "left" if x > 0 else "right", "bottom" if y > 0 else "top"
        name.set(position=(5 * x, 2 * y), ha=side, va=edge)
        box = name.get_window_extent()
        shared = filter(None, (Bbox.intersection(box, other) for other in taken.values()))
        hidden = box.padded(3).count_contains(marks) * box.height**2
        return float(hidden + sum(part.width * part.height for part in shared))

    corners = [(x, y * reach) for reach in (1, 4, 8) for x in (1, -1) for y in (-1, 1)]
    for name in [*names] * 4:
        taken.pop(name, None)
        covered(name, min(corners, key=partial(covered, name)))
        taken[name] = name.get_window_extent()


def _constant_nef(axes: Axes) -> None:
    microamps, (low, high) = np.array(axes.get_xlim()), axes.get_ylim()
    for value in _LINES:
        density = [1e3 * value / nef(1, ua, 1) for ua in microamps]
        axes.plot(microamps, density, color="#b8bec7", lw=0.8, zorder=0)
        height = max(1.12 * low, 1.25 * density[1])
        at = microamps[0] * (density[0] / height) ** 2
        if at > microamps[0] and height < high:
            axes.text(at, height, f"NEF {value:g}", color="#566070", ha="center", fontsize=8)
    axes.set(xlim=microamps, ylim=(low, high))
