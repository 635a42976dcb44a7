"""How a topology plugs into the sizer."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

from ...pdk.tree import Pdk
from ...verification.simulation.conditions import Conditions
from ...verification.spec import Spec
from ..search import Point

# A variable for `sizes` alone: the input capacitors' width, over their usual width.
BREADTH = "breadth"


class Remedy(NamedTuple):
    variable: str
    first: float
    least: float
    deg_per_halving: float  # what the loop's phase margin gains

    def eased(self, value: float, short_deg: float) -> float:
        """The value that makes up for this shortfall."""
        return max(value * math.exp2(-short_deg / self.deg_per_halving), self.least)


# In `two_stage`, the loads' gates put the second pole in the outputs' common-mode loop.
SHORTER_LOADS = Remedy("load_um", 8.0, 2.0, 10.0)


class Model(ABC):
    nef_bound: ClassVar[float]  # with ideal input devices, and nothing else drawing current
    defaults: ClassVar[Spec]  # limits that hold where the spec sets none
    variables: Mapping[str, tuple[float, float]]  # their ranges, searched on a log scale
    # More variables for `sizes`, with their first values. If the metric `trimmed` misses its
    # limit, simulation sets them to make it least.
    trims: ClassVar[Point] = {}
    trimmed: ClassVar[str] = ""
    # Others, by the name of a loop that `estimate` does not see, for when it misses its margin.
    remedies: ClassVar[Mapping[str, Remedy]] = {}

    def __init__(self, pdk: Pdk, conditions: Conditions, spec: Spec) -> None:
        self.pdk, self.conditions, self.spec = pdk, conditions, spec

    @classmethod
    def completed(cls, conditions: Conditions) -> Conditions:
        """With what the topology needs of them, where the design file is silent."""
        return conditions

    @abstractmethod
    def estimate(self, x: Point) -> dict[str, float]:
        """Metrics, in about a millisecond. Trends must be right; simulation corrects the rest."""

    @abstractmethod
    def sizes(self, x: Point) -> Any:
        """The topology's parameter object."""

    def ratios(self) -> tuple[float, float]:
        """The capacitor ratios worth trying for the spec's gain."""
        limit = self.spec["gain_db"]
        assert limit.min is not None
        low, high = limit.min - 1, limit.min + 3 if limit.max is None else limit.max + 1.5
        return min(max(10 ** (low / 20), 4), 600), min(max(10 ** (high / 20), 6), 900)


def cap_aspect(x: Point, usual: float) -> float:
    """That of an array of input capacitors, at the point's breadth."""
    return round(usual * x.get(BREADTH, 1) ** 2, 2)


def first_remedies(model: Model) -> dict[str, float]:
    """Where the variables start that only a simulated miss moves."""
    return {remedy.variable: remedy.first for remedy in model.remedies.values()}
