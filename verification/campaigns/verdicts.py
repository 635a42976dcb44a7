"""What a campaign says about the design's own spec, which its limits may leave untouched."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ..metrics import NOMINAL_ONLY
from ..spec import Spec

PASS, FAIL, NOT_JUDGED = "pass", "fail", "not judged"
INCOMPLETE = "incomplete"  # the runs are too few to tell whether a yield is met
NOT_RUN = "not run"  # of a campaign, or of a check


def all_passed(verdicts: Collection[bool | None]) -> bool | None:
    """False if one has failed, or else None if one is undecided, or else true."""
    if False in verdicts:
        return False
    return None if None in verdicts else True


def failed(report: Mapping[str, Any]) -> list[str]:
    """The names of the campaigns that have run and failed."""
    return [name for name, totals in report["campaigns"].items() if totals["passed"] is False]


def overturns(new: Mapping[str, Any], earlier: Mapping[str, Any]) -> bool:
    """Whether the totals of one Monte Carlo campaign may replace another's, under the same limits.

    A failure gives way only to a campaign that is as large, and that either has the same chips
    among its own or has enough of them to tell.
    """
    if earlier["passed"] is not False:
        return True
    tells = new["passed"] is not None or new["seed"] == earlier["seed"]
    return bool(new["runs"] >= earlier["runs"] and tells)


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
        "verdict": _verdict(totals["passed"], bool(enforced)),
        "meets_spec_pct": 100 * sum(meets) / len(runs),
        "spec_held": enforced,
        "spec_misses": {name: sum(name in names for names in missed) for name in limits},
        "spec_not_measured": [name for name in spec if name not in limits],
    }
    if inside := [good for good, run in zip(meets, runs, strict=True) if run.get("held")]:
        found["held_meets_spec_pct"] = 100 * sum(inside) / len(inside)
    return {**totals, **found}


def _verdict(passed: bool | None, holds_spec: bool) -> str:
    if passed is None:
        return INCOMPLETE
    if not passed:
        return FAIL
    return PASS if holds_spec else NOT_JUDGED
