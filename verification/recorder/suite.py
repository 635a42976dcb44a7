"""A recorder's nominal characterisation: one channel, the converter, and the logic."""

from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..benches import reduced, sampled, suite
from ..benches.figures import Figures
from ..benches.suite import LABELS, POST_LAYOUT, WARM, Characterisation
from ..simulation.conditions import Conditions
from ..timing import corners
from ..timing.corners import NOMINAL
from . import converting, decisions, disturbance, impedance, timing, weights
from .characterised import Characterised
from .codes import Linearity, Transfer
from .rig import RecorderRig

CONVERSIONS, AT_A_CORNER, _IN_A_DECK = 32, 2, 4
_WANTED = (
    "phase_margin_deg",
    "thd_pct",
    "input_range_mvpp",
    "offset_range_mv",
    "leakage_fa",
    "startup_ms",
    "enob",
)
_RESPONSE_HZ = np.logspace(1, 4.2, 33)


@dataclass
class RecorderRuns:
    """What the recorder's own benches found. One that failed is left out."""

    converters: dict[str, Characterised] = field(default_factory=dict)  # by corner
    logic: dict[str, timing.LogicRun] = field(default_factory=dict)  # likewise
    whole_word: int | None = None  # the first input's code, with the logic's own transistors
    kt_over_c: tuple[float, float] | None = None
    readings: list[tuple[complex, complex]] = field(default_factory=list)
    for_driver: dict[str, Any] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)


def characterise(rig: RecorderRig, pool: Executor) -> tuple[Characterisation, RecorderRuns]:
    """The longest runs start first."""
    found, own = Characterisation(), RecorderRuns()
    modelling = pool.submit(Characterised.of, rig, decisions.TRIALS, CONVERSIONS)
    extremes = corners.extremes(rig.conditions)
    others = {name: pool.submit(_at_corner, rig, name, c) for name, c in extremes.items()}
    checked = pool.submit(decisions.against_kt_over_c, rig)
    if not (model := found.result(modelling, "the converter")):
        return found, own
    delay_s = model.decisions.delay_s
    timed = pool.submit(timing.run, rig, timing.RECORDING, delay_s)
    whole_word = pool.submit(converting.with_every_transistor, rig, model.volts[0], delay_s)
    channel = _channel(found, rig, model.transfer, pool)
    if logic := found.result(timed, f"logic, {NOMINAL}"):
        own.logic[NOMINAL] = logic
        decks = {
            str(first): pool.submit(model.played, rig, logic.timed, first, _IN_A_DECK)
            for first in range(0, CONVERSIONS, _IN_A_DECK)
        }
        if len(codes := found.results(decks, "conversions")) == len(decks):
            own.converters[NOMINAL] = model.with_codes([*codes.values()])
    own.whole_word = found.result(whole_word, "the converter with its logic")
    for name, (converter, run) in found.results(others, "converter").items():
        own.converters[name], own.logic[name] = converter, run
    found.problems += [f"logic, {n}: {why}" for n, run in own.logic.items() for why in run.wrong]
    own.kt_over_c, metrics = found.result(checked, "kT/C"), _of_corners(own, model.transfer)
    if channel:
        noise_uvrms = metrics["noise_sampled_uvrms"] = sampled.uvrms(channel.core)
        testing = pool.submit(tested, rig, channel, model.transfer, noise_uvrms)
        if logic:
            metrics |= _disturbed(found, rig, logic, channel.core.response.gain, pool)
        if test := found.result(testing, "the impedance test"):
            own.for_driver, own.readings = test
            metrics["impedance_error_pct"] = 100 * max(
                abs(read / true - 1) for true, read in own.readings
            )
    own.metrics = {name: float(f"{value:.6g}") for name, value in metrics.items()}
    return found, own


def _channel(
    found: Characterisation, rig: RecorderRig, transfer: Transfer, pool: Executor
) -> Figures | None:
    """An amplifier's benches, on channel 0. Gives the complete netlist's small-signal run."""
    top_plate = replace(weights.top_plate(rig.slices), **vars(transfer.noises))
    bench = rig.bench(replace(rig.slices.one_channel(), top_plate=top_plate))
    folder = rig.keep_as and rig.keep_as.parent
    first = pool.submit(reduced.beside_complete, bench.kept_as(folder and folder / POST_LAYOUT))
    if not (both := found.result(first, LABELS[POST_LAYOUT])):
        return None
    complete, quick = both
    warm = pool.submit(suite.warm, complete, quick, folder)
    found.add(POST_LAYOUT, complete, suite.submit(quick, _WANTED, pool))
    if run := found.result(warm, LABELS[WARM]):
        found.add(WARM, run, {})
    return complete


def _at_corner(
    nominal: RecorderRig, name: str, conditions: Conditions
) -> tuple[Characterised, timing.LogicRun]:
    """The converter at the design's clock, and the logic at a faster one."""
    rig = nominal.at(name, conditions)
    model = Characterised.of(rig, decisions.TRIALS // 4, AT_A_CORNER)
    hurried = nominal.at(name, conditions, corners.CLOCK_MARGIN)
    logic = timing.run(hurried, timing.READING, model.decisions.delay_s)
    return model.with_codes([model.played(rig, logic.timed, 0, AT_A_CORNER)]), logic


def _of_corners(own: RecorderRuns, transfer: Transfer) -> dict[str, float]:
    """A figure over the corners exists only if all three gave a result."""
    found = {
        "sampling_noise_uvrms": 1e6 * transfer.noises.sampling_v,
        "decision_noise_uvrms": 1e6 * transfer.noises.decision_v,
    }
    converters = own.converters.values()
    if NOMINAL in own.converters and own.whole_word is not None:
        nominal = own.converters[NOMINAL]
        found["model_error_lsb"] = max(nominal.error_lsb, abs(own.whole_word - nominal.modelled[0]))
    if len(converters) == 3 and "model_error_lsb" in found:
        errors = (each.error_lsb for each in converters)
        found["corner_error_lsb"] = max(found["model_error_lsb"], *errors)
        found["corner_enob"] = min(Linearity.of(each.transfer).enob for each in converters)
        found["comparator_delay_ns"] = 1e9 * max(each.decisions.delay_s for each in converters)
    return found | corners.metrics([run.timed for run in own.logic.values()])


def _disturbed(
    found: Characterisation, rig: RecorderRig, logic: timing.LogicRun, gain: float, pool: Executor
) -> dict[str, float]:
    plays = {"recording": (False, False), "quiet": (True, False), "apart": (True, True)}
    jobs = {
        name: pool.submit(disturbance.played, rig, logic, name, *how) for name, how in plays.items()
    }
    coupled = found.result(pool.submit(disturbance.coupled, rig), "crosstalk")
    slowly = pool.submit(disturbance.slow_spur_v, rig, disturbance.spread_ua(rig, logic))
    slow_v, runs = found.result(slowly, "the rails"), found.results(jobs, "the logic's lines")
    if len(runs) < len(plays) or coupled is None or slow_v is None:
        return {}
    recording, quiet, apart = (np.array(runs[name].samples_v) for name in plays)
    remembered = abs(apart - quiet).max() / disturbance.APART_V
    quick_v = np.sqrt(np.mean((recording - quiet) ** 2)) / gain
    power_uw = runs["recording"].supply_ua * rig.conditions.supply_v
    return {
        "spurs_uvrms": float(1e6 * np.hypot(quick_v, slow_v)),
        "crosstalk_db": float(20 * np.log10(coupled + remembered)),
        "scanning_power_uw": power_uw / rig.slices.chip.array.channels,
    }


def tested(
    rig: RecorderRig, run: Figures, transfer: Transfer, noise_uvrms: float
) -> tuple[dict[str, Any], list[tuple[complex, complex]]]:
    """The driver's figures, and its readings."""
    band, chip = run.core.response, rig.slices.chip
    curves = [
        np.interp(np.log(_RESPONSE_HZ), np.log(band.hz), curve)
        for curve in (band.db - band.gain_db, band.degrees)
    ]
    figures = {
        "channels": chip.array.channels,
        "word_hz": chip.word_hz,
        "gain": round(band.gain, 2),
        "step_uv": round(1e6 * transfer.step_v / band.gain / 16, 6),  # of a 16-bit word
        "noise_uvrms": round(noise_uvrms, 3),
        "noise_bandwidth_hz": round(
            float(np.trapezoid(10 ** ((band.db - band.gain_db) / 10), band.hz))
        ),
        "response": np.round(np.column_stack([_RESPONSE_HZ, *curves]), 3).tolist(),
        **impedance.calibration(rig),
    }
    return figures, impedance.readings(rig, figures)
