"""Room for corners and mismatch: how far inside its limits the nominal design must lie."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.stats import norm

from ..verification.campaigns import summary
from ..verification.campaigns.summary import Judged
from ..verification.campaigns.varied import Varied
from ..verification.spec import BUILT_IN, NOMINAL_POINT, Limit, Requirement, Spec
from . import search

# What moving the nominal design moves in every run too. Other limits are only proved.
_STEERED = (
    *("gain_db", "f_low_hz", "f_high_hz", "noise_floor_uvrms", "noise_uvrms"),
    *("supply_ua", "power_uw", "nef_floor", "nef_total", "nef", "peaking_db"),
)
_SEARCH_CHIPS = 30
_FIRST_SEED = 1_000_000  # far from any that a user's own campaign is likely to take
_NARROWEST = 0.02  # half of a window that the spread has closed, as a level
_LEAST_LOSS = 0.005  # the share of chips that is aimed at where all are asked for


@dataclass
class Centring:
    """It learns each requirement's spread from the layouts that the sizer tries."""

    asked: Sequence[Requirement]
    seed: int
    say: Callable[[str], object]
    # How far under and over the nominal figure a requirement's runs reach, as levels.
    at_corners: dict[Requirement, tuple[float, float]] = field(default_factory=dict)
    in_chips: dict[Requirement, tuple[float, float]] = field(default_factory=dict)
    binding: set[str] = field(default_factory=set)  # the corners at which a limit is nearest

    def __post_init__(self) -> None:
        self.seed = _FIRST_SEED + 100 * self.seed
        self.steered = [each for each in self.asked if each.metric in _STEERED]
        # A file that has only typical limits is sized at the nominal point alone.
        self.is_ranged = any(r.range != NOMINAL_POINT for r in self.asked if r.table != BUILT_IN)

    def survey(self, varied: Varied) -> None:
        """All corners and a few chips the first time, and then only the corners that bind."""
        corners = varied.corners(self.steered)
        binding = [case for case in corners if case.name in self.binding]
        self._learn_corners(varied, varied.judged(binding or corners, sets_codes=False))
        if not self.in_chips and any(each.range.yield_pct for each in self.steered):
            chips = varied.chips(self.steered, self.seed, _SEARCH_CHIPS)
            self._learn_chips(varied, varied.judged(chips, sets_codes=False))

    def narrowed(self, spec: Spec) -> dict[str, Limit]:
        """`spec`, and the nominal limits at which each requirement's runs would just meet it."""
        limits = dict(spec)
        for each, (under, over) in (*self.at_corners.items(), *self.in_chips.items()):
            inner = _moved(each.metric, each.limit, under, over)
            limits[each.metric] = _both(each.metric, limits.get(each.metric, inner), inner)
        return limits

    def failures(self, varied: Varied) -> list[str]:
        """The proof: every corner, and then chips of a seed that nothing was learnt from so far."""
        runs = varied.judged(varied.corners(self.asked))
        totals = summary.totals(runs, summary.of_corners(runs))
        self.say(f"Proof: {sum(run.entry['passed'] for run in runs)} of {len(runs)} corners pass")
        if not totals["passed"]:
            self._learn_corners(varied, runs)
        elif any(each.range.yield_pct for each in self.asked):
            self.seed += 1
            runs = varied.enough_chips(self.asked, self.seed)
            totals = summary.totals(runs, summary.of_chips(runs))
            good = sum(run.entry["passed"] for run in runs)
            self.say(f"Proof: {good} of {len(runs)} chips of seed {self.seed} meet every limit")
            if not totals["passed"]:
                self._learn_chips(varied, runs)
        return [] if totals["passed"] else totals["failures"] or ["too few chips to show the yield"]

    def _learn_corners(self, varied: Varied, runs: Sequence[Judged]) -> None:
        self.binding = set()
        for each in self.steered:
            if shifts := _shifts(each, varied, runs):
                self.at_corners[each] = (-min(*shifts.values(), 0), max(*shifts.values(), 0))
                picks = ((each.limit.min, min), (each.limit.max, max))
                nearest = (pick for end, pick in picks if end is not None)
                self.binding |= {pick(shifts, key=shifts.__getitem__) for pick in nearest}

    def _learn_chips(self, varied: Varied, runs: Sequence[Judged]) -> None:
        """The limits share half of the chips that may be lost, so that a sample passes."""
        ends = sum((r.limit.min is not None) + (r.limit.max is not None) for r in self.steered)
        for each in self.steered:
            if (shifts := np.array([*_shifts(each, varied, runs).values()])).size:
                loss = max(1 - each.range.yield_pct / 100, _LEAST_LOSS) / 2 / ends
                spread = norm.isf(loss) * shifts.std(ddof=len(shifts) > 1)
                self.in_chips[each] = (spread - shifts.mean(), spread + shifts.mean())


def _shifts(required: Requirement, varied: Varied, runs: Sequence[Judged]) -> dict[str, float]:
    """By each of its runs' names, the figure's level against the nominal one."""
    name = required.metric
    entries = (run.entry for run in runs if required in run.requirements)
    return {
        entry["name"]: search.level(name, entry["metrics"][name])
        - search.level(name, varied.nominal[name])
        for entry in entries
        if name in entry["metrics"] and name in varied.nominal
    }


def _moved(name: str, limit: Limit, under: float, over: float) -> Limit:
    low = None if limit.min is None else search.moved(name, limit.min, under)
    high = None if limit.max is None else search.moved(name, limit.max, -over)
    return _window(name, low, high)


def _both(name: str, one: Limit, other: Limit) -> Limit:
    low = max((end for end in (one.min, other.min) if end is not None), default=None)
    high = min((end for end in (one.max, other.max) if end is not None), default=None)
    return _window(name, low, high)


def _window(name: str, low: float | None, high: float | None) -> Limit:
    """Where no value leaves room enough on both sides, the middle is the best that can be done."""
    if low is None or high is None or low < high:
        return Limit(low, high)
    middle = (low + high) / 2
    return Limit(*(search.moved(name, middle, by) for by in (-_NARROWEST, _NARROWEST)))
