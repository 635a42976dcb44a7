"""What a campaign's runs add up to: verdicts, statistics, and a section of the datasheet."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.stats import binomtest

from ..exhibits import Cell, Figure, Section, Table, curve
from ..metrics import GAIN_SHIFT, RUN_METRICS
from ..spec import Limit, Spec, YieldLimits, judge
from .runs import Entry

PERCENTILES = (5, 50, 95)
_CHARTED = ("gain_db", "f_low_hz", "f_high_hz", "noise_floor_uvrms", "power_uw", "output_offset_mv")
_LIMITED = {"median": ("p50", "median"), "p5": ("p5", "5th percentile")}
_LISTED = 50
_BINS = 20


def judged(outcome: Entry, spec: Spec, nominal: Mapping[str, float]) -> Entry:
    """A run with its verdict. One without a result has failed."""
    metrics = dict(outcome["metrics"])
    if "gain_db" in metrics and "gain_db" in nominal:
        metrics[GAIN_SHIFT] = round(metrics["gain_db"] - nominal["gain_db"], 4)
    missed = [name for name, limit in spec.items() if not limit.admits(metrics.get(name))]
    passed = outcome["error"] is None and not missed
    return {"passed": passed, "missed": missed if metrics else [], **outcome, "metrics": metrics}


def _values(entries: Sequence[Entry]) -> dict[str, list[float]]:
    found = {n: [e["metrics"][n] for e in entries if n in e["metrics"]] for n in RUN_METRICS}
    return {name: values for name, values in found.items() if values}


def _failures(entries: Sequence[Entry]) -> list[str]:
    return [
        f"{e['name']}: {e['error'] or 'misses ' + ', '.join(e['missed'])}"
        for e in entries
        if not e["passed"]
    ]


def of_corners(entries: Sequence[Entry], held_c: tuple[float, float]) -> dict[str, Any]:
    """The totals. Runs outside `held_c` have no limits to pass, so they are counted apart."""
    spans = {n: {"min": min(v), "max": max(v)} for n, v in _values(entries).items()}
    failures, held = _failures(entries), [entry for entry in entries if entry["held"]]
    return {
        "passed": not failures,
        "runs": len(entries),
        "temperature_c": list(held_c),
        "held_runs": len(held),
        "held_passed": sum(entry["passed"] for entry in held),
        "outside_runs": len(entries) - len(held),
        "failures": failures,
        "metrics": spans,
    }


def of_montecarlo(entries: Sequence[Entry], seed: int, limits: YieldLimits) -> dict[str, Any]:
    good = sum(entry["passed"] for entry in entries)
    interval = binomtest(good, len(entries)).proportion_ci(0.95)
    failures = _failures([entry for entry in entries if entry["error"]])
    statistics = {
        name: {"sigma": float(np.std(values))}
        | {f"p{p}": float(np.percentile(values, p)) for p in PERCENTILES}
        for name, values in _values(entries).items()
    }
    verdicts = {}
    for key, (at, said) in _LIMITED.items():
        wanted = getattr(limits, key)
        verdicts[key] = judge(wanted, {name: found[at] for name, found in statistics.items()})
        missed = (name for name, verdict in verdicts[key].items() if not verdict["passed"])
        failures += [f"the {said} of {name} is not {wanted[name]}" for name in missed]
    return {
        "passed": not failures and 100 * good >= limits.min_yield_pct * len(entries),
        "runs": len(entries),
        "seed": seed,
        "yield_pct": 100 * good / len(entries),
        "yield_interval_pct": [100 * float(interval.low), 100 * float(interval.high)],
        "min_yield_pct": limits.min_yield_pct,
        **verdicts,
        "failures": failures,
        "metrics": statistics,
    }


def _failure_tables(failures: list[str]) -> list[Table]:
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


def corners_section(entries: Sequence[Entry], spec: Spec, held_c: tuple[float, float]) -> Section:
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
    inside = _values([e for e in entries if e["held"]])
    rows: list[list[Cell]] = []
    for name, values in _values(entries).items():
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
    failures = _failures(entries)
    return Section(
        "Corners",
        "Five transistor corners are run at three supplies and each temperature, and the four "
        f"passive corners at 37 °C. The limits below hold from {span}. A run without a result "
        "fails at any temperature.",
        figures * bool(solved),
        [
            Table(("Metric", "Limit", f"Least, {span}", "Most", "Least, all runs", "Most"), rows),
            *_recentring(entries),
            *_failure_tables(failures),
        ],
    )


def montecarlo_section(entries: Sequence[Entry], spec: Spec, summary: Mapping[str, Any]) -> Section:
    values, figures = _values(entries), []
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
        for key, (_, said) in _LIMITED.items()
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
            *_failure_tables(summary["failures"]),
        ],
    )
