"""Noise against current, for our designs and their papers, on lines of constant NEF."""

import io
import math
from collections.abc import Mapping, Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from ...schematics.topologies import TOPOLOGIES
from ...verification.metrics import nef
from ..job import Result

_LINES, _OURS, _THEIRS = (1, 1.5, 2, 3, 5, 10), "#0072b2", "#d55e00"


def _point(figures: Mapping[str, float]) -> tuple[float, float] | None:
    """µA, and nV/√Hz: the noise over the root of the band, so that one NEF is one line."""
    noise = figures.get("noise_floor_uvrms") or figures.get("noise_uvrms")
    if not noise or not {"supply_ua", "f_high_hz"} <= figures.keys():
        return None
    hertz = figures["f_high_hz"] - figures.get("f_low_hz", 0)
    return figures["supply_ua"], 1e3 * noise / math.sqrt(hertz)


def png(reports: Sequence[Result]) -> bytes:
    ours = {r["design"]: _point(r["metrics"].get("post_layout", {})) for r in reports}
    papers = {r["topology"]: TOPOLOGIES[r["topology"]].paper for r in reports}
    theirs = {p.citation.split(",")[0]: _point(p.figures) for p in papers.values() if p}
    with matplotlib.rc_context({"font.size": 9, "text.parse_math": False}):
        figure, stream = Figure(figsize=(7, 4.6), layout="constrained"), io.BytesIO()
        axes = figure.add_subplot(xscale="log", yscale="log")
        _marks(axes, ours, "Ours, simulated post-layout", _OURS, "o", -2)
        _marks(axes, theirs, "Published: measured, but for Nordi's noise", _THEIRS, "x", 1)
        axes.margins(0.18)
        _constant_nef(axes)
        axes.set(xlabel="Supply current (µA)", ylabel="Input noise over √(bandwidth) (nV/√Hz)")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(FormatStrFormatter("%g"))
            axis.set_minor_formatter(NullFormatter())
        axes.legend(loc="upper right")
        figure.savefig(stream, format="png", dpi=130, metadata={"Software": None})
    return stream.getvalue()


def _marks(
    axes: Axes,
    points: Mapping[str, tuple[float, float] | None],
    label: str,
    colour: str,
    marker: str,
    rise_pt: int,
) -> None:
    """Points that nearly coincide share a label."""
    known = {name: point for name, point in points.items() if point}
    axes.plot(*np.reshape([*known.values()], (-1, 2)).T, marker, color=colour, label=label)
    labels: dict[tuple[float, float], list[str]] = {}
    for name, point in known.items():
        near = (at for at in labels if np.abs(np.log(np.divide(at, point))).max() < 0.1)
        labels.setdefault(next(near, point), []).append(name)
    for at, names in labels.items():
        text, edge = "\n".join(names), "top" if rise_pt < 0 else "bottom"
        axes.annotate(text, at, (5, rise_pt), textcoords="offset points", color=colour, va=edge)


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
