"""The sizer: search the model, lay the result out, simulate it, correct the model, and repeat."""

import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..cells import write_gds
from ..layout.assembly import draw
from ..layout.floorplans import FLOORPLANS
from ..pdk.errors import InputError
from ..pdk.tree import Pdk
from ..schematics import expand
from ..schematics.netlist import Netlist
from ..schematics.topologies import TOPOLOGIES
from ..verification import signoff
from ..verification.benches import figures
from ..verification.campaigns.varied import Varied
from ..verification.drc import antennas
from ..verification.efficiency import nef
from ..verification.layout_file import LayoutFile
from ..verification.simulation.amplifier import Amplifier
from ..verification.simulation.conditions import Conditions
from ..verification.simulation.ngspice import SimulationFailed
from ..verification.simulation.testbench import Testbench
from ..verification.spec import Limit, Spec
from . import search, trimming
from .centring import Centring, Demand
from .models import MODELS
from .models.model import Model, first_remedies
from .search import Goal, Point

# Kept beyond any spec, so that corners and mismatch leave a stable, saturated amplifier.
MARGINS = {"phase_margin_deg": 62.0, "saturation_margin_mv": 30.0}
# The one rule that depends on the route that the wires happen to take.
_ANTENNAS = "antenna_violations"
# How far each round may move from the last; the first is free.
_REACHES = (float("inf"), 0.6, 0.2, 0.1, 0.06, 0.06, 0.06, 0.06)
_SHORT, _DRIFT = 0.1, 0.05  # a reach, and the most that one round adds to a margin
# Bandwidth beyond the noise band lets through noise that no figure counts. Where the noise band
# ends this near the high cutoff, that cutoff stays within the band, or this near its min.
_UNCOUNTED, _WIDEST = 5.0, 1.15
_HOPELESS = 0.3  # a miss that no error of the model explains
_NEAR = 0.004  # a miss of the room for the spread that is still worth a proof
_STUCK = 0.03  # likewise, once simulation has corrected it three times


@dataclass(frozen=True)
class Sized:
    sizes: Any
    metrics: dict[str, float]  # post-layout
    shortfall: str  # empty if the spec and the margins are met


def size(
    topology: str,
    conditions: Conditions,
    spec: Spec,
    objective: str,
    seed: int,
    pdk: Pdk,
    say: Callable[[str], object] = lambda _: None,
    demands: Sequence[Demand] = (),
    jobs: int = 1,
) -> Sized:
    """The best sizes that the rounds found, with their post-layout figures and any shortfall.

    They are centred in the `demands`, and proved against them, with `jobs` runs at once.
    """
    if topology not in MODELS:
        raise InputError(f"the sizer has no model of {topology}; give its [sizes] by hand")
    kind = MODELS[topology]
    _check_possible(topology, kind.nef_bound, conditions, spec)
    model = kind(pdk, conditions, spec)
    nominal = {**model.defaults, **_with_margins(spec, conditions), _ANTENNAS: Limit(max=0)}
    goal, centring = Goal(nominal, objective), Centring(demands, seed, say)
    offsets: dict[str, float] = {}
    tried: list[tuple[float, float, Sized]] = []
    x, trims, misses = None, dict(model.trims), {}
    eased = first_remedies(model)
    # A limit that the model does not cover is worth another layout, if some layout has met it.
    reachable = {_ANTENNAS}
    for attempt, reach in enumerate(_REACHES):
        if x is None or misses:
            x = search.best(model, goal, seed + attempt, offsets, x, reach, 40 if x else 100)
        estimate = model.estimate(x)
        expected = search.corrected(estimate, offsets)
        worst = max(goal.modelled(expected).misses(expected).values(), default=0)
        if not tried and worst > _HOPELESS:
            raise InputError(
                f"{topology} cannot meet this spec: {_shortfall(goal.modelled(expected), expected)}"
            )
        if len(tried) >= 3 and worst > _STUCK:
            break
        sizes = model.sizes({**x, **eased, **trims})
        try:
            bench, physical = _laid_out(topology, sizes, conditions, pdk)
            metrics = figures.measure(bench, goal.spec).metrics | physical
        except SimulationFailed as failure:
            raise InputError(f"{topology} does not work in these conditions: {failure}") from None
        if objective not in metrics:
            raise InputError(
                "conditions.noise_band_hz: it lies outside the pass band, so there is no NEF to "
                "minimise; widen it"
            )
        with ThreadPoolExecutor(jobs) as pool:
            if varied := Varied.of(bench, pdk, pool) if demands else None:
                centring.survey(varied)
                goal = replace(goal, spec=centring.narrowed(nominal))
            misses = goal.misses(metrics)
            say(
                f"Round {attempt + 1}: {objective} {metrics[objective]:.4g}, "
                + (f"misses {', '.join(misses)}" if misses else "meets the spec")
            )
            # The room for the spread is an estimate, and only the proof decides.
            near = not Goal(nominal, objective).misses(metrics) and sum(misses.values()) < _NEAR
            failures = centring.failures(varied) if varied and near else None
        if failures is not None:
            goal = replace(goal, spec=centring.narrowed(nominal))
            misses = goal.misses(metrics) if failures else {}
        shortfall = "; ".join(failures) if failures is not None else _shortfall(goal, metrics)
        if demands and failures is None and shortfall:
            shortfall += ". These limits leave room for corners and mismatch"
        score = sum(misses.values()) + _NEAR * bool(failures)
        tried.append((score, metrics[objective], Sized(sizes, metrics, shortfall)))
        reachable |= set(goal.spec) - set(misses)
        if misses.keys().isdisjoint({*estimate, *reachable}):
            break
        if trims and model.trimmed in misses:
            trims = _trimmed(topology, model, {**x, **eased}, trims, bench)
            del misses[model.trimmed]
        if attempt:
            for remedy in (model.remedies[name] for name in misses if name in model.remedies):
                eased[remedy.variable] *= remedy.factor
            # What the model gets wrong over so short a step, it may get wrong over the next.
            drift = _errors(expected, metrics) if reach <= _SHORT else {}
            aims = {
                n: search.AIM + goal.aims.get(n, search.AIM) + min(abs(drift.get(n, 0)), _DRIFT)
                for n in misses
            }
            goal = replace(goal, aims={**goal.aims, **aims})
        offsets = {n: by for n, by in _errors(estimate, metrics).items() if n != model.trimmed}
    return min(tried, key=lambda result: result[:2])[2]


def _errors(modelled: search.Metrics, simulated: search.Metrics) -> dict[str, float]:
    return {
        name: search.level(name, simulated[name]) - search.level(name, value)
        for name, value in modelled.items()
        if name in simulated
    }


def _with_margins(spec: Spec, conditions: Conditions) -> dict[str, Limit]:
    limits, top = dict(spec), spec["f_high_hz"]
    if top.min and top.max is None and conditions.noise_band_hz[1] < _UNCOUNTED * top.min:
        limits["f_high_hz"] = Limit(top.min, max(_WIDEST * top.min, conditions.noise_band_hz[1]))
    for name, least in MARGINS.items():
        given = limits.get(name, Limit(min=least))
        if given.max is None:
            limits[name] = Limit(min=max(given.min or least, least))
    return limits


def _check_possible(topology: str, bound: float, conditions: Conditions, spec: Spec) -> None:
    """Noise, current and bandwidth together imply an NEF too."""
    for needed in ("gain_db", "f_high_hz"):
        if needed not in spec or spec[needed].min is None:
            raise InputError(f"spec.{needed}: the sizer needs a min for it")

    def most(name: str, scale: float = 1.0) -> float:
        return scale * ((spec[name].max if name in spec else None) or float("inf"))

    noise = min(most("noise_floor_uvrms"), most("noise_uvrms"))
    supply_ua = min(most("supply_ua"), most("power_uw", 1 / conditions.supply_v))
    asked = {f"spec.{name}": most(name) for name in ("nef_floor", "nef_total", "nef")}
    top_hz = min(spec["f_high_hz"].min or 0, conditions.noise_band_hz[1])
    if supply_ua < float("inf") and top_hz > 0 and noise > 0 and supply_ua > 0:
        asked["spec.noise_floor_uvrms, with the current and f_high_hz"] = nef(
            noise, supply_ua, top_hz
        )
    for what, value in asked.items():
        if value < bound:
            raise InputError(
                f"{what}: this asks for an NEF of {value:.2f}, and no {topology} amplifier gets "
                f"below {bound:.2f}; allow more noise or more current"
            )


def _shortfall(goal: Goal, metrics: dict[str, float]) -> str:
    misses = [
        f"{name} {'is not measurable' if name not in metrics else f'comes to {metrics[name]:.4g}'} "
        f"where the limit is {goal.spec[name]}"
        for name in goal.misses(metrics)
    ]
    shown = ("gain_db", "f_high_hz", "noise_floor_uvrms", "supply_ua", "area_mm2")
    nearest = ", ".join(f"{name} {metrics[name]:.4g}" for name in shown)
    return f"{'; '.join(misses)}. The nearest result has {nearest}" if misses else ""


def _laid_out(
    topology: str, sizes: Any, conditions: Conditions, pdk: Pdk
) -> tuple[Testbench, dict[str, float]]:
    """The extracted amplifier on its bench, and the figures of its layout."""
    circuit = TOPOLOGIES[topology].circuit("candidate", sizes)
    with tempfile.TemporaryDirectory(prefix="neurolna-") as folder:
        write_gds(draw(circuit, FLOORPLANS[topology]), Path(folder) / "candidate.gds")
        source = LayoutFile.open(Path(folder) / "candidate.gds")
    netlist = signoff.extracted(source, circuit, pdk)
    if netlist is None:
        raise SimulationFailed("its layout does not match its circuit")
    return Testbench.of(pdk, Amplifier.of(circuit, netlist), conditions), {
        "area_mm2": source.top.dbbox().area() / 1e6,
        _ANTENNAS: sum(places.count() for *_, places in antennas.offenders(source)),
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
