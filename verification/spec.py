"""Limits, and whether figures meet them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..pdk.errors import InputError

SUPPLY_PCT = 10.0  # how far the corners move the supply, unless a design says otherwise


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

    def is_within(self, other: "Limit") -> bool:
        """Whether `other` admits all that this admits."""
        low = other.min is None or (self.min is not None and self.min >= other.min)
        return low and (other.max is None or (self.max is not None and self.max <= other.max))

    def narrowed(self, other: "Limit") -> "Limit":
        """What both admit. It is an `InputError` if that is nothing."""
        lows, highs = (
            [end for end in ends if end is not None]
            for ends in ((self.min, other.min), (self.max, other.max))
        )
        return Limit(max(lows, default=None), min(highs, default=None))


Spec = Mapping[str, Limit]


@dataclass(frozen=True)
class CornerLimits:
    spec: Spec
    temperature_c: tuple[float, float]  # the range over which `spec` holds
    supply_pct: float = SUPPLY_PCT


@dataclass(frozen=True)
class YieldLimits:
    spec: Spec  # a run that meets this counts towards the yield
    min_yield_pct: float
    median: Spec  # limits on the median over all runs
    p5: Spec = field(default_factory=dict)  # and on the 5th percentile


@dataclass(frozen=True)
class Guarantee:
    """Limits that both campaigns hold beside their own, with each chip's codes set."""

    spec: Spec
    temperature_c: tuple[float, float]
    supply_pct: float
    min_yield_pct: float


def judge(spec: Spec, metrics: Mapping[str, float]) -> dict[str, dict[str, Any]]:
    """For each limit, the report's entry. A missing figure fails."""
    return {
        name: {
            "min": limit.min,
            "max": limit.max,
            "value": metrics.get(name),
            "passed": limit.admits(metrics.get(name)),
        }
        for name, limit in spec.items()
    }
