"""The band at each setting of the amplifier's code pins."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import product

from ..exhibits import Cell, Figure, Section, Table
from ..simulation.testbench import Testbench
from . import operating_point, response
from .core import Core
from .response import Response, gain_curve


def at_codes(bench: Testbench, values: Mapping[str, int]) -> Response:
    """`bench` is settled; a code moves no bias, so its solution is the start here too."""
    pins = bench.amplifier.interface
    codes = {
        name: replace(code, value=values.get(name, code.value)) for name, code in pins.codes.items()
    }
    amplifier = replace(bench.amplifier, interface=replace(pins, codes=codes))
    label = "_".join(str(code.value) for code in codes.values())
    kept = bench.keep_as and bench.keep_as.with_name(f"{bench.keep_as.name}_code_{label}")
    settled, _ = operating_point.settle(replace(bench, amplifier=amplifier, keep_as=None))
    return response.measure(replace(settled, keep_as=kept))


def settings(bench: Testbench, metric: str) -> range:
    return range(1 << len(bench.amplifier.interface.codes[metric].pins))


def extremes(bench: Testbench) -> dict[str, float]:
    """Each tuned corner at its first and last code, with the other code as it is."""
    found: dict[str, float] = {}
    for metric in bench.amplifier.interface.codes:
        ends = [
            getattr(at_codes(bench, {metric: k}), metric) for k in (0, settings(bench, metric)[-1])
        ]
        found |= {
            metric.replace("_hz", "_min_hz"): min(ends),
            metric.replace("_hz", "_max_hz"): max(ends),
        }
    return found


def at_every_code(main: Core) -> Section | None:
    codes = main.bench.amplifier.interface.codes
    if not codes:
        return None
    bench = replace(main.bench, keep_as=None)
    every = product(*(settings(bench, metric) for metric in codes))
    bands = {values: at_codes(bench, dict(zip(codes, values, strict=True))) for values in every}
    names = [f"{code.pins[-1]}…{code.pins[0]}" for code in codes.values()]
    figures = []
    for k, name in enumerate(names):
        others = [code.value for code in codes.values()]
        chosen = {
            v[k]: band for v, band in bands.items() if v == (*others[:k], v[k], *others[k + 1 :])
        }
        curves = [gain_curve(str(value), band, main.response) for value, band in chosen.items()]
        figures.append(Figure(f"Gain at each code of {name}", "Frequency (Hz)", "dB", curves, "x"))
    rows: list[list[Cell]] = [
        [*map(str, values), band.gain_db, band.f_low_hz, band.f_high_hz, band.peaking_db]
        for values, band in bands.items()
    ]
    nominal = " and ".join(
        f"{name} = {code.value}" for name, code in zip(names, codes.values(), strict=True)
    )
    columns = (*names, "Gain (dB)", "Lower corner (Hz)", "Upper corner (Hz)", "Peaking (dB)")
    return Section(
        "Tuning", f"All other figures are at {nominal}.", figures, [Table(columns, rows)]
    )


def recentred(main: Core, wanted: Mapping[str, float]) -> dict[str, dict[str, float]]:
    """For each tuned corner, the code that brings it nearest to `wanted`, and where it then is.

    A higher code gives a lower corner, so the search walks one way until it gets no nearer.
    """
    chosen, band = (
        {m: code.value for m, code in main.bench.amplifier.interface.codes.items()},
        main.response,
    )
    for metric in chosen:
        step = 1 if getattr(band, metric) > wanted[metric] else -1
        while chosen[metric] + step in settings(main.bench, metric):
            trial = at_codes(main.bench, chosen | {metric: chosen[metric] + step})
            before, after = (math.log(getattr(b, metric) / wanted[metric]) for b in (band, trial))
            if abs(after) < abs(before):
                chosen[metric], band = chosen[metric] + step, trial
            if step * after < 0 or band is not trial:
                break
    return {
        m: {"code": code, "value": float(f"{getattr(band, m):.6g}")} for m, code in chosen.items()
    }
