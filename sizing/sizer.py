"""The sizer: search the model, lay the result out, simulate it, correct the model, and repeat."""

import math
import tempfile
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import gdsfactory as gf

from ..cells import write_gds
from ..layout.floorplans import FLOORPLANS
from ..pdk.errors import InputError
from ..pdk.tree import Pdk
from ..schematics import expand, keys
from ..schematics.circuit import Circuit
from ..schematics.netlist import Netlist
from ..schematics.topologies import TOPOLOGIES
from ..verification import signoff
from ..verification.benches import figures, loops
from ..verification.campaigns.varied import Varied
from ..verification.layout_file import LayoutFile
from ..verification.simulation.amplifier import Amplifier
from ..verification.simulation.conditions import Conditions
from ..verification.simulation.ngspice import SimulationFailed
from ..verification.simulation.testbench import Testbench
from ..verification.spec import Requirement, Spec
from . import advice, antenna_count, framing, search, trimming
from .centring import Centring
from .models.model import Model, first_remedies
from .problem import ANTENNAS, posed
from .search import Goal, Point

_MARGIN, _SPARE_DEG = "phase_margin_deg", 2.0
# How far each round may move from the last; the first is free.
_REACHES = (float("inf"), 0.6, 0.2, 0.1, 0.06, 0.06, 0.06, 0.06)
_FAR = 1.0
_SHORT, _DRIFT = 0.1, 0.05  # a reach, and the most that one round adds to a margin
_HOPELESS = 0.3  # a miss that no error of the model explains
_NEAR = 0.004  # a miss of the room for the spread that is still worth a proof
_STUCK = 0.03  # likewise, once simulation has corrected it three times
_SMALL_STEPS = 3  # that are laid out, if the rounds end just short of the spec


@dataclass(frozen=True)
class Sized:
    topology: str
    conditions: Conditions
    sizes: Any
    metrics: dict[str, float]  # post-layout
    shortfall: str  # empty if the spec and the margins are met
    missed: float  # by how much, as a sum of levels
    frame: framing.Frame = framing.NO_FRAME  # the shuttle's cheapest that holds its cells


@dataclass(frozen=True)
class _Try:
    sized: Sized
    x: Point
    fixed: Point  # the remedies and trims that it was drawn with


def size(
    topology: str,
    conditions: Conditions,
    spec: Spec,
    objective: str,
    seed: int,
    pdk: Pdk,
    say: Callable[[str], object] = lambda _: None,
    required: Sequence[Requirement] = (),
    jobs: int = 1,
    shuttle: framing.Shuttle | None = None,
) -> Sized:
    """The best sizes that the rounds found, with their post-layout figures and any shortfall.

    `spec` is what the nominal point must meet. If the design file has `required` more than that,
    they are centred in the whole list, and proved against it with `jobs` runs at once. The
    input capacitors get the shape for the `shuttle`'s cheapest frame.
    """
    centring = Centring(required, seed, say)
    model, nominal = posed(topology, conditions, spec, objective, pdk, centring.is_ranged)
    with ThreadPoolExecutor(jobs) as pool:
        rounds = _Rounds(topology, model, model.conditions, nominal, centring, pool, shuttle)
        return rounds.best(seed, say)


class _Rounds:
    """What one round hands to the next: the goal, the model's errors, and the remedies."""

    def __init__(
        self,
        topology: str,
        model: Model,
        conditions: Conditions,
        nominal: Goal,
        centring: Centring,
        pool: Executor,
        shuttle: framing.Shuttle | None,
    ) -> None:
        self.topology, self.model, self.conditions = topology, model, conditions
        self.nominal, self.centring, self.pool = nominal, centring, pool
        self.goal = nominal  # narrowed for the spread, and aimed past what was missed
        self.offsets: dict[str, float] = {}
        self.trims, self.eased = dict(model.trims), first_remedies(model)
        self.shape = framing.Shape(FLOORPLANS[topology], conditions, shuttle)
        self.tried: list[_Try] = []

    def best(self, seed: int, say: Callable[[str], object]) -> Sized:
        """Until nothing is missed that another round could mend."""
        model = self.model
        x: Point | None = None
        misses: dict[str, float] = {}
        # A limit that the model does not cover is worth another layout, if one has met it before.
        reachable = {ANTENNAS}
        for attempt, reach in enumerate(_REACHES):
            if x is None or misses:
                x = self._searched(x, reach, attempt, seed)
            estimate = model.estimate(x)
            expected = search.corrected(estimate, self.offsets)
            if self._is_stuck(x, attempt, seed):
                break
            try:
                bench, margins, misses = self._round(x, {**self.eased, **self.trims}, say)
            except InputError as error:
                if not self.tried:
                    raise
                say(f"Round {attempt + 1} gives no result: {error}")
                break
            metrics = self.tried[-1].sized.metrics
            reachable |= set(self.goal.spec) - set(misses)
            if misses.keys().isdisjoint({*estimate, *reachable}):
                break
            if self.trims and model.trimmed in misses:
                self.trims = _trimmed(
                    self.topology, model, {**x, **self.eased, **self.shape.point}, self.trims, bench
                )
                del misses[model.trimmed]
            if _MARGIN in misses and _MARGIN in metrics:
                metrics = metrics | {_MARGIN: self._remedied(margins)}
                if _MARGIN not in self.goal.misses(metrics):
                    del misses[_MARGIN]
            if attempt:
                # What the model gets wrong over so short a step, it may get wrong over the next.
                self._aim_past(misses, _errors(expected, metrics) if reach <= _SHORT else {})
            errors = _errors(estimate, metrics)
            self.offsets = {name: by for name, by in errors.items() if name != model.trimmed}
        self._try_small_steps(self._nearest(), say)
        found = self._nearest().sized
        if not found.shortfall:
            return found
        assert x is not None
        return replace(found, shortfall=self._advised(found.shortfall, found.metrics, x, seed))

    def _round(
        self, x: Point, fixed: Point, say: Callable[[str], object]
    ) -> tuple[Testbench, dict[str, float], dict[str, float]]:
        """Lay out, simulate and judge a point. Give its bench, its phase margins and its misses."""
        sizes, layout, frame = self._drawn({**x, **fixed})
        bench, metrics, margins = self._simulated(sizes, layout)
        objective = self.goal.objective
        said = f"Round {len(self.tried) + 1}: {objective} {metrics[objective]:.4g}, "
        misses, score, shortfall = self._judged(bench, metrics, said, say)
        sized = Sized(self.topology, self.conditions, sizes, metrics, shortfall, score, frame)
        self.tried.append(_Try(sized, x, fixed))
        return bench, margins, misses

    def _nearest(self) -> _Try:
        def rank(each: _Try) -> tuple[float, float, float]:
            sized = each.sized
            return sized.missed, sized.frame.euros, sized.metrics[self.goal.objective]

        return min(self.tried, key=rank)

    def _try_small_steps(self, nearest: _Try, say: Callable[[str], object]) -> None:
        """A search moves every size, and so the floorplan, which may cost area or rejection.

        A result that only just misses is therefore tried again, with one size changed.
        """
        metrics, estimate = nearest.sized.metrics, self.model.estimate(nearest.x)
        misses = self.goal.misses(metrics).keys()
        if not (nearest.sized.shortfall and misses and misses <= estimate.keys()):
            return
        goal = replace(self.goal, aims={})
        steps = search.small_steps(self.model, goal, _errors(estimate, metrics), nearest.x)
        for x in islice(steps, _SMALL_STEPS):
            try:
                self._round(x, nearest.fixed, say)
            except InputError as error:  # that layout cannot be wired, or does not work
                say(f"Round {len(self.tried) + 1} gives no result: {error}")
            if not self._nearest().sized.shortfall:
                return

    def _searched(self, near: Point | None, reach: float, attempt: int, seed: int) -> Point:
        """Further afield, if nothing within reach would do."""
        model, generations = self.model, 40 if near else 100
        for within in (reach, _FAR):
            x = search.best(
                model, self.goal, seed + attempt, self.offsets, near, within, generations
            )
            if not self._is_stuck(x, attempt, seed):
                break
        return x

    def _advised(self, shortfall: str, nearest: search.Metrics, x: Point, seed: int) -> str:
        asked = {**self.model.defaults, **self.model.spec}
        found = advice.relaxations(self.model, self.goal, asked, seed, self.offsets, nearest, x)
        return ". ".join(filter(None, (shortfall, advice.in_words(found, self.centring.asked))))

    def _is_stuck(self, x: Point, attempt: int, seed: int) -> bool:
        """A spec that is hopeless from the start is refused."""
        expected = search.corrected(self.model.estimate(x), self.offsets)
        modelled = self.goal.modelled(expected)
        worst = max(modelled.misses(expected).values(), default=0)
        if not attempt and worst > _HOPELESS:
            why = self._advised(_shortfall(modelled, expected), expected, x, seed)
            raise InputError(f"{self.topology} cannot meet this spec: {why}")
        return attempt >= 3 and worst > _STUCK

    def _drawn(self, x: Point) -> tuple[Any, gf.Component, framing.Frame]:
        """The sizes, their layout, and its frame."""

        def circuit(shape: Point) -> Circuit:
            sizes = self.model.sizes({**x, **shape})
            keys.check(sizes)
            return TOPOLOGIES[self.topology].circuit("candidate", sizes)

        limit = self.nominal.spec.get("area_mm2")
        layout, frame = self.shape.drawn(circuit, (limit and limit.max) or math.inf)
        return self.model.sizes({**x, **self.shape.point}), layout, frame

    def _simulated(
        self, sizes: Any, layout: gf.Component
    ) -> tuple[Testbench, dict[str, float], dict[str, float]]:
        """The bench, the metrics, and each loop's phase margin."""
        try:
            circuit = TOPOLOGIES[self.topology].circuit("candidate", sizes)
            bench, physical = _extracted(
                circuit, layout, self.conditions, self.model.pdk, self.pool
            )
            found = figures.measure(bench, {*self.goal.spec, _MARGIN})
            metrics = found.metrics | physical
        except SimulationFailed as failure:
            why = f"{self.topology} does not work in these conditions: {failure}"
            raise InputError(why) from None
        if self.goal.objective not in metrics:
            raise InputError(
                "conditions.noise_band_hz: it lies outside the pass band, so there is no NEF to "
                "minimise; widen it"
            )
        margins = {loop.name: loop.phase_margin_deg for loop in found.data(loops.stability) or ()}
        return bench, metrics, {name: deg for name, deg in margins.items() if deg is not None}

    def _remedied(self, margins: Mapping[str, float]) -> float:
        """Ease the loops that have a remedy. The least margin of the rest is for the search."""
        wanted, rest = (self.goal.spec[_MARGIN].min or 0) + _SPARE_DEG, dict(margins)
        for loop, remedy in self.model.remedies.items():
            if margins[loop] < wanted and (value := self.eased[remedy.variable]) > remedy.least:
                self.eased[remedy.variable] = remedy.eased(value, wanted - rest.pop(loop))
        return min(rest.values())

    def _judged(
        self, bench: Testbench, metrics: dict[str, float], said: str, say: Callable[[str], object]
    ) -> tuple[dict[str, float], float, str]:
        """The misses, a score that is 0 without any, and the shortfall in words."""
        centring = self.centring
        if varied := Varied.of(bench, self.model.pdk, self.pool) if centring.is_ranged else None:
            centring.survey(varied)
            self._narrow()
        misses = self.goal.misses(metrics)
        say(said + (f"misses {', '.join(misses)}" if misses else "meets the spec"))
        # The room for the spread is an estimate, and only the proof decides.
        if varied and not self.nominal.misses(metrics) and sum(misses.values()) < _NEAR:
            failures = centring.failures(varied)
            self._narrow()
            misses = self.goal.misses(metrics) if failures else {}
            return misses, sum(misses.values()) + _NEAR * bool(failures), "; ".join(failures)
        shortfall = _shortfall(self.goal, metrics)
        if varied and shortfall:
            shortfall += ". These limits leave room for corners and mismatch"
        return misses, sum(misses.values()), shortfall

    def _narrow(self) -> None:
        self.goal = replace(self.goal, spec=self.centring.narrowed(self.nominal.spec))

    def _aim_past(self, misses: Collection[str], drift: Mapping[str, float]) -> None:
        aims = dict(self.goal.aims)
        for name in misses:
            drifted = min(abs(drift.get(name, 0)), _DRIFT)
            aims[name] = search.AIM + aims.get(name, search.AIM) + drifted
        self.goal = replace(self.goal, aims=aims)


def _errors(modelled: search.Metrics, simulated: search.Metrics) -> dict[str, float]:
    return {
        name: search.level(name, simulated[name]) - search.level(name, value)
        for name, value in modelled.items()
        if name in simulated
    }


def _shortfall(goal: Goal, metrics: search.Metrics) -> str:
    misses = [
        f"{name} {'is not measurable' if name not in metrics else f'comes to {metrics[name]:.4g}'} "
        f"where the limit is {goal.spec[name]}"
        for name in goal.misses(metrics)
    ]
    shown = ("gain_db", "f_high_hz", "noise_floor_uvrms", "supply_ua", "area_mm2")
    nearest = ", ".join(f"{name} {metrics[name]:.4g}" for name in shown)
    return f"{'; '.join(misses)}. The nearest result has {nearest}" if misses else ""


def _extracted(
    circuit: Circuit, layout: gf.Component, conditions: Conditions, pdk: Pdk, pool: Executor
) -> tuple[Testbench, dict[str, float]]:
    """The extracted amplifier on its bench, and the figures of its layout."""
    with tempfile.TemporaryDirectory(prefix="neurolna-") as folder:
        write_gds(layout, gds := Path(folder) / "candidate.gds")
        source = LayoutFile.open(gds)
        counted = pool.submit(antenna_count.count, gds)
        extracted = pool.submit(signoff.extracted, source, circuit, pdk)
        violations, netlist = counted.result(), extracted.result()
    if netlist is None:
        raise SimulationFailed("its layout does not match its circuit")
    return Testbench.of(pdk, Amplifier.of(circuit, netlist), conditions), {
        "area_mm2": source.top.dbbox().area() / 1e6,
        ANTENNAS: violations,
    }


def _trimmed(
    topology: str, model: Model, x: Point, trims: Point, bench: Testbench
) -> dict[str, float]:
    def schematic(values: Point) -> Netlist:
        sizes = model.sizes({**x, **values})
        return expand.netlist(TOPOLOGIES[topology].circuit("candidate", sizes))

    def figure(values: Point) -> float:
        netlist = trimming.resized(bench.amplifier.netlist, schematic(trims), schematic(values))
        amplifier = replace(bench.amplifier, netlist=netlist)
        changed = Testbench.of(model.pdk, amplifier, bench.conditions)
        return figures.measure(changed, [model.trimmed]).metrics[model.trimmed]

    return trimming.least(figure, trims)
