"""One run of the benches that give metrics, at one set of conditions."""

from collections.abc import Collection
from dataclasses import dataclass, field

from ..metrics import METRICS
from ..simulation.testbench import Testbench
from . import (
    core,
    distortion,
    drift,
    interference,
    loops,
    offset,
    rejection,
    settling,
    tone,
    tuning,
)

# Each of these takes simulations of its own.
_TUNING = (
    "gain_min_db",
    "gain_max_db",
    "f_low_min_hz",
    "f_low_max_hz",
    "f_high_min_hz",
    "f_high_max_hz",
)
_INTERFERENCE = ("mains_sinad_db", "ringing_uvpp")
SLOW_METRICS = (
    *_TUNING,
    "phase_margin_deg",
    "thd_pct",
    "input_range_mvpp",
    "offset_range_mv",
    "startup_ms",
    "recovery_ms",
    "recovery_train_ms",
    "bandgap_ppm_c",
    *_INTERFERENCE,
)


@dataclass
class Figures:
    core: core.Core
    rejection: rejection.Rejection
    metrics: dict[str, float]
    margins: list[loops.Margins] = field(default_factory=list)
    sine: tone.Tone | None = None
    sweep: distortion.Distortion | None = None
    start_up: settling.Settling | None = None
    recovery: settling.Settling | None = None
    train: settling.Settling | None = None
    hum: interference.Interference | None = None

    @property
    def problems(self) -> list[str]:
        """What fails the amplifier, whatever its spec."""
        return [loop.fault for loop in self.margins if loop.fault]


def measure(bench: Testbench, wanted: Collection[str] = SLOW_METRICS) -> Figures:
    """The small-signal metrics, and those of the slower ones that are `wanted`."""
    run = core.measure(bench)
    bench, ratios = run.bench, rejection.measure(run.bench)
    found = Figures(run, ratios, run.metrics | ratios.metrics)
    more: dict[str, float | None] = {}
    if "phase_margin_deg" in wanted:
        found.margins = [loops.measure(bench, loop) for loop in bench.amplifier.loops]
        more["phase_margin_deg"] = loops.least_margin_deg(found.margins)
    if not set(_TUNING).isdisjoint(wanted):
        more |= tuning.extremes(bench)
    if "thd_pct" in wanted:
        found.sine = tone.measure(bench, bench.conditions.tone_mvpp)
        more["thd_pct"] = found.sine.thd_pct
    if "input_range_mvpp" in wanted:
        found.sweep = distortion.measure(bench, run.response)
        more["input_range_mvpp"] = found.sweep.input_range_mvpp
    if "offset_range_mv" in wanted:
        more["offset_range_mv"] = offset.range_mv(bench, run.response)
    if "startup_ms" in wanted:
        found.start_up = settling.start_up(bench, run.point)
        more["startup_ms"] = found.start_up.settled_ms
    if "recovery_ms" in wanted:
        found.recovery = settling.recovery(bench, run.response)
        more["recovery_ms"] = found.recovery.settled_ms
    if "recovery_train_ms" in wanted and bench.amplifier.interface.blank:
        found.train = settling.train(bench, run.response)
        more["recovery_train_ms"] = found.train.settled_ms
    if "bandgap_ppm_c" in wanted:
        more["bandgap_ppm_c"] = drift.ppm_per_c(bench)
    if bench.conditions.mains_mv and not set(_INTERFERENCE).isdisjoint(wanted):
        found.hum = interference.measure(bench, run.response)
        more |= {"mains_sinad_db": found.hum.sinad_db, "ringing_uvpp": found.hum.ringing_uvpp}
    every = found.metrics | {name: value for name, value in more.items() if value is not None}
    found.metrics = {name: float(f"{every[name]:.6g}") for name in METRICS if name in every}
    return found
