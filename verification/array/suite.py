"""An array's nominal characterisation, and its sections of the datasheet."""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...schematics.array.plan import ROWS
from ..benches import figures, noise, sections
from ..benches.figures import Figures
from ..benches.suite import BODY_C, LABELS, Characterisation
from ..exhibits import Cell, Figure, Section, Table, curve
from ..simulation.ngspice import SimulationFailed
from ..simulation.testbench import Testbench
from . import scanning, switching
from .scanning import Rig

_WANTED = (
    "gain_max_db",
    "phase_margin_deg",
    "thd_pct",
    "offset_range_mv",
    "startup_ms",
    "bandgap_ppm_c",
)
_ALIASED_TO_HZ = 1e7
T = TypeVar("T")


def characterise(rig: Rig, pool: Executor) -> Characterisation:
    result = Characterisation()

    def outcome(job: Future[T]) -> T | None:
        try:
            return job.result()
        except SimulationFailed as failure:
            result.problems.append(str(failure))
            return None

    def fixed(view: str, celsius: float, wanted: tuple[str, ...]) -> Callable[[], Figures]:
        conditions = replace(rig.conditions, temperature_c=celsius)
        bench = Testbench.of(rig.pdk, rig.model.one_channel(), conditions)
        kept = rig.keep_as and rig.keep_as.with_name(view)
        return lambda: figures.measure(bench.kept_as(kept), wanted)

    first = pool.submit(fixed("post_layout", rig.conditions.temperature_c, _WANTED))
    warm = pool.submit(fixed("post_layout_37c", BODY_C, ()))
    switched, toned = pool.submit(switching.measure, rig), pool.submit(scanning.tones, rig)
    if not (main := outcome(first)):
        return result
    settled = pool.submit(scanning.settling, rig, main.core.response.gain)
    runs = {
        view: run
        for view, run in (("post_layout", main), ("post_layout_37c", outcome(warm)))
        if run
    }
    result.metrics = {view: run.metrics for view, run in runs.items()}
    result.problems += main.problems
    more, channels = {"noise_sampled_uvrms": _sampled_noise(main)}, rig.model.chip.channels
    result.sections = [_reduction(channels)]
    if tones := outcome(toned):
        more["crosstalk_db"] = tones.crosstalk_db
        result.sections.append(_tones(tones))
    if steps := outcome(settled):
        more["settling_pct"] = float(steps.errors_pct.max())
        result.sections.append(_settling(steps))
    if logic := outcome(switched):
        more["scanning_power_uw"] = logic.supply_ua * rig.conditions.supply_v / channels
        more["break_ns"] = logic.break_ns
        result.sections.append(_switching(logic))
    result.metrics["post_layout"] |= {name: float(f"{v:.6g}") for name, v in more.items()}
    result.sections += sections.of({LABELS[view]: run for view, run in runs.items()}, main)
    return result


def _sampled_noise(run: Figures) -> float:
    """A sample folds the buffers' whole bandwidth into the band."""
    bench = run.core.bench
    band = (bench.conditions.noise_band_hz[0], _ALIASED_TO_HZ)
    wide = replace(bench, conditions=replace(bench.conditions, noise_band_hz=band), keep_as=None)
    found = noise.measure(wide, run.core.point, run.core.response)
    return found.uvrms(found.floor, *band)


def _reduction(channels: int) -> Section:
    return Section(
        "What is simulated",
        f"The die with one column of {ROWS} channels is extracted whole: pads, hub, lanes and "
        "tiles. Those four are neighbours both in space and in the scan. The other "
        f"{channels - ROWS} are one more extracted tile, multiplied, which loads every line and "
        "the supply as they would. Left out: the resistance of the rows, the supply grid and the "
        "substrate, and the fill. Gain, noise and rejection are those of channel 0, selected for "
        "good, from its pad to the output's; currents are the chip's over its channels.",
    )


def _tones(tones: scanning.Tones) -> Section:
    curves = [curve(f"channel {k}", 1e3 * t, v) for k, (t, v) in enumerate(tones.samples)]
    against_own = 20 * np.log10(np.maximum(tones.volts, 1e-12) / np.diag(tones.volts))
    rows: list[list[Cell]] = [
        [f"Channel {k}", float(tones.gains_db[k]), *map(float, against_own[k])] for k in range(ROWS)
    ]
    columns = ("", "Gain at its tone (dB)", *(f"{hz / 1e3:g} kHz (dB)" for hz in scanning.TONES_HZ))
    return Section(
        "Scanning: tones and crosstalk",
        "The gate-level control is programmed over SPI, and its waveforms drive the switches. Each "
        "channel has a tone of its own behind a 200 kΩ microelectrode, and all the other channels "
        f"have channel 0's. Channel {scanning.HIGH_GAIN_CHANNEL} is set to the higher gain. Each "
        "tone is given against its level in its own channel; a channel's own harmonics count too.",
        [Figure("The output's samples, by slot", "Time (ms)", "V", curves, style="points")],
        [Table(columns, rows)],
    )


def _settling(steps: scanning.Settling) -> Section:
    curves = [
        curve(n, 1e6 * steps.seconds, v) for n, v in (("bus", steps.bus), ("output", steps.out))
    ]
    return Section(
        "Scanning: settling",
        f"Neighbours stand {scanning.STEP_V:g} V apart at the output. Each sample is set against "
        "the output at the same instant, with the multiplexer held on that channel.",
        [Figure("Four slots", "Time (µs)", "V", curves)],
        [Table(("Slot", "Error (% of the step)"), list(enumerate(map(float, steps.errors_pct))))],
    )


def _switching(logic: switching.Switching) -> Section:
    curves = [curve(f"channel {k}", 1e6 * logic.seconds, v) for k, v in enumerate(logic.selects)]
    return Section(
        "Scanning: the logic and the power",
        f"Every transistor is simulated from reset, with {switching.PIN_PF:g} pF on each logic "
        f"output. Over the last slot the chip draws {logic.supply_ua:.0f} µA.",
        [Figure("The switches' gates", "Time (µs)", "V", curves)],
    )
