"""The response at each setting of the amplifier's code pins and tuning voltages."""

import math
import operator
from collections.abc import Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from ...schematics import bias_trim
from ..simulation.testbench import Testbench
from ..spec import Spec
from . import core, response
from .bench import Outcome, gives
from .core import Core
from .metric import Metric, Topic
from .response import Response

CUTOFFS = ("f_low_hz", "f_high_hz")
NOISE = "noise_floor_uvrms"
_CURRENT_WEIGHT = 0.5  # it decides only between two codes that are about as near
_VOLTAGE_STEPS, _MOST_SETTINGS = 7, 40


def _set(bench: Testbench, values: Mapping[str, float]) -> Testbench:
    pins = bench.amplifier.interface
    codes = {m: replace(c, value=int(values.get(m, c.value))) for m, c in pins.codes.items()}
    knobs = {m: replace(k, value=values.get(m, k.value)) for m, k in pins.knobs.items()}
    amplifier = replace(bench.amplifier, interface=replace(pins, codes=codes, knobs=knobs))
    return replace(bench, amplifier=amplifier)


def at_codes(bench: Testbench, values: Mapping[str, float]) -> Response:
    """`bench` is settled; a setting moves no bias, so its solution is the start here too."""
    bench = _set(bench, values)
    label = "_".join(f"{setting.value:g}" for setting in bench.amplifier.interface.tuning.values())
    return response.near(bench.variant(f"code_{label}"))


def ends(bench: Testbench) -> dict[str, Testbench]:
    """The other modes, by their labels: each control at its first and its last setting."""
    found = {}
    for metric, control in bench.amplifier.interface.tuning.items():
        every = settings(bench, metric)
        for value in (each for each in (every[0], every[-1]) if each != control.value):
            found[f"{control.label.partition(',')[0]} at {value:g}"] = _set(bench, {metric: value})
    return found


def settings(bench: Testbench, metric: str) -> list[float]:
    """Every code, or some voltages from one end of their range to the other."""
    pins = bench.amplifier.interface
    if metric in pins.codes:
        return list(range(1 << len(pins.codes[metric].pins)))
    voltage = pins.knobs[metric]
    return sorted({voltage.value, *np.linspace(*voltage.span_v, _VOLTAGE_STEPS).round(4).tolist()})


def extremes(bench: Testbench) -> dict[str, float]:
    """Gain and band, with each control at its first and last setting and the others as they are."""
    tuning = bench.amplifier.interface.tuning
    bands = [at_codes(bench, {m: settings(bench, m)[end]}) for m in tuning for end in (0, -1)]
    return {
        f"{stem}_{pick.__name__}_{unit}": pick(getattr(band, f"{stem}_{unit}") for band in bands)
        for stem, unit in (("gain", "db"), ("f_low", "hz"), ("f_high", "hz"))
        for pick in (min, max)
        if bands
    }


def at_every_code(main: Core) -> dict[tuple[float, ...], Response] | None:
    """By the settings of all controls, in the interface's order."""
    tuning = main.bench.amplifier.interface.tuning
    if not tuning:
        return None
    bench = main.bench.kept_as(None)
    nominal = [setting.value for setting in tuning.values()]
    every = list(product(*(settings(bench, metric) for metric in tuning)))
    if len(every) > _MOST_SETTINGS:  # then only one control moves at a time
        every = [values for values in every if sum(map(operator.ne, values, nominal)) <= 1]
    return {values: at_codes(bench, dict(zip(tuning, values, strict=True))) for values in every}


def recentred(main: Core, wanted: Mapping[str, float]) -> dict[str, int]:
    """For each tuned cutoff, the code that brings it nearest to `wanted`.

    The cutoff is monotonic in the code, so the search walks one way until it gets no nearer.
    """
    codes, band = main.bench.amplifier.interface.codes, main.response
    chosen = {m: code.value for m, code in codes.items() if m in wanted and m in CUTOFFS}
    for metric in chosen:
        excess = 1 if getattr(band, metric) > wanted[metric] else -1
        step = -excess if codes[metric].raises else excess
        while chosen[metric] + step in settings(main.bench, metric):
            trial = at_codes(main.bench, chosen | {metric: chosen[metric] + step})
            before, after = (math.log(getattr(b, metric) / wanted[metric]) for b in (band, trial))
            if abs(after) < abs(before):
                chosen[metric], band = chosen[metric] + step, trial
            if excess * after < 0 or band is not trial:
                break
    return chosen


def _trimmed(main: Core, nominal: Mapping[str, float], budget: Spec) -> Core:
    """The trim's code at which what follows the bias is nearest to `nominal`.

    That is the high cutoff, unless a code of its own sets that; the gain; and the current.
    A code that keeps to the `budget` comes before any that does not.
    """
    pins = main.bench.amplifier.interface

    def excess(run: Core) -> list[float]:
        found = run.metrics
        nepers = (found["gain_db"] - nominal["gain_db"]) * math.log(10) / 20
        band, current = (math.log(found[n] / nominal[n]) for n in ("f_high_hz", "supply_ua"))
        return [0 if "f_high_hz" in pins.codes else band, nepers, _CURRENT_WEIGHT * current]

    def rank(run: Core) -> tuple[float, float, float]:
        found = run.metrics
        over = {name for name, limit in budget.items() if not limit.admits(found[name])}
        drawn, noise = found["supply_ua"] * bool(over - {NOISE}), found[NOISE] * (NOISE in over)
        return drawn, noise, math.hypot(*excess(run))

    hungry, noisy, _ = rank(main)
    step, best = -1 if hungry or (not noisy and sum(excess(main)) > 0) else 1, main
    for code in bias_trim.RISING[bias_trim.RISING.index(0) + step :: step]:
        trimmed = replace(pins, trim=replace(bias_trim.CODE, value=code))
        amplifier = replace(main.bench.amplifier, interface=trimmed)
        trial = core.measure(replace(best.bench, amplifier=amplifier, solution=None))
        if rank(trial) >= rank(best):
            break
        best = trial
    return best


def centred(main: Core, nominal: Mapping[str, float], budget: Spec | None = None) -> Testbench:
    """The bench with its codes set as the bring-up guide says, for figures nearest to `nominal`.

    A chip's bias trim comes first, since it moves the cutoffs too. `budget` limits the current
    or the power, and the noise.
    """
    if main.bench.amplifier.interface.trim:
        main = _trimmed(main, nominal, budget or {})
    return _set(main.bench, recentred(main, nominal))


@gives(
    gain_min_db=Metric(Topic.RESPONSE, "Gain, set low", "dB"),
    gain_max_db=Metric(Topic.RESPONSE, "Gain, set high", "dB"),
    f_low_min_hz=Metric(Topic.RESPONSE, "Low cutoff, tuned down", "Hz"),
    f_low_max_hz=Metric(Topic.RESPONSE, "Low cutoff, tuned up", "Hz"),
    f_high_min_hz=Metric(Topic.RESPONSE, "High cutoff, tuned down", "Hz"),
    f_high_max_hz=Metric(Topic.RESPONSE, "High cutoff, tuned up", "Hz"),
)
def tuning_range(run: Core) -> Outcome[None]:
    """How far the code pins and tuning voltages move the gain and the band."""
    return Outcome(extremes(run.bench), None)
