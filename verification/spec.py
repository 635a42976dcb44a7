"""Requirements: a metric, a limit, and where it must hold."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ..pdk.errors import InputError
from .simulation.conditions import Conditions

SAFE_FA = 100.0  # the stray current that real junctions, or light, may give
CHIPS, MOST_CHIPS = 200, 1000  # that a yield is sought in, unless their number is given
PASSIVES = ("hh", "ll", "hl", "lh")  # corners: resistors, then capacitors, high or low
BUILT_IN = "built-in"  # the table of a requirement that every design has


@dataclass(frozen=True)
class Limit:
    min: float | None = None
    max: float | None = None

    def __post_init__(self) -> None:
        if self.min is None and self.max is None:
            raise InputError("give min, max or both, as in { min = 40 }")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise InputError(f"min ({self.min:g}) is above max ({self.max:g}); swap them")

    def __str__(self) -> str:
        if self.min is not None and self.max is not None:
            return f"{self.min:g} to {self.max:g}"
        return f"≥ {self.min:g}" if self.max is None else f"≤ {self.max:g}"

    def admits(self, value: float | None) -> bool:
        """A figure that was not measured meets no limit."""
        if value is None:
            return False
        return (self.min is None or value >= self.min) and (self.max is None or value <= self.max)

    def narrowed(self, other: "Limit") -> "Limit":
        """What both admit. It is an `InputError` if that is nothing."""
        lows, highs = (
            [end for end in ends if end is not None]
            for ends in ((self.min, other.min), (self.max, other.max))
        )
        return Limit(max(lows, default=None), min(highs, default=None))


Spec = Mapping[str, Limit]


@dataclass(frozen=True)
class Range:
    """Where a limit holds, beside the nominal point: at the corners, and in a share of chips."""

    temperature_c: tuple[float, float] = (20.0, 45.0)
    supply_pct: float = 5.0
    stray_fa: float = 10.0
    yield_pct: float = 95.0
    corners: bool = True
    passive_corners: bool = True  # among those, the four of the resistors and capacitors

    def __str__(self) -> str:
        low, high = self.temperature_c
        celsius = f"at {low:g} °C" if low == high else f"from {low:g} to {high:g} °C"
        which = "corners" if self.passive_corners else "transistor corners"
        parts = {
            f"{which} {celsius}, supply ±{self.supply_pct:g} %": self.corners,
            f"{self.yield_pct:g} % of chips": self.yield_pct,
            f"±{self.stray_fa:g} fA": self.stray_fa and (self.corners or self.yield_pct),
        }
        return "; ".join(words for words, holds in parts.items() if holds) or "nominal"

    @property
    def strays_fa(self) -> tuple[float, ...]:
        """No stray current is a case too: it gives the lowest cutoff."""
        return (0, self.stray_fa, -self.stray_fa) if self.stray_fa else (0,)

    def has(self, corner: Conditions, nominal: Conditions) -> bool:
        """Whether a corner lies inside it."""
        low, high = self.temperature_c
        off_pct = round(100 * abs(corner.supply_v / nominal.supply_v - 1), 3)
        inside = low <= corner.temperature_c <= high and off_pct <= self.supply_pct
        is_run = self.corners and (self.passive_corners or corner.corner not in PASSIVES)
        return is_run and inside and abs(corner.stray_fa) <= self.stray_fa


NOMINAL_POINT = Range(stray_fa=0, yield_pct=0, corners=False)


@dataclass(frozen=True)
class Requirement:
    metric: str
    limit: Limit
    range: Range = NOMINAL_POINT
    table: str = field(default="spec", compare=False)  # of the design file

    def __str__(self) -> str:
        return f"{self.metric} {self.limit} ({self.range})"

    @property
    def key(self) -> str:
        """It tells any two apart, in a stored result."""
        return repr((self.metric, self.limit, self.range))

    def is_met_by(self, metrics: Mapping[str, float]) -> bool:
        """Whether one run's figures keep to its limit."""
        return self.limit.admits(metrics.get(self.metric))


def together(requirements: Iterable[Requirement]) -> dict[str, Limit]:
    """For each metric, what all of its limits admit."""
    limits: dict[str, Limit] = {}
    for each in requirements:
        others = limits.get(each.metric, each.limit)
        try:
            limits[each.metric] = others.narrowed(each.limit)
        except InputError:
            raise InputError(
                f"{each.table}.{each.metric}: nothing is both {each.limit} and, as another limit "
                f"asks, {others}; change one of the two"
            ) from None
    return limits


def at_nominal(requirements: Iterable[Requirement]) -> dict[str, Limit]:
    """The file's limits on the nominal point's figures, and that on peaking."""
    stated = (
        each for each in requirements if each.table != BUILT_IN or each.metric == "peaking_db"
    )
    return together(each for each in stated if "_shift_" not in each.metric)
