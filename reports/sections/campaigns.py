"""The campaigns' sections."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...pdk.model_sets import MODEL_SETS, STOCK
from ...verification.campaigns.runs import Entry
from ...verification.campaigns.summary import PERCENTILES, values_of
from ...verification.metrics import RUN_METRICS
from ...verification.spec import Requirement
from ..content import Cell, Figure, Section, Table, curve

_BAND = ("gain_db", "f_low_hz", "f_high_hz", "noise_floor_uvrms", "power_uw")
_CHARTED = (*_BAND, "output_offset_mv")
_LISTED = 50
_BINS = 20


def _failure_tables(entries: Sequence[Entry]) -> list[Table]:
    """A table of the first of the runs that failed, if there are any."""
    failed = (entry for entry in entries if not entry["passed"])
    lines = [f"{e['name']}: {e['error'] or 'misses ' + ', '.join(e['missed'])}" for e in failed]
    more = [f"… and {len(lines) - _LISTED} more in report.json"] * (len(lines) > _LISTED)
    return [Table(["Failed runs"], [[line] for line in lines[:_LISTED] + more])] * bool(lines)


def corners(entries: Sequence[Entry]) -> Section:
    """Figures against temperature, and the runs that failed or had their codes set."""
    by_corner: dict[str, list[Entry]] = {}
    for entry in (entry for entry in entries if entry["metrics"]):
        kind = entry["corner"] if entry["corner"][0] in "tsf" else "R, C"
        by_corner.setdefault(kind, []).append(entry)
    figures = []
    for name in _CHARTED if by_corner else ():
        curves = []
        for k, (kind, own) in enumerate(by_corner.items()):
            spread_c = (e["temperature_c"] + 0.8 * (k - 2.5) for e in own)
            curves.append(curve(kind, spread_c, (e["metrics"][name] for e in own)))
        log = "y" if name == "f_low_hz" else ""
        label, unit = RUN_METRICS[name].label, RUN_METRICS[name].unit
        figures.append(
            Figure(label, "Temperature (°C), corners set apart", unit, curves, log, "dots")
        )
    coded: list[list[Cell]] = [
        [entry["name"], ", ".join(f"{pins} = {code}" for pins, code in entry["codes"].items())]
        for entry in entries
        if "codes" in entry
    ]
    return Section(
        "Corners",
        "Each requirement is run in the five transistor corners and the four of the resistors and "
        "capacitors, at both ends of its supply and temperature, with its stray current of either "
        "sign and with none. A run that misses a limit is judged again with its codes set.",
        figures,
        [*_failure_tables(entries), *[Table(("Corner", "Its codes"), coded)] * bool(coded)],
    )


def against_stray_current(entries: Sequence[Entry]) -> Section:
    """The figures that a stray current moves first."""
    solved = [entry for entry in entries if entry["metrics"]]
    strays_fa, figures = [entry["stray_fa"] for entry in solved], []
    for name in ("f_low_hz", "noise_floor_uvrms", "output_offset_mv"):
        metric, values = RUN_METRICS[name], [entry["metrics"][name] for entry in solved]
        curves = [curve(name, strays_fa, values)]
        figures.append(
            Figure(metric.label, "Stray current (fA)", metric.unit, curves, "", "points")
        )
    return Section(
        "Against stray current",
        "At 37 °C in the typical corner, the same current flows into every floating net, or if it "
        "is negative, out of each. The noise includes its shot noise. Equal currents leave little "
        "offset in a differential stage; the limit for 1 dB of gain also tries each net alone.",
        figures,
        _failure_tables(entries),
    )


def silicon_corners(entries: Sequence[Entry]) -> Section:
    """A row for each corner."""
    names = (*_BAND, "phase_margin_deg", "startup_ms")
    rows = [[entry["corner"], *map(entry["metrics"].get, names)] for entry in entries]
    columns = ("Corner", *(RUN_METRICS[name].heading for name in names))
    return Section(
        "Corners with silicon's slopes",
        "Measured SKY130 transistors are steeper in weak inversion than their models, and the "
        "lower MIM has 5.5 % less capacitance. These runs, at 37 °C, have both, and an assumed "
        "dielectric loss of tan δ = 0.001. Only start-up, stability and the gain's shift are "
        "judged in them.",
        [],
        [Table(columns, rows), *_failure_tables(entries)],
    )


def montecarlo(
    entries: Sequence[Entry], required: Sequence[Requirement], totals: Mapping[str, Any]
) -> Section:
    """Histograms, percentiles, and the runs that gave no result."""
    values, figures = values_of(entries), []
    for name in (n for n in ("cmrr_db", "psrr_db", *_CHARTED) if n in values):
        counts, edges = np.histogram(values[name], _BINS)
        ends = (end for r in required if r.metric == name for end in (r.limit.min, r.limit.max))
        near = [v for v in ends if v is not None and abs(v - edges.mean()) < 2 * np.ptp(edges)]
        bars = [curve(name, (edges[1:] + edges[:-1]) / 2, counts)]
        label, unit = RUN_METRICS[name].label, RUN_METRICS[name].unit
        figures.append(Figure(label, unit, "Runs", bars, style="bars", limits=near))
    rows: list[list[Cell]] = [
        [RUN_METRICS[name].heading, *(found[f"p{p}"] for p in PERCENTILES), found["sigma"]]
        for name, found in totals["metrics"].items()
    ]
    return Section(
        "Monte Carlo",
        f"With seed {totals['seed']}, at the nominal supply and temperature. Every device has the "
        "PDK's mismatch, and every chip its own wafer, with the corners taken as 3σ. The chips "
        "have the stray current of either sign, and none, in turn. A reference current from "
        "outside is ideal.",
        figures,
        [
            Table(("Metric", "5th percentile", "Median", "95th", "σ"), rows),
            *_failure_tables([entry for entry in entries if entry["error"]]),
        ],
    )


def other_chips(stock: Sequence[Entry], others: Mapping[str, Sequence[Entry]]) -> Section:
    """The first few chips with each model set, side by side."""
    few = min(map(len, others.values()))
    sets = {STOCK.title: stock[:few]} | {MODEL_SETS[key].title: own for key, own in others.items()}
    tables = []
    for title, entries in sets.items():
        values = values_of(entries)
        rows: list[list[Cell]] = [
            [RUN_METRICS[name].heading, *map(float, np.percentile(values[name], (0, 50, 100)))]
            for name in (*_BAND, "cmrr_db", "psrr_db", "output_offset_mv")
            if name in values
        ]
        tables.append(Table((f"With {title}", "Least", "Median", "Greatest"), rows))
        tables += _failure_tables([entry for entry in entries if entry["error"]])
    text = f"The first {few} chips, with the same draws in each set. No limit applies."
    return Section("Chips with other models", text, [], tables)
