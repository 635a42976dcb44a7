"""The papers' experiments: what loads, levels, cables and electrodes do to the amplifier."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..exhibits import Cell, Curve, Figure, Section, Table, curve
from ..simulation.leads import ELECTRODES, Cable, Electrode
from ..simulation.ngspice import SimulationFailed
from ..simulation.testbench import Testbench
from . import (
    bound,
    breakage,
    core,
    operating_point,
    pseudo_resistor,
    rejection,
    response,
    stages,
    steps,
    tone,
    tuning,
)
from .core import Core
from .rejection import QUOTED_HZ
from .response import gain_curve

_LOADS_PF = (0, 3.9, 9.2)
_SHIFTS_V = (-0.2, -0.1, 0.1, 0.2)
_OVERDRIVES_MVPP = (10, 20)
_CABLES = {"10 Ω": Cable(10, 0), "10 Ω, 100 nF": Cable(10, 1e5), "1 kΩ, 1 nF": Cable(1e3, 1e3)}
_TEMPERATURES_C = (0, 27, 37, 85)
_IMBALANCE = 0.1  # one electrode is this much higher, and the other lower
_AGREEMENT = 0.2
_BAND = ("Gain (dB)", "Lower corner (Hz)", "Upper corner (Hz)")


def _bands(
    main: Core, title: str, heading: str, case: str, benches: dict[str, Testbench]
) -> tuple[Figure, Table, list[str]]:
    """`case` words a bench's label for a warning."""
    curves: list[Curve] = []
    rows: list[list[Cell]] = []
    moved: dict[str, float | str] = {}
    for k, (label, bench) in enumerate(benches.items()):
        try:
            kept = operating_point.settled(bench).variant(f"{heading.split()[0].lower()}{k}")
            band = response.measure(kept)
        except SimulationFailed as failure:
            rows.append([f"{label}: {failure}", None, None, None])
            moved[case.format(label)] = str(failure)
            continue
        moved[case.format(label)] = band.gain_db - main.response.gain_db
        curves.append(gain_curve(label, band, main.response))
        rows.append([label, band.gain_db, band.f_low_hz, band.f_high_hz])
    figure = Figure(title, "Frequency (Hz)", "dB", curves, "x")
    return figure, Table((heading, *_BAND), rows), breakage.warnings(moved)


def _changed(bench: Testbench, **conditions: float) -> Testbench:
    return replace(bench, conditions=replace(bench.conditions, **conditions))  # type: ignore[arg-type]


def surroundings(main: Core) -> Section:
    bench, level = main.bench, main.bench.conditions.common_mode_v
    loads = {
        f"{pf:g} pF": _changed(bench, load_pf=pf)
        for pf in sorted({*_LOADS_PF, bench.conditions.load_pf})
    }
    shifts = {f"{dv:+g} V": _changed(bench, reference_v=level + dv) for dv in _SHIFTS_V}
    cables = {label: replace(bench, leads=(cable, cable)) for label, cable in _CABLES.items()}
    found = [
        _bands(main, "Gain against load", "Load", "a load of {}", loads),
        _bands(
            main,
            "Gain against a common-mode shift",
            "Shift of inputs and reference",
            "inputs and reference shifted by {}",
            shifts,
        ),
        _bands(main, "Gain through cables", "Cable to each input", "cables of {}", cables),
    ]
    return Section(
        "Load, common mode and cables",
        "A cable is a series resistance, then a capacitance to ground.",
        [figure for figure, _, _ in found],
        [table for _, table, _ in found],
        [warning for _, _, warnings in found for warning in warnings],
    )


def overdrive(main: Core) -> Section:
    tones = [tone.measure(main.bench, mvpp, f"overdrive_{mvpp}mvpp") for mvpp in _OVERDRIVES_MVPP]
    curves = [curve(f"{t.input_mvpp:g} mVpp", 1e3 * t.seconds, t.volts) for t in tones]
    rows = [[t.input_mvpp, t.gain_db, t.thd_pct, float(np.ptp(t.volts))] for t in tones]
    return Section(
        "Overdrive",
        "1 kHz tones, far larger than any neural signal.",
        [Figure("Output", "Time (ms)", "V", curves)],
        [Table(("Input (mVpp)", "Gain (dB)", "THD (%)", "Output (Vpp)"), rows)],
    )


def square_waves(main: Core) -> Section:
    figures = []
    rows: list[list[Cell]] = []
    for corner, title in (("high", "Edges"), ("low", "Droop")):
        wave = steps.measure(main.bench, main.response, corner)
        shown, scale = np.isfinite(wave.fitted), 1e3 if wave.seconds[-1] < 1 else 1
        output = curve("output", scale * wave.seconds, 1e3 * wave.volts)
        fit = curve("fit", scale * wave.seconds[shown], 1e3 * wave.fitted[shown])
        figures.append(Figure(title, f"Time ({'s' if scale == 1 else 'ms'})", "mV", [output, fit]))
        agrees = abs(wave.fitted_hz / wave.ac_hz - 1) < _AGREEMENT
        verdict = "agrees" if agrees else "differs: this corner is not one pole"
        rows.append(
            [title, 1e3 / (2 * np.pi * wave.fitted_hz), wave.fitted_hz, wave.ac_hz, verdict]
        )
    columns = (
        "Wave",
        "Fitted time constant (ms)",
        "Its corner (Hz)",
        "AC corner (Hz)",
        "Within 20 %",
    )
    text = "One exponential is fitted to each wave, and set against the AC analysis."
    return Section("Square waves", text, figures, [Table(columns, rows)])


def pseudo_resistance(main: Core) -> Section | None:
    if not main.bench.amplifier.feedback:
        return None
    curves = [
        curve(
            f"{celsius} °C",
            *pseudo_resistor.measure(_changed(main.bench, temperature_c=celsius)),
        )
        for celsius in _TEMPERATURES_C
    ]
    return Section(
        "The pseudo-resistor",
        "Voltage over current from its far end to the summing node. No silicon data checks this.",
        [Figure("Resistance", "Voltage across it (V)", "Ω", curves, "y")],
    )


def electrodes(main: Core) -> Section:
    rows: list[list[Cell]] = []
    noise, cmrr = [], []
    moved: dict[str, float | str] = {}
    for k, (name, electrode) in enumerate(ELECTRODES.items()):
        cases: dict[str, tuple[Electrode, Electrode]] = {
            "equal": (electrode, electrode),
            "unequal": (electrode.scaled(1 + _IMBALANCE), electrode.scaled(1 - _IMBALANCE)),
            "plus_1v": (replace(electrode, offset_v=1), replace(electrode, offset_v=0)),
            "minus_1v": (replace(electrode, offset_v=-1), replace(electrode, offset_v=0)),
        }
        labels = ("equal", f"impedances ±{_IMBALANCE:.0%}", "+1 V on one", "−1 V on one")
        for label, (case, leads) in zip(labels, cases.items(), strict=True):
            said = f"each input on a {name} ({label})"
            try:
                run = core.measure(replace(main.bench, leads=leads).variant(f"electrode{k}_{case}"))
                ratios = rejection.measure(run.bench)
            except SimulationFailed as failure:
                rows.append([name, f"{label}: {failure}", None, None, None, None])
                moved[said] = str(failure)
                continue
            moved[said] = run.response.db_at(QUOTED_HZ) - main.response.db_at(QUOTED_HZ)
            kohm = abs(electrode.impedance(QUOTED_HZ)) / 1e3
            figures = [run.response.db_at(QUOTED_HZ), run.metrics["noise_floor_uvrms"]]
            rows.append([name, label, kohm, *figures, ratios.metrics["cmrr_db"]])
            if case == "equal":
                noise.append(curve(name, run.noise.hz, 1e9 * np.sqrt(run.noise.floor)))
            if case == "unequal":
                cmrr.append(curve(name, ratios.hz, ratios.cmrr_db))
    noise.append(curve("no electrode", main.noise.hz, 1e9 * np.sqrt(main.noise.floor)))
    columns = ("Electrode", "Case", "|Z| (kΩ)", "Gain (dB)", "Noise (µV rms)", "CMRR (dB)")
    return Section(
        "Electrodes",
        "Each input is driven through spreading resistance and a constant-phase double layer with "
        "charge transfer and a half-cell offset. The values are typical ones. The noise includes "
        "the electrodes' own; impedance, gain and CMRR are at 1 kHz.",
        [
            Figure("Noise with electrodes", "Frequency (Hz)", "nV/√Hz", noise, "xy"),
            Figure("CMRR with unequal electrodes", "Frequency (Hz)", "dB", cmrr, "x"),
        ],
        [Table(columns, rows)],
        breakage.warnings(moved),
    )


ALL: tuple[Callable[[Core], Section | None], ...] = (
    stages.responses,
    bound.beside_the_bound,
    tuning.at_every_code,
    electrodes,
    surroundings,
    overdrive,
    square_waves,
    pseudo_resistance,
)
