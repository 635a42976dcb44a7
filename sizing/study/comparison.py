"""Each candidate sized for one noise limit, and that result checked against ngspice."""

from dataclasses import dataclass

from ...pdk.tree import Pdk
from ...verification.simulation.conditions import Conditions
from ...verification.spec import Limit, Spec
from .. import search
from ..search import Goal, Point
from ..small_signal import GROUND, OUT, band_metrics
from .candidates import CANDIDATES, Candidate
from .half_circuit import HalfCircuit

CONDITIONS = Conditions(supply_v=1.8, load_pf=1, noise_band_hz=(1, 100e3))
SPEC: Spec = {
    "gain_db": Limit(45.3, 46.7),
    "f_low_hz": Limit(170, 230),
    "f_high_hz": Limit(7000, 7500),
    "peaking_db": Limit(max=0.5),
    "phase_margin_deg": Limit(min=60),
}
# NEF alone would buy area without end, so a doubled area has to save a sixth of it.
_AREA_WEIGHT = 0.25
_ROLLOFF = {1: Limit(max=21), 2: Limit(min=35)}
# How far a model may be from ngspice, in per cent.
TOLERANCES_PCT = {"gain": 5.0, "f_low_hz": 7.0, "f_high_hz": 7.0, "noise_uvrms": 7.0}


@dataclass(frozen=True)
class CandidateModel:
    pdk: Pdk
    candidate: Candidate

    def circuit(self, x: Point) -> HalfCircuit:
        """The candidate's half circuit at these values, with its load."""
        c = HalfCircuit(self.pdk)
        self.candidate.wire(c, x)
        c.capacitor(OUT, GROUND, x["load_f"] + 1e-12 * CONDITIONS.load_pf)
        return c

    @property
    def variables(self) -> dict[str, tuple[float, float]]:
        return dict(self.candidate.variables)

    def estimate(self, x: Point) -> dict[str, float]:
        """Its figures at these values, and the cost that the search minimises."""
        c = self.circuit(x)
        found = c.network.metrics(c.supply_a, CONDITIONS) | {"area_mm2": c.area_mm2}
        found["cost"] = found["nef_floor"] * c.area_mm2**_AREA_WEIGHT
        for stage in c.inverted.values():  # the others have one stage, and so 90°
            found["phase_margin_deg"] = c.network.phase_margin_deg(stage)
        return found

    def errors_pct(self, x: Point) -> dict[str, float]:
        """Against ngspice. Its noise has no floor, so the model's is left out here too."""
        c = self.circuit(x)
        ours, theirs = (
            band_metrics(gain, noise, c.supply_a, CONDITIONS)
            for gain, noise in (c.network.solve(floor=False), c.simulated())
        )
        for metrics in (ours, theirs):
            metrics["gain"] = 10 ** (metrics["gain_db"] / 20)
        return {name: 100 * (ours[name] / theirs[name] - 1) for name in TOLERANCES_PCT}


@dataclass(frozen=True)
class SizedCandidate:
    topology: str
    noise_limit_uvrms: float
    metrics: dict[str, float]
    variables: dict[str, float]
    missed: list[str]
    errors_pct: dict[str, float]

    @property
    def agrees(self) -> bool:
        return all(abs(self.errors_pct[name]) <= most for name, most in TOLERANCES_PCT.items())


def size(pdk: Pdk, topology: str, noise_uvrms: float, seed: int) -> SizedCandidate:
    """One candidate at its best for this noise, with its model's errors against ngspice."""
    candidate = CANDIDATES[topology]
    model = CandidateModel(pdk, candidate)
    # The noise is held near its limit: less would only buy a lower NEF with more power.
    limits = {
        **SPEC,
        "noise_floor_uvrms": Limit(0.96 * noise_uvrms, noise_uvrms),
        "rolloff_high_db_dec": _ROLLOFF[candidate.poles],
    }
    goal = Goal(limits, "cost")
    x = search.best(model, goal, seed, generations=120)
    x = search.best(model, goal, seed, near=x, reach=0.4, generations=40)
    metrics = model.estimate(x)
    return SizedCandidate(
        topology,
        noise_uvrms,
        metrics,
        x,
        list(goal.modelled(metrics).misses(metrics)),
        model.errors_pct(x),
    )
