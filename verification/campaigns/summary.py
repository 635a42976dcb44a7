"""What a campaign's runs add up to: for each requirement a finding, and statistics."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betaincinv

from ..metrics import RUN_METRICS
from ..simulation.conditions import Conditions
from ..spec import Requirement
from ..verdict import all_passed
from .runs import Entry

PERCENTILES = (5, 50, 95)
CONFIDENCE = 0.95
MOST_RUNS = 100_000  # of one campaign
Finding = dict[str, Any]  # what some runs show of one requirement


@dataclass(frozen=True)
class Judged:
    """A run's line in the report, and the requirements that it was held to."""

    entry: Entry
    requirements: Sequence[Requirement]

    @classmethod
    def of(
        cls, name: str, conditions: Conditions, requirements: Sequence[Requirement], outcome: Entry
    ) -> "Judged":
        """A run without a result has failed."""
        metrics = outcome["metrics"]
        missed = dict.fromkeys(
            r.metric for r in requirements if metrics and not r.is_met_by(metrics)
        )
        where = ("corner", "supply_v", "temperature_c", "stray_fa")
        entry = {"name": name, **{key: getattr(conditions, key) for key in where}}
        entry |= {"passed": not (outcome["error"] or missed), "missed": list(missed)}
        return cls(entry | outcome, requirements)


def of_corners(runs: Sequence[Judged]) -> dict[Requirement, Finding]:
    """A requirement passes if every one of its corners meets it."""
    findings = {each: _finding(each, own) for each, own in _by_requirement(runs).items()}
    return {each: {"passed": not found["misses"], **found} for each, found in findings.items()}


def of_chips(runs: Sequence[Judged]) -> dict[Requirement, Finding]:
    """Limits that ask for one share must be met together: a chip that misses one is lost to all.

    The yield is then counted against those that some chip misses.
    """
    findings = {}
    for each, own in _by_requirement(runs).items():
        found, over = _finding(each, own), each.range
        good = sum(_is_good(run, over.yield_pct) for run in own) if found["misses"] else len(own)
        findings[each] = yield_of(good, len(own), over.yield_pct) | found
    return findings


def _is_good(chip: Judged, yield_pct: float) -> bool:
    asking = (each for each in chip.requirements if each.range.yield_pct == yield_pct)
    return not chip.entry["error"] and all(r.is_met_by(chip.entry["metrics"]) for r in asking)


def _by_requirement(runs: Sequence[Judged]) -> dict[Requirement, list[Judged]]:
    held = defaultdict(list)
    for run in runs:
        for each in run.requirements:
            held[each].append(run)
    return held


def _finding(required: Requirement, runs: Sequence[Judged]) -> Finding:
    entries, name = [run.entry for run in runs], required.metric
    values = [entry["metrics"][name] for entry in entries if name in entry["metrics"]]
    missing = [entry for entry in entries if not required.is_met_by(entry["metrics"])]

    def excess(entry: Entry) -> float:
        value, low, high = entry["metrics"].get(name), required.limit.min, required.limit.max
        return (
            np.inf if value is None else min(abs(value - e) for e in (low, high) if e is not None)
        )

    found: Finding = {"runs": len(runs), "misses": len(missing)}
    found |= {"least": min(values, default=None), "greatest": max(values, default=None)}
    if worst := max(missing, key=excess, default=None):
        return found | {"worst": {"name": worst["name"], "value": worst["metrics"].get(name)}}
    return found


def totals(runs: Sequence[Judged], findings: Mapping[Requirement, Finding]) -> dict[str, Any]:
    """What both campaigns report. A run without a result fails either."""
    errors = [f"{run.entry['name']}: {run.entry['error']}" for run in runs if run.entry["error"]]
    missed = ((each, own["worst"]) for each, own in findings.items() if own["passed"] is False)
    misses = [f"{worst['name']}: misses {each.metric} {each.limit}" for each, worst in missed]
    return {
        "passed": all_passed([not errors, *(each["passed"] for each in findings.values())]),
        "runs": len(runs),
        "runs_with_codes_set": sum("codes" in run.entry for run in runs),
        "failures": errors + misses,
    }


def statistics(entries: Sequence[Entry]) -> dict[str, dict[str, float]]:
    """Each metric's extremes, percentiles and standard deviation."""
    return {
        name: {"min": min(values), "max": max(values), "sigma": float(np.std(values))}
        | {f"p{p}": float(np.percentile(values, p)) for p in PERCENTILES}
        for name, values in values_of(entries).items()
    }


def values_of(entries: Sequence[Entry]) -> dict[str, list[float]]:
    """Each metric, in every run that has it."""
    found = {n: [e["metrics"][n] for e in entries if n in e["metrics"]] for n in RUN_METRICS}
    return {name: values for name, values in found.items() if values}


def yield_of(good: int, runs: int, wanted_pct: float) -> Finding:
    """The share of good chips, with its exact one-sided 95 % lower bound, and its verdict.

    `passed` is true if that bound reaches `wanted_pct`, and false if the share itself is under it.
    In between the runs are too few to tell, and it is None.
    """
    bound_pct = float(_lower_bound_pct(good, runs))
    found = {"yield_pct": 100 * good / runs, "yield_bound_pct": bound_pct}
    if bound_pct >= wanted_pct:
        return {"passed": True, **found}
    if 100 * good < wanted_pct * runs:
        return {"passed": False, **found}
    return {"passed": None, **found, "runs_to_tell": _runs_to_tell(good, runs, wanted_pct)}


def share_of_good(chips: Sequence[Judged], yield_pct: float) -> dict[str, Any]:
    """The share that meets all limits which ask for this yield, with its exact 95 % interval."""
    good, runs, tail = sum(_is_good(chip, yield_pct) for chip in chips), len(chips), 0.025
    low, high = (float(_lower_bound_pct(count, runs, tail)) for count in (good, runs - good))
    return {"yield_pct": 100 * good / runs, "yield_interval_pct": [low, 100 - high]}


def _lower_bound_pct(good: Any, runs: Any, tail: float = 1 - CONFIDENCE) -> Any:
    """Clopper and Pearson's bound, for numbers or for arrays of them."""
    return 100 * np.nan_to_num(betaincinv(good, runs - good + 1, tail))


def _runs_to_tell(good: int, runs: int, wanted_pct: float) -> int | None:
    """How many runs would show the yield, if the same share passed. None if no campaign can."""
    for first in range(runs + 1, MOST_RUNS + 1, 1000):
        counts = np.arange(first, min(first + 1000, MOST_RUNS + 1))
        shown = _lower_bound_pct(counts * good // runs, counts) >= wanted_pct
        if shown.any():
            return int(counts[shown.argmax()])
    return None
