"""What a campaign's runs add up to: verdicts and statistics."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.stats import beta, binomtest

from ..metrics import RUN_METRICS, with_shifts
from ..spec import Spec, YieldLimits, judge
from .runs import Entry
from .verdicts import all_passed

PERCENTILES = (5, 50, 95)
CONFIDENCE = 0.95
MOST_RUNS = 100_000  # of one campaign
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
    """The share of the runs that passed, with its exact 95 % interval, and its verdict.

    `passed` is true if the yield's one-sided lower bound reaches `min_yield_pct`, and false if the
    share itself is under it. In between the runs are too few to tell, and it is None.
    """
    good, runs = sum(entry["passed"] for entry in entries), len(entries)
    interval = binomtest(good, runs).proportion_ci(CONFIDENCE)
    bound_pct = float(_lower_bound_pct(good, runs))
    found = {
        "yield_pct": 100 * good / runs,
        "yield_interval_pct": [100 * float(interval.low), 100 * float(interval.high)],
        "yield_bound_pct": bound_pct,
        "min_yield_pct": min_yield_pct,
    }
    if bound_pct >= min_yield_pct:
        return {"passed": True, **found}
    if 100 * good < min_yield_pct * runs:
        return {"passed": False, **found}
    return {"passed": None, **found, "runs_to_tell": _runs_to_tell(good, runs, min_yield_pct)}


def _lower_bound_pct(good: Any, runs: Any) -> Any:
    """Clopper and Pearson's one-sided bound on a yield, for numbers or for arrays of them."""
    return 100 * np.nan_to_num(beta.ppf(1 - CONFIDENCE, good, runs - good + 1))


def _runs_to_tell(good: int, runs: int, min_yield_pct: float) -> int | None:
    """How many runs would show the yield, if the same share passed. None if no campaign can."""
    for first in range(runs + 1, MOST_RUNS + 1, 1000):
        counts = np.arange(first, min(first + 1000, MOST_RUNS + 1))
        shown = _lower_bound_pct(counts * good // runs, counts) >= min_yield_pct
        if shown.any():
            return int(counts[shown.argmax()])
    return None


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
        "passed": all_passed([not failures, share["passed"]]),
        "runs": len(entries),
        "seed": seed,
        **verdicts,
        "failures": failures,
        "metrics": statistics,
    }
