"""How the campaigns ended, in the same words for the terminal, the pages and the packages."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..verification.campaigns import verdicts
from ..verification.campaigns.verdicts import NOT_RUN

TITLES = {"corners": "Corners", "montecarlo": "Monte Carlo"}
_SHOWS = {
    "corners": "the design holds over process, supply and temperature",
    "montecarlo": "enough of its chips are good",
}


@dataclass(frozen=True)
class Ending:
    """`sentences` always come together: a count or a yield alone would flatter."""

    title: str
    verdict: str  # or NOT_RUN
    sentences: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        """The verdict as it is shown."""
        return "FAIL" if self.verdict == verdicts.FAIL else self.verdict

    @property
    def text(self) -> str:
        """The sentences as a paragraph."""
        return " ".join(self.sentences)


def endings(report: Mapping[str, Any]) -> dict[str, Ending]:
    """One for each campaign, whether it has run or not."""
    found = {name: Ending(title, NOT_RUN) for name, title in TITLES.items()}
    for name, totals in report["campaigns"].items():
        counted = _yield(totals) if "yield_pct" in totals else _corners(totals)
        promised = [guarantee(totals["guarantee"])] if "guarantee" in totals else []
        sentences = (*_spec(totals), counted, *promised, *_too_few(totals), _holds(name, totals))
        found[name] = Ending(TITLES[name], totals["verdict"], sentences)
    return found


def what_fails(report: Mapping[str, Any], kind: str) -> str:
    """Why a report of this `kind` of design has not passed, as the start of a sentence."""
    if failed := verdicts.failed(report):
        return f"The {kind}'s {' and '.join(TITLES[name] for name in failed)} runs fail"
    return f"The {kind} itself fails"


def unproven(report: Mapping[str, Any]) -> list[str]:
    """What a package's reader must know first: each campaign that has not run, or cannot tell."""
    found = []
    for name, ending in endings(report).items():
        if ending.verdict == NOT_RUN:
            found.append(
                f"The {ending.title} campaign has not run, so nothing shows that {_SHOWS[name]}. "
                f"Run `neurolna {name}`, and then write this again."
            )
        elif ending.verdict == verdicts.INCOMPLETE:
            found += _too_few(report["campaigns"][name])
    return found


def _too_few(totals: Mapping[str, Any]) -> Iterator[str]:
    """A sentence for each yield that the runs neither show nor miss."""
    for whose, share in (("a", totals), ("the guarantee's", totals.get("guarantee", {}))):
        if "runs_to_tell" in share:
            yield too_few(share, whose)


def too_few(share: Mapping[str, Any], whose: str = "a") -> str:
    """Of a yield that is neither shown nor missed: what its runs show, and how many would tell."""
    if needed := share["runs_to_tell"]:
        advice = f"at this share of good chips, --runs {needed} would tell"
    else:
        advice = "at this share of good chips, no number of runs would tell"
    return (
        f"Too few runs ({share['runs']}) to show {whose} yield of {share['min_yield_pct']:g} %: "
        f"they show {percent(share['yield_bound_pct'])} with 95 % confidence, and {advice}."
    )


def guarantee(own: Mapping[str, Any]) -> str:
    """How a campaign's runs stand to the design's [guarantee]."""
    if "yield_pct" in own:
        low, high = own["yield_interval_pct"]
        where = (
            f"(95 % confidence: {low:.1f} to {high:.1f} %; {own['min_yield_pct']:g} % is wanted)"
        )
    else:
        where = f"{_held_range(own)}, with the supply at ±{own['supply_pct']:g} %"
    coded = own["runs_with_codes_set"]
    said = f"{own['runs_passed']} of {own['runs']} runs meet [guarantee] {where}"
    return f"{said}{f'; {coded} had their codes set' * bool(coded)}."


def percent(value: float, decimals: int = 1) -> str:
    """Rounded down, so that only all of them are 100 %."""
    return f"{math.floor(round(10**decimals * value, 6)) / 10**decimals:g} %"


def _held_range(totals: Mapping[str, Any]) -> str:
    return "from {:g} to {:g} °C".format(*totals["temperature_c"])


def _spec(totals: Mapping[str, Any]) -> Iterator[str]:
    said = f"{percent(totals['meets_spec_pct'])} of {totals['runs']} runs meet [spec]"
    if totals.get("outside_runs"):
        said += f" ({percent(totals['held_meets_spec_pct'])} of those {_held_range(totals)})"
    if left_out := ", ".join(totals["spec_not_measured"]):
        said += f", leaving out {left_out}, which none of them measures"
    yield f"{said}."
    misses = sorted(totals["spec_misses"].items(), key=lambda item: -item[1])
    if listed := ", ".join(f"{name} ({count})" for name, count in misses if count):
        yield f"Runs that miss: {listed}."


def _corners(totals: Mapping[str, Any]) -> str:
    if "held_runs" not in totals:
        return f"{len(totals['failures'])} of them fail."
    said = f"{totals['held_passed']} of {totals['held_runs']} runs {_held_range(totals)} keep to "
    apart = f"; {totals['outside_runs']} more lie outside that range, and have none"
    return f"{said}the corners' limits{apart * bool(totals['outside_runs'])}."


def _yield(totals: Mapping[str, Any]) -> str:
    low, high = totals["yield_interval_pct"]
    wanted = f"; {totals['min_yield_pct']:g} % is wanted" * bool(totals["min_yield_pct"])
    return (
        f"The yield against the campaign's own limits is {percent(totals['yield_pct'])} "
        f"(95 % confidence: {low:.1f} to {high:.1f} %){wanted}."
    )


def _holds(name: str, totals: Mapping[str, Any]) -> str:
    if totals["spec_held"]:
        apart = dict.fromkeys(totals["spec_not_measured"], " (in the guarantee's own runs)")
        return (
            f"Of [spec], it holds {', '.join(n + apart.get(n, '') for n in totals['spec_held'])}."
        )
    if name == "corners":
        return "It holds no limit of [spec]; corners.hold_spec = true would."
    if not totals["min_yield_pct"]:
        return "No yield is asked of it; montecarlo.min_yield_pct would ask one."
    return "It holds no limit of [spec]: those of [montecarlo.spec] are wider, or on other figures."
