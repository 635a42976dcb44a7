"""Judging runs by a design's guarantee. A chip's codes may be set to meet it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from ...schematics.circuit import Interface
from ..benches.tuning import CUTOFFS, NOISE
from ..spec import Guarantee, Limit, Spec
from . import summary
from .runs import Entry
from .verdicts import all_passed

# Its search takes as long as a dozen other runs, so only one run of each corner makes it.
LEAKAGE = "leakage_fa"


def per_run(spec: Spec) -> Spec:
    """The limits that every run is held to."""
    return {name: limit for name, limit in spec.items() if name != LEAKAGE}


def budget(spec: Spec, noise_ratio: float = 1.0) -> Spec:
    """The most current and noise that a chip may have. Its user sets the bias trim by them.

    The noise is that of a reduced netlist, which the verdict multiplies by `noise_ratio`.
    """
    scales = {"supply_ua": 1.0, "power_uw": 1.0, NOISE: noise_ratio}
    seen = {name: spec[name].max for name in scales if name in spec}
    return {name: Limit(max=most / scales[name]) for name, most in seen.items() if most is not None}


def centre(pins: Interface, nominal: Mapping[str, float]) -> dict[str, float]:
    """The figures that a chip's codes and trim should restore; none, if it has no such pins."""
    coded = [name for name in CUTOFFS if name in pins.codes]
    trimmed = ["f_high_hz", "gain_db", "supply_ua"] if pins.trim else []
    return {name: nominal[name] for name in (*coded, *trimmed) if name in nominal}


def judged(
    names: Sequence[str],
    outcomes: Sequence[Entry],
    spec: Spec,
    nominal: Mapping[str, float],
    with_codes_set: Callable[[list[int]], Sequence[Entry]] | None,
) -> list[Entry]:
    """Each run with its verdict. Those that miss a limit are judged again `with_codes_set`."""
    entries = [summary.judged(outcome, spec, nominal) for outcome in outcomes]
    missing = [k for k, entry in enumerate(entries) if entry["missed"]]
    if with_codes_set and missing:
        for k, outcome in zip(missing, with_codes_set(missing), strict=True):
            if not outcome["error"]:
                entries[k] = summary.judged(outcome, spec, nominal)
    return [{"name": name} | entry for name, entry in zip(names, entries, strict=True)]


def of_corners(entries: Sequence[Entry], asked: Guarantee) -> dict[str, Any]:
    """The totals. Every run must pass."""
    failures = summary.failures_of(entries)
    where = {"temperature_c": list(asked.temperature_c), "supply_pct": asked.supply_pct}
    return {"passed": not failures, "failures": failures, **where, **_totals(entries, asked.spec)}


def of_chips(entries: Sequence[Entry], asked: Guarantee) -> dict[str, Any]:
    """The totals, with the yield and its 95 % interval."""
    found = summary.yield_of(entries, asked.min_yield_pct)
    said = f"{found['yield_pct']:g} % of the chips meet it, and not {asked.min_yield_pct:g} %"
    totals = _totals(entries, per_run(asked.spec))
    return found | {"failures": [said] if found["passed"] is False else [], **totals}


def _totals(entries: Sequence[Entry], spec: Spec) -> dict[str, Any]:
    values = summary.values_of(entries)
    return {
        "runs": len(entries),
        "runs_passed": sum(entry["passed"] for entry in entries),
        "runs_with_codes_set": sum("codes" in entry for entry in entries),
        "spec": {
            name: asdict(limit)
            | {
                "least": min(values.get(name, ()), default=None),
                "greatest": max(values.get(name, ()), default=None),
                "misses": sum(name in entry["missed"] for entry in entries),
            }
            for name, limit in spec.items()
        },
    }


def with_guarantee(totals: Mapping[str, Any], own: Mapping[str, Any] | None) -> dict[str, Any]:
    """A campaign's `totals`, which fail if the guarantee's `own` do."""
    if own is None:
        return dict(totals)
    failures = [*totals["failures"], *(f"the guarantee: {why}" for why in own["failures"])]
    passed = all_passed([totals["passed"], own["passed"]])
    return {**totals, "passed": passed, "failures": failures, "guarantee": dict(own)}
