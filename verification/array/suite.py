"""An array's nominal characterisation: one channel through the whole chip, and the scan."""

from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from functools import partial

from ..benches import reduced, sampled, suite
from ..benches.suite import LABELS, POST_LAYOUT, WARM, Characterisation
from ..simulation.testbench import Testbench
from ..timing import corners
from ..timing.static import Timed
from . import reference, scanning, switching, timing
from .scanning import Rig

_WANTED = (
    "gain_max_db",
    "phase_margin_deg",
    "thd_pct",
    "offset_range_mv",
    "leakage_fa",
    "startup_ms",
    "bandgap_ppm_c",
)


@dataclass
class Scan:
    """What the runs with a scanning multiplexer found. One that failed is None."""

    tones: scanning.Tones | None = None
    settling: scanning.SlotSettling | None = None
    logic: switching.Switching | None = None
    references: list[reference.Loaded] | None = None
    timed: dict[str, Timed] = field(default_factory=dict)  # by corner
    metrics: dict[str, float] = field(default_factory=dict)


def characterise(rig: Rig, pool: Executor) -> tuple[Characterisation, Scan]:
    """The multiplexer held on channel 0, and then scanning."""
    found, folder = Characterisation(), rig.keep_as and rig.keep_as.parent
    bench = Testbench.of(rig.pdk, rig.model.one_channel(), rig.conditions)
    first = pool.submit(reduced.beside_complete, bench.kept_as(folder and folder / POST_LAYOUT))
    switched, toned = pool.submit(switching.measure, rig), pool.submit(scanning.tones, rig)
    loaded, timings = pool.submit(reference.measure, rig), _timings(rig, pool)
    if not (both := found.result(first, LABELS[POST_LAYOUT])):
        return found, Scan()
    complete, quick = both
    settled = pool.submit(scanning.settling, rig, complete.core.response.gain)
    warm = pool.submit(suite.warm, complete, quick, folder)
    found.add(POST_LAYOUT, complete, suite.submit(quick, _WANTED, pool))
    if run := found.result(warm, LABELS[WARM]):
        found.add(WARM, run, {})
    more, channels = {"noise_sampled_uvrms": sampled.uvrms(complete.core)}, rig.model.chip.channels
    if steps := found.result(settled, "scanning"):
        more["settling_pct"] = float(steps.errors_pct.max())
    if tones := found.result(toned, "scanning"):
        more["crosstalk_db"] = tones.crosstalk_db
    if logic := found.result(switched, "scanning"):
        more["break_ns"] = logic.break_ns
        more["scanning_power_uw"] = logic.supply_ua * rig.conditions.supply_v / channels
    if references := found.result(loaded, "the reference electrode"):
        more |= reference.metrics(references)
    timed = found.results(timings, "logic")
    found.problems += [f"logic, {n}: {why}" for n, own in timed.items() for why in own.problems]
    more |= corners.metrics(timed.values())
    more = {name: float(f"{value:.6g}") for name, value in more.items()}
    return found, Scan(tones, steps, logic, references, timed, more)


def _timings(rig: Rig, pool: Executor) -> dict[str, Future[Timed]]:
    timed = partial(timing.timed, timing.logic_of(rig.model), rig.model.chip.array)
    jobs = {corners.NOMINAL: pool.submit(timed, rig.conditions, 1, rig.pdk)}
    for name, conditions in corners.extremes(rig.conditions).items():
        jobs[name] = pool.submit(timed, conditions, corners.CLOCK_MARGIN, rig.pdk)
    return jobs
