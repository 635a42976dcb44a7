"""The campaigns' sections."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...verification.campaigns.runs import Entry
from ...verification.campaigns.summary import LIMITED, PERCENTILES, failures_of, values_of
from ...verification.metrics import RUN_METRICS
from ...verification.spec import Limit, Spec
from ..content import Cell, Figure, Section, Table, curve

_CHARTED = ("gain_db", "f_low_hz", "f_high_hz", "noise_floor_uvrms", "power_uw", "output_offset_mv")
_LISTED = 50
_BINS = 20


def failure_tables(failures: list[str]) -> list[Table]:
    """A table of the first of these, if there are any."""
    more = [f"… and {len(failures) - _LISTED} more in report.json"] * (len(failures) > _LISTED)
    return [Table(["Failed runs"], [[line] for line in failures[:_LISTED] + more])] * bool(failures)


def _recentring(entries: Sequence[Entry]) -> list[Table]:
    tuned = [entry for entry in entries if entry.get("recentred")]
    if not tuned:
        return []
    columns, rows = ["Recentring"], [[entry["name"]] for entry in tuned]
    for name in tuned[0]["recentred"]:
        columns += [RUN_METRICS[name].heading, "Best code", "With it"]
        for row, entry in zip(rows, tuned, strict=True):
            row += [
                entry["metrics"][name],
                str(entry["recentred"][name]["code"]),
                entry["recentred"][name]["value"],
            ]
    return [Table(columns, rows)]


def corners(entries: Sequence[Entry], spec: Spec, held_c: tuple[float, float]) -> Section:
    """Figures against temperature, their spans, and the runs that failed."""
    solved = [entry for entry in entries if entry["metrics"]]
    figures = []
    for name in _CHARTED:
        curves = []
        for k, kind in enumerate(
            dict.fromkeys(e["corner"] if e["corner"][0] in "tsf" else "R, C" for e in solved)
        ):
            own = [e for e in solved if kind in (e["corner"], "R, C" * (e["corner"][0] in "hl"))]
            spread_c = (e["temperature_c"] + 0.8 * (k - 2.5) for e in own)
            curves.append(curve(kind, spread_c, (e["metrics"][name] for e in own)))
        log = "y" if name == "f_low_hz" else ""
        label, unit = RUN_METRICS[name].label, RUN_METRICS[name].unit
        figures.append(
            Figure(label, "Temperature (°C), corners set apart", unit, curves, log, "dots")
        )
    inside = values_of([e for e in entries if e["held"]])
    rows: list[list[Cell]] = []
    for name, values in values_of(entries).items():
        held = inside.get(name)
        limit = str(spec[name]) if name in spec else ""
        rows.append(
            [
                RUN_METRICS[name].heading,
                limit,
                *((min(held), max(held)) if held else (None, None)),
                min(values),
                max(values),
            ]
        )
    span = f"{held_c[0]:g} to {held_c[1]:g} °C"
    failures = failures_of(entries)
    return Section(
        "Corners",
        "Five transistor corners are run at three supplies and each temperature, and the four "
        f"passive corners at 37 °C. The limits below hold from {span}. A run without a result "
        "fails at any temperature.",
        figures * bool(solved),
        [
            Table(("Metric", "Limit", f"Least, {span}", "Most", "Least, all runs", "Most"), rows),
            *_recentring(entries),
            *failure_tables(failures),
        ],
    )


def montecarlo(entries: Sequence[Entry], spec: Spec, summary: Mapping[str, Any]) -> Section:
    """Histograms, percentiles, and the runs that gave no result."""
    values, figures = values_of(entries), []
    for name in (n for n in ("cmrr_db", "psrr_db", *_CHARTED) if n in values):
        counts, edges = np.histogram(values[name], _BINS)
        ends = (spec[name].min, spec[name].max) if name in spec else ()
        near = [v for v in ends if v is not None and abs(v - edges.mean()) < 2 * np.ptp(edges)]
        bars = [curve(name, (edges[1:] + edges[:-1]) / 2, counts)]
        label, unit = RUN_METRICS[name].label, RUN_METRICS[name].unit
        figures.append(Figure(label, unit, "Runs", bars, style="bars", limits=near))
    rows: list[list[Cell]] = []
    for name, found in summary["metrics"].items():
        misses = sum(name in entry["missed"] for entry in entries) if name in spec else None
        figures_of = [found[f"p{p}"] for p in PERCENTILES]
        rows.append(
            [
                RUN_METRICS[name].heading,
                *figures_of,
                found["sigma"],
                str(spec.get(name, "")),
                misses,
            ]
        )
    overall: list[list[Cell]] = [
        [
            f"{RUN_METRICS[name].heading}, {said}",
            m["value"],
            str(Limit(m["min"], m["max"])),
            "pass" if m["passed"] else "FAIL",
        ]
        for key, (_, said) in LIMITED.items()
        for name, m in summary[key].items()
    ]
    return Section(
        "Monte Carlo",
        f"The yield is against the limits below, with seed {summary['seed']}. Every device has "
        "the PDK's mismatch, and every run its own wafer, with the corners taken as 3σ. The "
        "reference current is ideal and untrimmed. A run without a result counts as a failure.",
        figures,
        [
            Table(("Metric", "5th percentile", "Median", "95th", "σ", "Limit", "Misses"), rows),
            *[Table(("Over all runs", "", "Limit", ""), overall)] * bool(overall),
            *failure_tables(summary["failures"]),
        ],
    )
