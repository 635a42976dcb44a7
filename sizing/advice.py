"""Which limit of a spec to relax, and to what value, when no sizing meets them all."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from ..verification.spec import BUILT_IN, Limit, Requirement, Spec
from . import search
from .search import Estimator, Goal, Metrics, Point

# What a designer can give way on, in the order that they usually would.
_TRADED = ("area_mm2", "power_uw", "supply_ua", "noise_floor_uvrms", "noise_uvrms", "nef_floor")
_MARGIN = 0.15  # on a model's figure, as a level: for what it gets wrong
_GENERATIONS = 40


@dataclass(frozen=True)
class Relaxation:
    metric: str
    end: str  # min or max
    value: float
    by: float  # as a level


def relaxations(
    model: Estimator,
    goal: Goal,
    asked: Spec,
    seed: int,
    offsets: Metrics,
    nearest: Metrics,
    start: Point,
) -> list[Relaxation]:
    """The least change to one limit, if the model finds one. Else, to all that `nearest` misses.

    `asked` are the limits before any room was taken from them for corners and mismatch.
    """
    missed = [name for name in goal.misses(nearest) if name in nearest and name in asked]
    if model.estimate(start).keys() >= set(missed) and (
        singly := list(_singly(model, goal, asked, seed, offsets, start))
    ):
        return [min(singly, key=lambda each: each.by)]
    return [_admitting(name, nearest[name], goal.spec[name], asked[name]) for name in missed]


def in_words(found: list[Relaxation], required: Collection[Requirement] = ()) -> str:
    """As options that any command takes, for each table whose limit is in the way."""
    options = []
    for each in found:
        own = (r for r in required if r.metric == each.metric and r.table != BUILT_IN)
        tables = dict.fromkeys(r.table for r in own if not r.limit.admits(each.value)) or ["spec"]
        options += [f"--set {table}.{each.metric}.{each.end}={each.value:g}" for table in tables]
    return f"Try {' '.join(options)}" if options else ""


def _singly(
    model: Estimator, goal: Goal, asked: Spec, seed: int, offsets: Metrics, start: Point
) -> Iterator[Relaxation]:
    for name in (name for name in _TRADED if name in asked and asked[name].max is not None):
        others = {n: limit for n, limit in goal.spec.items() if n != name}
        freed = replace(goal, spec=others, objective=name)
        x = search.best(model, freed, seed, offsets, start, generations=_GENERATIONS)
        figures = search.corrected(model.estimate(x), offsets)
        if not freed.modelled(figures).misses(figures):
            found = _admitting(name, figures[name], goal.spec[name], asked[name])
            if found.by > 0:
                yield found


def _admitting(name: str, value: float, goal: Limit, asked: Limit) -> Relaxation:
    """`asked`, moved as far as `goal` must move to admit `value`."""
    too_low = goal.min is not None and value < goal.min
    end, way = ("min", -1) if too_low else ("max", 1)
    inner = getattr(goal, end)
    limit = inner if getattr(asked, end) is None else getattr(asked, end)
    by = way * (search.level(name, value) - search.level(name, inner)) + _MARGIN
    return Relaxation(name, end, float(f"{search.moved(name, limit, way * by):.3g}"), by)
