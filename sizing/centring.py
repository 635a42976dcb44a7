"""Room for corners and mismatch: how far inside its limits the nominal design must lie."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.stats import norm

from ..verification.campaigns import corners, guarantee, summary
from ..verification.campaigns.runs import Entry
from ..verification.campaigns.varied import Varied
from ..verification.metrics import NOMINAL_ONLY
from ..verification.simulation.conditions import Conditions
from ..verification.spec import CornerLimits, Guarantee, Limit, Spec, YieldLimits
from . import search

# What moving the nominal design moves in every run too. Other limits are only proved.
_STEERED = (
    *("gain_db", "f_low_hz", "f_high_hz", "noise_floor_uvrms", "noise_uvrms"),
    *("supply_ua", "power_uw", "nef_floor", "nef_total", "nef"),
)
_SEARCH_CHIPS, PROOF_CHIPS = 30, 200
_MOST_PROOF_CHIPS = 1000
_FIRST_SEED = 1_000_000  # far from any that a user's own campaign is likely to take
_NARROWEST = 0.02  # half of a window that the spread has closed, as a level
_LEAST_LOSS = 0.005  # the share of chips that is aimed at where all are asked for


@dataclass
class Demand:
    """Limits that every one of some corners must meet, or else a share of the chips."""

    title: str
    spec: Spec
    grid: Sequence[Conditions] = ()
    min_yield_pct: float = 0
    sets_codes: bool = False
    binding: Sequence[Conditions] = ()  # the corners at which a limit is nearest
    # For each figure, how far under and over the nominal one the runs reach, as levels.
    reach: dict[str, tuple[float, float]] = field(default_factory=dict)

    @property
    def steered(self) -> Spec:
        """The limits that the sizer can centre the design in."""
        return {name: self.spec[name] for name in _STEERED if name in self.spec}


def demands(
    nominal: Conditions,
    at_corners: CornerLimits | None,
    for_yield: YieldLimits,
    promised: Guarantee | None,
) -> list[Demand]:
    """All that a design file asks of its campaigns."""

    def measured(spec: Spec) -> Spec:
        return {n: limit for n, limit in spec.items() if n not in NOMINAL_ONLY}

    found = []
    if at_corners:
        low, high = at_corners.temperature_c
        grid = corners.conditions(nominal, (low, high), at_corners.supply_pct)
        held = [corner for corner in grid if low <= corner.temperature_c <= high]
        found.append(Demand("corners", measured(at_corners.spec), held))
    if for_yield.min_yield_pct:
        found.append(Demand("montecarlo", measured(for_yield.spec), (), for_yield.min_yield_pct))
    if promised:
        grid = corners.extremes(nominal, promised.temperature_c, promised.supply_pct)
        spec = measured(guarantee.per_run(promised.spec))
        found.append(Demand("guarantee", spec, grid, sets_codes=True))
        found.append(Demand("guarantee", spec, (), promised.min_yield_pct, sets_codes=True))
    return found


class Centring:
    """It learns each demand's spread from the layouts that the sizer tries."""

    def __init__(self, asked: Sequence[Demand], seed: int, say: Callable[[str], object]) -> None:
        self.asked, self.say, self.seed = asked, say, _FIRST_SEED + 100 * seed

    def survey(self, varied: Varied) -> None:
        """All corners and a few chips the first time, and then only the corners that bind."""
        for demand in (each for each in self.asked if each.steered):
            if demand.grid:
                grid = demand.binding or demand.grid
                _learn(demand, varied, varied.judged(varied.corners(grid), {}), grid)
            elif not demand.reach:
                _learn(demand, varied, varied.judged(varied.chips(self.seed, _SEARCH_CHIPS), {}))

    def narrowed(self, spec: Spec) -> dict[str, Limit]:
        """`spec`, and the nominal limits at which each demand's runs would just meet theirs."""
        limits = dict(spec)
        for demand in self.asked:
            for name, (under, over) in demand.reach.items():
                inner = _moved(name, demand.spec[name], under, over)
                limits[name] = _both(name, limits.get(name, inner), inner)
        return limits

    def failures(self, varied: Varied) -> list[str]:
        """The proof: every corner, and chips of a seed that nothing was learnt from so far."""
        self.seed += 1
        found = []
        for demand in self.asked:
            grid = demand.grid
            if grid:
                entries = varied.judged(varied.corners(grid), demand.spec, demand.sets_codes)
                proved = all(entry["passed"] for entry in entries)
            else:
                entries, proved = self._yield_proof(demand, varied)
            runs = "corners" if grid else f"chips of seed {self.seed}"
            good = sum(entry["passed"] for entry in entries)
            said = f"{good} of {len(entries)} {runs} meet [{demand.title}]"
            self.say(f"Proof: {said}")
            if not proved:
                misses = summary.failures_of(entries) or ["too few to show that yield"]
                found.append(f"only {said} ({misses[0]})")
                _learn(demand, varied, entries, grid)
        return found

    def _yield_proof(self, demand: Demand, varied: Varied) -> tuple[list[Entry], bool]:
        """The chips, and whether they show the yield. If they are too few to tell, it runs more."""
        entries: list[Entry] = []
        needed = PROOF_CHIPS
        while needed <= _MOST_PROOF_CHIPS:
            further = dict([*varied.chips(self.seed, needed).items()][len(entries) :])
            entries += varied.judged(further, demand.spec, demand.sets_codes)
            share = summary.yield_of(entries, demand.min_yield_pct)
            if share["passed"] is not None:
                return entries, share["passed"]
            needed = share["runs_to_tell"] or summary.MOST_RUNS
        return entries, False


def _learn(
    demand: Demand, varied: Varied, entries: Sequence[Entry], grid: Sequence[Conditions] = ()
) -> None:
    binding: set[int] = set()
    limits = demand.steered
    ends = sum((each.min is not None) + (each.max is not None) for each in limits.values())
    for name, limit in limits.items():
        levels = dict(_shifts(name, varied, entries))
        if not levels:
            continue
        values = np.array(list(levels.values()))
        if grid:
            demand.reach[name] = (-min(values.min(), 0), max(values.max(), 0))
            picks = ((limit.min, min), (limit.max, max))
            binding |= {
                pick(levels, key=levels.__getitem__) for at, pick in picks if at is not None
            }
        else:
            # Half of the chips that may be lost, shared among the limits, so that a sample passes.
            loss = max(1 - demand.min_yield_pct / 100, _LEAST_LOSS) / 2 / ends
            spread = norm.isf(loss) * values.std(ddof=len(values) > 1)
            demand.reach[name] = (spread - values.mean(), spread + values.mean())
    demand.binding = [grid[k] for k in sorted(binding)]


def _shifts(name: str, varied: Varied, entries: Sequence[Entry]) -> Iterator[tuple[int, float]]:
    for k, entry in enumerate(entries):
        if name in entry["metrics"] and name in varied.nominal:
            run, nominal = (search.level(name, m[name]) for m in (entry["metrics"], varied.nominal))
            yield k, run - nominal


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
