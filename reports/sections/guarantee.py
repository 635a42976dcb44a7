"""The sections on a design's guarantee, and on the other model sets."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...pdk.model_sets import MODEL_SETS, STOCK
from ...verification.campaigns.runs import Entry
from ...verification.campaigns.summary import failures_of, values_of
from ...verification.metrics import RUN_METRICS
from .. import campaign_wording, wording
from ..content import Cell, Section, Table
from .campaigns import failure_tables

_BAND = ("gain_db", "f_low_hz", "f_high_hz", "noise_floor_uvrms", "power_uw")


def _against_limits(own: Mapping[str, Any]) -> list[Table]:
    rows: list[list[Cell]] = [
        [RUN_METRICS[name].heading, wording.limit(m), m["least"], m["greatest"], m["misses"]]
        for name, m in own["spec"].items()
    ]
    columns = ("Metric", "Limit", "Least", "Greatest", "Misses")
    return [Table(columns, rows), *failure_tables(own["failures"])]


def of_corners(own: Mapping[str, Any]) -> Section:
    """The guaranteed figures over their corners."""
    text = (
        f"{campaign_wording.guarantee(own)} They are the nine process corners at both ends of "
        "supply and temperature, and those with silicon's slopes. Stray current is judged in the "
        "five transistor corners, at the low supply."
    )
    return Section("The guarantee, at the corners", text, [], _against_limits(own))


def of_chips(own: Mapping[str, Any]) -> Section:
    """The guaranteed figures over the Monte Carlo chips."""
    text = campaign_wording.guarantee(own)
    return Section("The guarantee, over the chips", text, [], _against_limits(own))


def silicon_corners(entries: Sequence[Entry]) -> Section:
    """A row for each corner."""
    names = (*_BAND, "phase_margin_deg", "startup_ms")
    rows = [[e["name"].split(",")[0], *map(e["metrics"].get, names)] for e in entries]
    columns = ("Corner", *(RUN_METRICS[name].heading for name in names))
    return Section(
        "Corners with silicon's slopes",
        "Measured SKY130 transistors are steeper in weak inversion than their models, and the "
        "lower MIM is 5.5 % thinner in capacitance. These runs have both, at 37 °C.",
        [],
        [Table(columns, rows), *failure_tables(failures_of(entries))],
    )


def other_chips(stock: Sequence[Entry], others: Mapping[str, Sequence[Entry]]) -> Section:
    """The same few chips with each model set, side by side."""
    sets = {STOCK.title: stock} | {MODEL_SETS[key].title: runs for key, runs in others.items()}
    tables = []
    for title, entries in sets.items():
        values = values_of(entries)
        rows: list[list[Cell]] = [
            [RUN_METRICS[name].heading, *map(float, np.percentile(values[name], (0, 50, 100)))]
            for name in (*_BAND, "cmrr_db", "psrr_db", "output_offset_mv")
            if name in values
        ]
        tables.append(Table((f"With {title}", "Least", "Median", "Greatest"), rows))
        tables += failure_tables(failures_of([entry for entry in entries if entry["error"]]))
    text = f"The first {len(stock)} chips, with the same draws in each set. No limit applies."
    return Section("Chips with other models", text, [], tables)
