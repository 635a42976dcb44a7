"""A bench that takes simulations of its own: the metrics that it declares, and its data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from .core import Core
from .metric import Metric

Data = TypeVar("Data")


@dataclass(frozen=True)
class Outcome(Generic[Data]):
    """What a bench found. A figure that does not exist is None."""

    metrics: Mapping[str, float | None]
    data: Data  # what a report may show of it
    problems: Sequence[str] = ()  # they fail the amplifier, whatever its spec


@dataclass(frozen=True, eq=False)
class Bench(Generic[Data]):
    """`measure` gives None for a circuit to which the bench does not apply."""

    metrics: Mapping[str, Metric]
    measure: Callable[[Core], Outcome[Data] | None]


def gives(**metrics: Metric) -> Callable[[Callable[[Core], Outcome[Data] | None]], Bench[Data]]:
    """A decorator that makes a function the bench of these metrics."""
    return lambda measure: Bench(metrics, measure)
