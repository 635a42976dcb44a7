"""A figure's data as SVG."""

import io
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, NullFormatter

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
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(5.4, 3.3))
        figure.subplots_adjust(left=0.13, right=0.97, bottom=0.14, top=0.91)
        axes = figure.subplots()
        for k, curve in enumerate(data["curves"]):
            x, y, look = curve["x"], curve["y"], {"label": curve["label"], "color": _COLOURS[k % 7]}
            if data["style"] == "bars":
                axes.bar(x, y, width=0.9 * (x[1] - x[0]) if len(x) > 1 else 0.9, **look)
            else:
                marker = "o" if data["style"] == "points" else ""
                axes.plot(x, y, linestyle=_DASHES[k % 4], marker=marker, ms=3.5, lw=1.4, **look)
        for value in data["limits"]:
            axes.axvline(value, color="#b00020", linestyle="--", lw=1)
        axes.set(title=data["title"], xlabel=data["x_label"], ylabel=data["y_label"])
        for name in data["log"]:
            axes.set(**{f"{name}scale": "log"})
            axis = axes.xaxis if name == "x" else axes.yaxis
            axis.set_major_formatter(EngFormatter(sep=""))
            axis.set_minor_formatter(NullFormatter())
        axes.grid(color="#e3e3e3")
        axes.set_axisbelow(True)
        if len(data["curves"]) > 1:
            axes.legend(fontsize=8, framealpha=0.9)
        stream = io.BytesIO()
        figure.savefig(stream, format="svg", metadata={"Date": None, "Creator": None})
    return stream.getvalue()
