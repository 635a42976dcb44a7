"""The experiments' sections."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...verification.benches import bound, experiments, stages, steps, tone, tuning
from ...verification.benches.core import Core
from ...verification.benches.rejection import QUOTED_HZ
from ...verification.benches.response import Floats, Response, at
from ...verification.simulation.leads import ELECTRODES
from ..content import Cell, Figure, Section, Table, curve
from .benches import gain_curve

_AGREEMENT = 0.2
_BAND = ("Gain (dB)", "Low cutoff (Hz)", "High cutoff (Hz)")


def of(experiment: experiments.Experiment, main: Core, data: object) -> Section:
    """The section that shows what `experiment` found of `main`."""
    return _SHOWN_BY[experiment](main, data)


def _stages(main: Core, found: list[stages.Stage]) -> Section:
    hz = main.response.mid_band_hz
    alone = [curve(s.name, s.hz, s.own_db) for s in found]
    so_far = [curve(s.name, s.hz, s.from_input_db) for s in found]
    rows: list[list[Cell]] = [
        [s.name, at(s.hz, s.own_db, hz), at(s.hz, s.from_input_db, hz)] for s in found
    ]
    return Section(
        "Stage by stage",
        "Each stage is measured where it stands, with the next one as its load.",
        [
            Figure("Each stage's own gain", "Frequency (Hz)", "dB", alone, "x"),
            Figure("From the input to each stage's output", "Frequency (Hz)", "dB", so_far, "x"),
        ],
        [Table(("Stage", "Its gain (dB)", "From the input (dB)"), rows)],
    )


def _bound(main: Core, found: dict[str, float]) -> Section:
    count = len(main.bench.amplifier.amplifying)
    return Section(
        "The NEF beside its bound",
        f"{count} transistors take the input. In weak inversion each has a noise of 2qI, so the "
        "input's density is Σ2qI / (½Σgm)². With n of them, each on half of the supply current and "
        "with gm = qI/kT, that is an NEF of √(4/n). A simulated figure under the circuit's bound "
        "would lean on a flaw of the models.",
        tables=[Table(("Case", "NEF"), list(found.items()))],
    )


def _tuning(main: Core, bands: dict[tuple[float, ...], Response]) -> Section:
    controls = main.bench.amplifier.interface.tuning.values()
    names, nominal = zip(*((s.label, s.value) for s in controls), strict=True)
    figures = []
    for k, name in enumerate(names):
        curves = [
            gain_curve(f"{values[k]:g}", band, main.response)
            for values, band in bands.items()
            if values == (*nominal[:k], values[k], *nominal[k + 1 :])
        ]
        figures.append(Figure(f"Gain against {name}", "Frequency (Hz)", "dB", curves, "x"))
    rows: list[list[Cell]] = [
        [*(f"{v:g}" for v in values), band.gain_db, band.f_low_hz, band.f_high_hz, band.peaking_db]
        for values, band in bands.items()
    ]
    said = " and ".join(f"{name} = {value:g}" for name, value in zip(names, nominal, strict=True))
    columns = (*names, "Gain (dB)", "Low cutoff (Hz)", "High cutoff (Hz)", "Peaking (dB)")
    return Section("Tuning", f"All other figures are at {said}.", figures, [Table(columns, rows)])


def _bands(
    main: Core, title: str, heading: str, bands: experiments.Responses
) -> tuple[Figure, Table]:
    curves = []
    rows: list[list[Cell]] = []
    for label, band in bands.items():
        if isinstance(band, str):
            rows.append([f"{label}: {band}", None, None, None])
            continue
        curves.append(gain_curve(label, band, main.response))
        rows.append([label, band.gain_db, band.f_low_hz, band.f_high_hz])
    return Figure(title, "Frequency (Hz)", "dB", curves, "x"), Table((heading, *_BAND), rows)


def _surroundings(main: Core, found: experiments.Surroundings) -> Section:
    shift = "Shift of inputs and reference"
    parts = [
        _bands(main, "Gain against load", "Load", found.loads),
        _bands(main, "Gain against a common-mode shift", shift, found.shifts),
        _bands(main, "Gain through cables", "Cable to each input", found.cables),
    ]
    return Section(
        "Load, common mode and cables",
        "A cable is a series resistance, then a capacitance to ground.",
        [figure for figure, _ in parts],
        [table for _, table in parts],
    )


def _overdrive(_: Core, tones: list[tone.Tone]) -> Section:
    curves = [curve(f"{t.input_mvpp:g} mVpp", 1e3 * t.seconds, t.volts) for t in tones]
    rows = [[t.input_mvpp, t.gain_db, t.thd_pct, float(np.ptp(t.volts))] for t in tones]
    return Section(
        "Overdrive",
        "1 kHz tones, far larger than any neural signal.",
        [Figure("Output", "Time (ms)", "V", curves)],
        [Table(("Input (mVpp)", "Gain (dB)", "THD (%)", "Output (Vpp)"), rows)],
    )


def _square_waves(_: Core, waves: list[steps.Square]) -> Section:
    figures = []
    rows: list[list[Cell]] = []
    for wave, title in zip(waves, ("Edges", "Droop"), strict=True):
        shown, scale = np.isfinite(wave.fitted), 1e3 if wave.seconds[-1] < 1 else 1
        output = curve("output", scale * wave.seconds, 1e3 * wave.volts)
        fit = curve("fit", scale * wave.seconds[shown], 1e3 * wave.fitted[shown])
        figures.append(Figure(title, f"Time ({'s' if scale == 1 else 'ms'})", "mV", [output, fit]))
        agrees = abs(wave.fitted_hz / wave.ac_hz - 1) < _AGREEMENT
        verdict = "agrees" if agrees else "differs: this cutoff is not one pole"
        rows.append(
            [title, 1e3 / (2 * np.pi * wave.fitted_hz), wave.fitted_hz, wave.ac_hz, verdict]
        )
    columns = (
        "Wave",
        "Fitted time constant (ms)",
        "Its cutoff (Hz)",
        "AC cutoff (Hz)",
        "Within 20 %",
    )
    text = "One exponential is fitted to each wave, and set against the AC analysis."
    return Section("Square waves", text, figures, [Table(columns, rows)])


def _pseudo_resistance(_: Core, found: dict[int, tuple[Floats, Floats]]) -> Section:
    curves = [curve(f"{celsius} °C", volts, ohms) for celsius, (volts, ohms) in found.items()]
    return Section(
        "The pseudo-resistor",
        "Voltage over current from its far end to the summing node. No silicon data checks this.",
        [Figure("Resistance", "Voltage across it (V)", "Ω", curves, "y")],
    )


def _electrodes(main: Core, found: experiments.Electrodes) -> Section:
    rows: list[list[Cell]] = []
    noise, cmrr = [], []
    for each in found.cases:
        name = each.electrode
        if isinstance(each.found, str):
            rows.append([name, f"{each.label}: {each.found}", None, None, None, None])
            continue
        run, ratios = each.found, each.found.rejection
        kohm = abs(ELECTRODES[name].impedance(QUOTED_HZ)) / 1e3
        figures = [run.response.db_at(QUOTED_HZ), run.metrics["noise_floor_uvrms"]]
        rows.append([name, each.label, kohm, *figures, ratios.metrics["cmrr_db"]])
        if each.case == "equal":
            noise.append(curve(name, run.noise.hz, 1e9 * np.sqrt(run.noise.floor)))
        if each.case == "unequal":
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
    )


_SHOWN_BY: dict[experiments.Experiment, Callable[[Core, Any], Section]] = {
    stages.responses: _stages,
    bound.beside_the_bound: _bound,
    tuning.at_every_code: _tuning,
    experiments.electrodes: _electrodes,
    experiments.surroundings: _surroundings,
    experiments.overdrive: _overdrive,
    experiments.square_waves: _square_waves,
    experiments.pseudo_resistance: _pseudo_resistance,
}
