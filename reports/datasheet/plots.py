"""A figure's data as a picture."""

import io
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

# Told apart by readers with any common colour blindness, and by dashes where curves coincide.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
_DASHES = ("-", "--", "-.", ":")
_STYLE: Any = {
    "svg.hashsalt": "neurolna",
    "svg.fonttype": "none",
    "font.size": 9,
    "text.parse_math": False,
}


def svg(data: dict[str, Any]) -> bytes:
    """One figure, at the datasheet's size."""
    return _saved([data], (5.4, 3.3), "svg", {"Date": None, "Creator": None})


def png(stacked: list[dict[str, Any]]) -> bytes:
    """Several figures above each other."""
    return _saved(stacked, (10, 3.2 * len(stacked)), "png", {"Software": None})


def _saved(
    stacked: list[dict[str, Any]], inches: tuple[float, float], kind: str, metadata: dict[str, None]
) -> bytes:
    with matplotlib.rc_context(_STYLE):
        figure, stream = Figure(figsize=inches), io.BytesIO()
        left, bottom, top = 0.75 / inches[0], 0.48 / inches[1], 1 - 0.3 / inches[1]
        figure.subplots_adjust(left=left, right=0.97, bottom=bottom, top=top, hspace=0.35)
        for k, data in enumerate(stacked, start=1):
            _draw(figure.add_subplot(len(stacked), 1, k), data)
        figure.savefig(stream, format=kind, dpi=120, metadata=metadata)
    return stream.getvalue()


def _draw(axes: Axes, data: dict[str, Any]) -> None:
    for k, curve in enumerate(data["curves"]):
        x, y, look = curve["x"], curve["y"], {"label": curve["label"], "color": _COLOURS[k % 7]}
        if data["style"] == "bars":
            axes.bar(x, y, width=0.9 * (x[-1] - x[0]) / (len(x) - 1), **look)
        elif data["style"] == "stems":
            floor = min(min(other["y"]) for other in data["curves"]) - 10
            shifted = [value + 0.12 * k for value in x]
            axes.vlines(shifted, floor, y, color=look["color"], lw=1.4)
            axes.plot(shifted, y, "o", ms=3.5, **look)
        else:
            marker = "" if data["style"] == "line" else "o"
            dashes = "none" if data["style"] == "dots" else _DASHES[k % 4]
            axes.plot(x, y, linestyle=dashes, marker=marker, ms=3.5, lw=1.3, **look)
    for value in data["limits"]:
        axes.axvline(value, color="#b00020", linestyle="--", lw=1)
    axes.set(title=data["title"], xlabel=data["x_label"], ylabel=data["y_label"])
    for name in data["log"]:
        axes.set(**{f"{name}scale": "log"})
        axis = axes.xaxis if name == "x" else axes.yaxis
        axis.set_major_formatter(EngFormatter(sep=""))
        low, high = axis.get_view_interval()
        if high < 30 * low:  # too few decades to label the axis by
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_minor_formatter(NullFormatter())
    axes.grid(color="#e3e3e3")
    axes.set_axisbelow(True)
    if len(data["curves"]) > 1:
        axes.legend(fontsize=8, framealpha=0.9, ncols=1 + (len(data["curves"]) > 5) * 2)
