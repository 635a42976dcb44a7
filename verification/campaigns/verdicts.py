"""What a campaign says about the design's own spec, which its limits may leave untouched."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ..metrics import NOMINAL_ONLY
from ..spec import Limit, Spec

PASS, FAIL, NOT_JUDGED = "pass", "fail", "not judged"
NOT_RUN = "not run"  # of a campaign, or of a check


def held(spec: Spec, limits: Spec) -> tuple[str, ...]:
    """The limits of `spec` that every run inside `limits` meets."""
    return tuple(
        name
        for name, limit in spec.items()
        if name not in NOMINAL_ONLY and name in limits and limits[name].is_within(limit)
    )


def against_spec(
    totals: Mapping[str, Any],
    runs: Sequence[Mapping[str, Any]],
    spec: Spec,
    asked: Collection[str] = (),
    holds: Sequence[str] = (),
    guaranteed: Sequence[str] = (),
) -> dict[str, Any]:
    """A campaign's `totals`, with its verdict and the share of its `runs` that meet `spec`.

    `asked` are the metrics that it has limits on, and `holds` the limits of `spec` that it holds.
    The guarantee holds those that are `guaranteed`, if its runs here measure them.
    A figure that was asked for, or that any run has, is a miss in each run that lacks it.
    """
    measured = {name for run in runs for name in run["metrics"]} | (set(asked) - set(NOMINAL_ONLY))
    limits = {name: limit for name, limit in spec.items() if name in measured}
    missed = [[n for n in limits if not limits[n].admits(run["metrics"].get(n))] for run in runs]
    meets = [run["error"] is None and not names for run, names in zip(runs, missed, strict=True)]
    # A Monte Carlo campaign that wants no yield passes with every chip outside its limits.
    enforced = list(holds) if totals.get("min_yield_pct", 100) else []
    promised = totals.get("guarantee", {}).get("spec", ())
    enforced += [name for name in guaranteed if name in promised and name not in enforced]
    found = {
        "verdict": FAIL if not totals["passed"] else PASS if enforced else NOT_JUDGED,
        "meets_spec_pct": 100 * sum(meets) / len(runs),
        "spec_held": enforced,
        "spec_misses": {name: sum(name in names for names in missed) for name in limits},
        "spec_not_measured": [name for name in spec if name not in limits],
    }
    if inside := [good for good, run in zip(meets, runs, strict=True) if run.get("held")]:
        found["held_meets_spec_pct"] = 100 * sum(inside) / len(inside)
    return {**totals, **found}


def of_report(report: Mapping[str, Any]) -> dict[str, Any]:
    """Each campaign's totals. An older report lacks their verdicts, and gets them from its runs.

    It does not say which limits they were held to, so none of its campaigns is a pass.
    """
    spec = {name: Limit(limit["min"], limit["max"]) for name, limit in report["spec"].items()}
    return {
        name: totals if "verdict" in totals else against_spec(totals, report[name], spec)
        for name, totals in report["campaigns"].items()
    }
