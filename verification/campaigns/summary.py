"""What a campaign's runs add up to: verdicts and statistics."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.stats import binomtest

from ..metrics import RUN_METRICS, with_shifts
from ..spec import Spec, YieldLimits, judge
from .runs import Entry

PERCENTILES = (5, 50, 95)
LIMITED = {"median": ("p50", "median"), "p5": ("p5", "5th percentile")}


def judged(outcome: Entry, spec: Spec, nominal: Mapping[str, float]) -> Entry:
    """A run with its verdict. One without a result has failed."""
    metrics = with_shifts(outcome["metrics"], nominal)
    missed = [name for name, limit in spec.items() if not limit.admits(metrics.get(name))]
    passed = outcome["error"] is None and not missed
    return {"passed": passed, "missed": missed if metrics else [], **outcome, "metrics": metrics}


def values_of(entries: Sequence[Entry]) -> dict[str, list[float]]:
    """Each metric, in every run that has it."""
    found = {n: [e["metrics"][n] for e in entries if n in e["metrics"]] for n in RUN_METRICS}
    return {name: values for name, values in found.items() if values}


def failures_of(entries: Sequence[Entry]) -> list[str]:
    """A line for each run that failed."""
    return [
        f"{e['name']}: {e['error'] or 'misses ' + ', '.join(e['missed'])}"
        for e in entries
        if not e["passed"]
    ]


def of_corners(entries: Sequence[Entry], held_c: tuple[float, float]) -> dict[str, Any]:
    """The totals. Runs outside `held_c` have no limits to pass, so they are counted apart."""
    spans = {n: {"min": min(v), "max": max(v)} for n, v in values_of(entries).items()}
    failures, held = failures_of(entries), [entry for entry in entries if entry["held"]]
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


def yield_of(entries: Sequence[Entry], min_yield_pct: float) -> dict[str, Any]:
    """The share of the runs that passed, with its exact 95 % interval."""
    good = sum(entry["passed"] for entry in entries)
    interval = binomtest(good, len(entries)).proportion_ci(0.95)
    return {
        "passed": 100 * good >= min_yield_pct * len(entries),
        "yield_pct": 100 * good / len(entries),
        "yield_interval_pct": [100 * float(interval.low), 100 * float(interval.high)],
        "min_yield_pct": min_yield_pct,
    }


def of_montecarlo(entries: Sequence[Entry], seed: int, limits: YieldLimits) -> dict[str, Any]:
    """The totals: the yield with its 95 % interval, the percentiles, and their verdicts."""
    share = yield_of(entries, limits.min_yield_pct)
    failures = failures_of([entry for entry in entries if entry["error"]])
    statistics = {
        name: {"sigma": float(np.std(values))}
        | {f"p{p}": float(np.percentile(values, p)) for p in PERCENTILES}
        for name, values in values_of(entries).items()
    }
    verdicts = {}
    for key, (at, said) in LIMITED.items():
        wanted = getattr(limits, key)
        verdicts[key] = judge(wanted, {name: found[at] for name, found in statistics.items()})
        missed = (name for name, verdict in verdicts[key].items() if not verdict["passed"])
        failures += [f"the {said} of {name} is not {wanted[name]}" for name in missed]
    return {
        **share,
        "passed": not failures and share["passed"],
        "runs": len(entries),
        "seed": seed,
        **verdicts,
        "failures": failures,
        "metrics": statistics,
    }
