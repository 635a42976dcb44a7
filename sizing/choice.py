"""From a spec alone: every topology is ranked on its model, and the best is sized."""

import multiprocessing
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial

from ..pdk.errors import InputError
from ..pdk.tree import Pdk
from ..verification.simulation.conditions import Conditions
from ..verification.spec import Limit, Requirement, Spec
from . import problem, search, sizer
from .framing import Shuttle
from .models import MODELS
from .sizer import Sized

_GENERATIONS, _MOST_SIZED = 40, 2
_NEAR = 0.02  # a miss that a longer search is likely to mend
_HIGHEST_DEFAULT_LOW_HZ = 1.0


@dataclass(frozen=True)
class RankedTopology:
    topology: str
    objective: float = 0.0  # as its model gives it
    misses: dict[str, float] = field(default_factory=dict)
    refusal: str = ""  # why it cannot serve at all

    @property
    def rank(self) -> tuple[bool, float, float]:
        """Those that meet the spec go by their objective, and the others by how far they miss."""
        missed = sum(self.misses.values())
        return bool(self.refusal), missed * (missed > _NEAR), self.objective

    def verdict(self, objective: str) -> str:
        """In words."""
        if self.refusal:
            return f"cannot serve: {self.refusal}"
        ending = f"misses {', '.join(self.misses)}" if self.rank[1] else "meets the spec"
        return f"{objective} {self.objective:.3g}, {ending}"


def with_defaults(spec: Spec, conditions: Conditions) -> Spec:
    """Each topology has a default low cutoff of its own. One for all makes them comparable."""
    highest_hz = max(conditions.noise_band_hz[0], _HIGHEST_DEFAULT_LOW_HZ)
    return {"f_low_hz": Limit(max=highest_hz), **spec}


def ranked(
    conditions: Conditions, spec: Spec, objective: str, seed: int, pdk: Pdk, jobs: int = 1
) -> list[RankedTopology]:
    """The best first. Each search is pure Python, so `jobs` at once take a process each."""
    problem.check_limits(spec)
    candidate = partial(_candidate, conditions, spec, objective, seed, pdk)
    if jobs == 1 or multiprocessing.current_process().daemon:  # which may have no children
        found = list(map(candidate, MODELS))
    else:
        forked = multiprocessing.get_context("fork")  # a caller's script is not imported again
        with ProcessPoolExecutor(min(jobs, len(MODELS)), forked, _end_quietly) as pool:
            found = [job.result() for job in [pool.submit(candidate, name) for name in MODELS]]
    return sorted(found, key=lambda each: each.rank)


def _end_quietly() -> None:
    """A worker that is stopped leaves the message to its parent."""
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.SIG_DFL)


def _candidate(
    conditions: Conditions, spec: Spec, objective: str, seed: int, pdk: Pdk, topology: str
) -> RankedTopology:
    try:
        model, goal = problem.posed(topology, conditions, spec, objective, pdk)
    except InputError as error:
        return RankedTopology(topology, refusal=str(error))
    figures = model.estimate(search.best(model, goal, seed, generations=_GENERATIONS))
    return RankedTopology(topology, figures[objective], goal.modelled(figures).misses(figures))


def size(
    conditions: Conditions,
    spec: Spec,
    objective: str,
    seed: int,
    pdk: Pdk,
    say: Callable[[str], object],
    required: Sequence[Requirement],
    jobs: int,
    shuttle: Shuttle | None = None,
) -> Sized:
    """If the best topology's layout misses the spec, the next that could meet it is sized too."""
    spec = with_defaults(spec, conditions)
    first, *others = candidates = ranked(conditions, spec, objective, seed, pdk, jobs)
    say("The topologies, on their small-signal models:")
    for each in candidates:
        say(f"  {each.topology}: {each.verdict(objective)}")
    if first.refusal:
        least = min(candidates, key=lambda each: MODELS[each.topology].nef_bound)
        raise InputError(
            f"no topology can serve; the quietest is {least.topology}: {least.refusal}"
        )
    able = [each for each in others if not each.refusal and not each.rank[1]]
    why = f"has the least {objective} of those that meet" if able else "alone meets"
    say(f"{first.topology} {'comes nearest to' if first.rank[1] else why} the spec")
    results: list[Sized] = []
    errors: list[InputError] = []
    for each in (first, *able)[:_MOST_SIZED]:
        if each is not first:
            say(f"That does not meet the spec, so {each.topology} is next")
        own = MODELS[each.topology].completed(conditions)
        try:
            found = sizer.size(
                each.topology, own, spec, objective, seed, pdk, say, required, jobs, shuttle
            )
        except InputError as error:
            errors.append(error)
            if able:
                say(str(error))
            continue
        if not found.shortfall:
            return found
        results.append(found)
    if not results:
        raise errors[0]
    return min(results, key=lambda result: result.missed)
