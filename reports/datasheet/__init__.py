"""One self-contained HTML page about a build."""

import base64
from importlib import resources
from typing import Any

import jinja2

from ...schematics.topology import Topology
from ...verification.metrics import METRICS, RUN_METRICS
from ...verification.verdict import VERDICTS
from .. import verdict_wording, wording
from . import plots


def page(
    report: dict[str, Any],
    topology: Topology,
    picture: bytes,
    sections: list[dict[str, Any]],
    sheets: dict[str, str],
    diagram: str,
) -> str:
    """The datasheet's HTML. `picture` is a PNG, `sheets` SVG by title, and `diagram` SVG."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "number": wording.number,
        "limit": wording.limit,
        "plot": lambda figure: _embedded(plots.svg(figure), "image/svg+xml"),
    }
    template = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    area = {"area_mm2": report["area_mm2"]}
    views = dict(report["metrics"])
    views["post_layout"] = views.get("post_layout", {}) | area
    rows = {*views["post_layout"], *report["not_measured"]}
    return environment.from_string(template).render(
        report=report,
        said=verdict_wording,
        verdicts=VERDICTS,
        labels=RUN_METRICS,
        topology=topology,
        views=views,
        about_power=wording.about_power(report),
        metrics={name: metric for name, metric in METRICS.items() if name in rows},
        picture=_embedded(picture, "image/png"),
        sections=sections,
        diagram=_embedded(diagram.encode(), "image/svg+xml"),
        sheets={title: _embedded(svg.encode(), "image/svg+xml") for title, svg in sheets.items()},
    )


def _embedded(data: bytes, kind: str) -> str:
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"
