"""Why a design has its verdict, in the same words for the terminal, the pages and the packages."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from ..verification.spec import BUILT_IN, Range
from ..verification.verdict import FAIL, NOT_RUN
from . import wording

Report = Mapping[str, Any]
TITLES = {"corners": "the corners", "montecarlo": "the Monte Carlo chips"}


def label(verdict: str) -> str:
    """The verdict as it is shown."""
    return "FAIL" if verdict == FAIL else verdict


def held_over(over: Mapping[str, Any]) -> str:
    """A report's range, in words."""
    return str(Range(**over))


def percent(value: float, decimals: int = 1) -> str:
    """Rounded down, so that only all of them are 100 %."""
    return f"{math.floor(round(10**decimals * value, 6)) / 10**decimals:g} %"


def reasons(report: Report) -> list[str]:
    """What has failed, and then what is not yet shown. A pass has none."""
    checks, requirements = report["checks"], report["requirements"]
    not_run = [name for name, check in checks.items() if check["evidence"] == NOT_RUN]
    found = [
        f"{name} fails" for name in checks if name not in not_run and not checks[name]["passed"]
    ]
    found += report["problems"]
    found += [why for each in requirements for why in _misses(each)]
    for name, totals in report["campaigns"].items():
        judged = [*report[name], *totals["model_sets"]["silicon"] * (name == "corners")]
        if errors := [f"{run['name']}: {run['error']}" for run in judged if run["error"]]:
            found.append(f"{len(errors)} of {TITLES[name]} gave no result, such as {errors[0]}")
    if undecided := [r for r in requirements if "runs_to_tell" in r.get("montecarlo", {})]:
        found.append(_too_few(min(undecided, key=lambda r: r["montecarlo"]["yield_bound_pct"])))
    not_run += ["the benches"] * (not report["metrics"] and not report["problems"])
    not_run += [title for name, title in TITLES.items() if name not in report["campaigns"]]
    return found + [f"Not run: {', '.join(not_run)}"] * bool(not_run)


def campaigns(report: Report) -> list[str]:
    """A sentence on what each campaign has run."""
    found = []
    for name, totals in report["campaigns"].items():
        said = f"It was run at {totals['runs']} corners"
        if name == "montecarlo":
            low, high = totals["yield_interval_pct"]
            said = (
                f"Of {totals['runs']} Monte Carlo chips, {percent(totals['yield_pct'])} meet "
                f"every limit that asks for the yield of [range] (95 % confidence: {low:.1f} to "
                f"{high:.1f} %)"
            )
        coded = totals["runs_with_codes_set"]
        found.append(f"{said}{f'; {coded} had their codes set' * bool(coded)}.")
    return found


def extremes(report: Report, name: str) -> tuple[float, float] | None:
    """A figure's least and greatest value, over the corners in [range] and all the chips."""
    spans = [own["metrics"][name] for own in report["campaigns"].values() if name in own["metrics"]]
    if not spans:
        return None
    return min(span["min"] for span in spans), max(span["max"] for span in spans)


def _misses(required: Report) -> Iterator[str]:
    """A miss at the nominal point stands for those at the corners and in the chips."""
    name, limit = required["metric"], wording.limit(required)
    whose = " (a built-in limit)" * (required["table"] == BUILT_IN)

    def missed(value: float | None, where: str) -> str:
        figure = "could not be measured" if value is None else f"is {wording.number(value)}"
        return f"{name} {figure} {where}, and must be {limit}{whose}"

    if required["nominal"]["passed"] is False:
        yield missed(required["value"], "at the nominal point")
        return
    if (own := required.get("corners")) and own["passed"] is False:
        worst = missed(own["worst"]["value"], f"at {own['worst']['name']}")
        yield f"{worst}; {own['misses']} of {own['runs']} corners miss it"
    if (own := required.get("montecarlo")) and own["passed"] is False:
        yield (
            f"{name} misses {limit}{whose} in {own['misses']} of {own['runs']} chips; the yield is "
            f"{percent(own['yield_pct'])}, and must be {required['range']['yield_pct']:g} %"
        )


def _too_few(required: Report) -> str:
    own = required["montecarlo"]
    needed = f"--runs {own['runs_to_tell']}" if own["runs_to_tell"] else "no number of runs"
    return (
        f"Too few chips ({own['runs']}) to show a yield of {required['range']['yield_pct']:g} %: "
        f"they show {percent(own['yield_bound_pct'])} with 95 % confidence, and at this share of "
        f"good chips, {needed} would tell"
    )
