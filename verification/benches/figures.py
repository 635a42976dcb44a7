"""The table of benches, and one run of them at one set of conditions."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..simulation.testbench import Testbench
from . import (
    core,
    distortion,
    drift,
    interference,
    leakage,
    linearity,
    loops,
    offset,
    sampled,
    settling,
    tone,
    tuning,
)
from .bench import Bench, Data, Outcome

# Beyond the small-signal figures, which every run has. The slowest come first.
BENCHES: tuple[Bench[Any], ...] = (
    distortion.input_range,
    interference.mains,
    leakage.stray_current,
    settling.train_recovery_time,
    settling.recovery_time,
    settling.start_up_time,
    tone.thd,
    loops.stability,
    offset.offset_range,
    tuning.tuning_range,
    drift.bandgap_drift,
    sampled.noise_in_a_sample,
    linearity.converter_codes,
)
SLOW_METRICS = {name: metric for bench in BENCHES for name, metric in bench.metrics.items()}
METRICS = dict(sorted((core.METRICS | SLOW_METRICS).items(), key=lambda m: m[1].topic))

Outcomes = Mapping[Bench[Any], Outcome[Any] | None]


@dataclass(frozen=True)
class Figures:
    """What the benches found of one netlist, at one set of conditions."""

    core: core.Core
    outcomes: Outcomes = field(default_factory=dict)
    noise_ratio: float = 1.0  # by which a reduced netlist falls short of the complete one's noise

    @property
    def metrics(self) -> dict[str, float]:
        """Every figure that exists, to six digits."""
        found = dict(self.core.metrics)
        for outcome in filter(None, self.outcomes.values()):
            found |= {name: value for name, value in outcome.metrics.items() if value is not None}
        return noisier({name: found[name] for name in METRICS if name in found}, self.noise_ratio)

    @property
    def problems(self) -> list[str]:
        """What fails the amplifier, whatever its spec."""
        return [why for outcome in self.outcomes.values() if outcome for why in outcome.problems]

    def data(self, bench: Bench[Data]) -> Data | None:
        """What `bench` returned, if it ran."""
        outcome: Outcome[Data] | None = self.outcomes.get(bench)
        return outcome.data if outcome else None


def noisier(metrics: Mapping[str, float], ratio: float) -> dict[str, float]:
    """The metrics at `ratio` times the noise voltage, to six digits."""
    scaled = {name: v * ratio ** METRICS[name].noise_exponent for name, v in metrics.items()}
    return {name: float(f"{value:.6g}") for name, value in scaled.items()}


def giving(wanted: Collection[str]) -> list[Bench[Any]]:
    """The benches that give any of these metrics."""
    return [bench for bench in BENCHES if not bench.metrics.keys().isdisjoint(wanted)]


def measure(bench: Testbench, wanted: Collection[str] = SLOW_METRICS) -> Figures:
    """The small-signal metrics, and those of the slower ones that are `wanted`."""
    run = core.measure(bench)
    return Figures(run, {each: each.measure(run) for each in giving(wanted)})
