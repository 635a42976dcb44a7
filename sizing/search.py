"""The best point of a model within a spec, by differential evolution."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
from scipy.optimize import differential_evolution

from ..verification.simulation.ngspice import SimulationFailed
from ..verification.spec import Limit, Spec

Point = Mapping[str, float]
Metrics = Mapping[str, float]

# Misses and corrections are ratios. These metrics are logarithms already, or may pass through
# zero; so much of each counts as a factor e.
_LINEAR = {"_db": 8.686, "_deg": 60.0, "_db_dec": 40.0, "_mv": 500.0}
AIM = 0.006  # inside each limit, for what the model still gets wrong
SIDE_COST = "side_cost"  # a model may add this to the objective, for what no limit covers
_MISS_COST = 12.0
_PULL = 0.04  # corrections hold best near the point where they were measured
_SMALL_STEPS = np.geomspace(0.002, 0.06, 16)  # as logarithms


class Estimator(Protocol):
    """Variables with their ranges, which are searched on a log scale, and what a point gives."""

    @property
    def variables(self) -> Mapping[str, tuple[float, float]]: ...

    def estimate(self, x: Point) -> dict[str, float]: ...


def _unit(name: str) -> float | None:
    return next((unit for end, unit in _LINEAR.items() if name.endswith(end)), None)


def level(name: str, value: float) -> float:
    """A metric on the scale that misses and corrections are measured in."""
    unit = _unit(name)
    return value / unit if unit else math.log(max(value, 1e-30))


def miss(name: str, limit: Limit, value: float | None, aim: float = 0.0) -> float:
    """How far `value` is from lying `aim` inside its limit; 1 if there is no value."""
    if value is None:
        return 1.0
    at = level(name, value)
    low = -math.inf if limit.min is None else level(name, limit.min)
    high = math.inf if limit.max is None else level(name, limit.max)
    aim = min(aim, (high - low) / 2)
    return max(low + aim - at, at - high + aim, 0.0)


@dataclass(frozen=True)
class Goal:
    spec: Spec
    objective: str
    aims: Metrics = field(default_factory=dict)  # where AIM has not been enough

    def misses(self, metrics: Metrics, aiming: bool = False) -> dict[str, float]:
        """The limits that `metrics` miss, the worst first."""
        found = {
            n: miss(n, limit, metrics.get(n), aiming * self.aims.get(n, AIM))
            for n, limit in self.spec.items()
        }
        return {n: by for n, by in sorted(found.items(), key=lambda item: -item[1]) if by > 0}

    def modelled(self, metrics: Metrics) -> "Goal":
        """Without the limits on figures that `metrics` lacks."""
        return replace(self, spec={n: limit for n, limit in self.spec.items() if n in metrics})


def moved(name: str, value: float, by: float) -> float:
    """A metric's value, with its level raised `by` so much."""
    unit = _unit(name)
    return value + unit * by if unit else value * math.exp(by)


def corrected(estimate: Metrics, offsets: Metrics) -> dict[str, float]:
    """`offsets` are what simulation showed the model to be off by, as levels."""
    return {name: moved(name, value, offsets.get(name, 0)) for name, value in estimate.items()}


def best(
    model: Estimator,
    goal: Goal,
    seed: int,
    offsets: Metrics | None = None,
    near: Point | None = None,
    reach: float = math.inf,
    generations: int = 70,
) -> dict[str, float]:
    """With `near`, each variable is drawn to it, and stays within a factor e^`reach`."""
    names, bounds = list(model.variables), np.log(list(model.variables.values()))
    start = np.log([near[name] for name in names]).clip(*bounds.T) if near else None
    if start is not None:
        bounds = np.column_stack(
            [np.maximum(bounds[:, 0], start - reach), np.minimum(bounds[:, 1], start + reach)]
        )

    def point(logs: np.ndarray) -> dict[str, float]:
        return dict(zip(names, np.exp(logs).tolist(), strict=True))

    def cost(logs: np.ndarray) -> float:
        if not (expected := _expected(model, goal, offsets or {}, point(logs))):
            return 1e3
        metrics, misses = expected
        strayed = 0 if start is None else _PULL / reach * float(((logs - start) ** 2).sum())
        return (
            level(goal.objective, metrics[goal.objective])
            + _MISS_COST * sum(misses.values())
            + strayed
            + metrics.get(SIDE_COST, 0)
        )

    found = differential_evolution(
        cost,
        np.column_stack([bounds[:, 0] - 1e-9, bounds[:, 1] + 1e-9]),
        strategy="currenttobest1bin",
        maxiter=generations,
        popsize=5,
        mutation=(0.4, 0.9),
        recombination=0.95,
        tol=0,
        atol=5e-4,
        polish=False,
        x0=start,
        seed=seed,
    )
    return point(found.x)


def small_steps(
    model: Estimator, goal: Goal, offsets: Metrics, near: Point
) -> Iterator[dict[str, float]]:
    """Points that meet the goal, and differ from `near` in one variable each, the nearest first."""

    def meets_goal(x: Point) -> bool:
        expected = _expected(model, goal, offsets, x)
        return expected is not None and not expected[1]

    unmoved = dict(model.variables)
    for step in _SMALL_STEPS:
        for name, (low, high) in list(unmoved.items()):
            for value in (near[name] * math.exp(step), near[name] * math.exp(-step)):
                if low <= value <= high and meets_goal({**near, name: value}):
                    del unmoved[name]
                    yield {**near, name: value}
                    break


def _expected(
    model: Estimator, goal: Goal, offsets: Metrics, x: Point
) -> tuple[Metrics, Metrics] | None:
    """The corrected estimate at `x`, and how far it misses the aims. None without a pass band."""
    try:
        metrics = corrected(model.estimate(x), offsets)
    except SimulationFailed:
        return None
    return metrics, goal.modelled(metrics).misses(metrics, aiming=True)
