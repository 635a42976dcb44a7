"""Each figure's least and greatest value over the campaigns that have run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...verification.metrics import METRICS
from ...verification.spec import Limit

_Runs = Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Range:
    least: float
    greatest: float
    misses: tuple[bool, bool]  # whether each end lies outside [spec]
    incomplete: bool  # a run gave no such figure, so the true range may be wider


@dataclass(frozen=True)
class Ranges:
    """Only figures that some run measured have one."""

    over: str  # the runs, in words
    figures: dict[str, Range]
    mismatched: dict[str, Range]  # the chips' own, of the figures that matched devices flatter


def of(report: Mapping[str, Any]) -> Ranges | None:
    """Over the nominal point, the corners in the held range and every Monte Carlo chip."""
    corners = [run for run in report.get("corners", ()) if run["held"]]
    chips = report.get("montecarlo", ())
    if not corners and not chips:
        return None
    nominal = report["metrics"].get("post_layout", {})
    figures, mismatched = {}, {}
    for name, metric in METRICS.items():
        verdict = report["spec"].get(name)
        limit = Limit(verdict["min"], verdict["max"]) if verdict else None
        campaigns = [corners] if metric.flattered else [corners, chips]
        if found := _range(name, campaigns, nominal.get(name), limit):
            figures[name] = found
        if metric.flattered and (found := _range(name, [chips], None, limit)):
            mismatched[name] = found
    span = report["campaigns"].get("corners", {}).get("temperature_c")
    held = " from {:g} to {:g} °C".format(*span) if span else ""
    over = [f"{len(corners)} corners{held}"] * bool(corners)
    over += [f"{len(chips)} Monte Carlo chips"] * bool(chips)
    return Ranges(" and ".join(over), figures, mismatched)


def _range(
    name: str, campaigns: Sequence[_Runs], nominal: float | None, limit: Limit | None
) -> Range | None:
    measuring = (runs for runs in campaigns if any(name in run["metrics"] for run in runs))
    given = [run["metrics"].get(name) for runs in measuring for run in runs]
    if not given:
        return None
    values = [value for value in (*given, nominal) if value is not None]
    low, high = min(values), max(values)
    misses = (not limit.admits(low), not limit.admits(high)) if limit else (False, False)
    return Range(low, high, misses, None in given)
