"""The benches that give metrics, as datasheet sections."""

import numpy as np

from ...verification.benches import distortion, interference, leakage, loops, settling, tone
from ...verification.benches.bench import Bench, Data
from ...verification.benches.figures import Figures
from ...verification.benches.response import Response
from ..content import Cell, Curve, Figure, Section, Table, curve

_CONTRIBUTORS = 12
_HZ = "Frequency (Hz)"


def of(runs: dict[str, Figures], main: Figures) -> list[Section]:
    """`runs` are by label, and `main` is the nominal one. The operating point comes last."""
    train, hum = main.data(settling.train_recovery_time), main.data(interference.mains)
    return [
        _response(runs, main),
        _noise(runs, main),
        _rejection(runs),
        _stability(main.data(loops.stability) or []),
        *([_distortion(runs, main)] if main.data(distortion.input_range) else []),
        *([_settling(runs, main)] if main.data(settling.recovery_time) else []),
        *([_train(train)] if train else []),
        *([_interference(main, hum)] if hum else []),
        *([_leakage(modes)] if (modes := main.data(leakage.stray_current)) else []),
        _operating_point(main),
    ]


def gain_curve(label: str, band: Response, around: Response, phase: bool = False) -> Curve:
    """`band`'s gain or phase, for two decades on either side of `around`'s pass band."""
    shown = (band.hz >= around.f_low_hz / 100) & (band.hz <= around.f_high_hz * 100)
    return curve(label, band.hz[shown], (band.degrees if phase else band.db)[shown])


def _data(run: Figures, bench: Bench[Data]) -> Data:
    found = run.data(bench)
    assert found is not None, "every view runs the same benches"
    return found


def _response(runs: dict[str, Figures], main: Figures) -> Section:
    gain, phase = (
        [gain_curve(label, run.core.response, main.core.response, p) for label, run in runs.items()]
        for p in (False, True)
    )
    return Section(
        "Frequency response",
        "Mid-band gain is read halfway between the −3 dB cutoffs on the logarithmic axis.",
        [Figure("Gain", _HZ, "dB", gain, "x"), Figure("Phase", _HZ, "degrees", phase, "x")],
    )


def _noise(runs: dict[str, Figures], main: Figures) -> Section:
    noise = main.core.noise
    densities = {f"{label}, with floor": run.core.noise.floor for label, run in runs.items()}
    densities |= {"post-layout, as modelled": noise.model, "flicker alone": noise.flicker}
    curves = [curve(label, noise.hz, 1e9 * np.sqrt(d)) for label, d in densities.items()]
    total = main.metrics["noise_floor_uvrms"] ** 2
    rows: list[list[Cell]] = []
    for c in noise.contributors[:_CONTRIBUTORS]:
        share = 100 * (c.thermal_uv**2 + c.flicker_uv**2 + c.floor_uv**2) / total
        rows.append([c.device, c.thermal_uv, c.flicker_uv, c.floor_uv, share])
    columns = ("Device", "Thermal (µV)", "Flicker (µV)", "Added by floor (µV)", "Share (%)")
    return Section(
        "Noise",
        "Output noise divided by the mid-band gain. In weak inversion the PDK's models give less "
        "channel noise than physics allows, so the floor raises each transistor's to at least "
        "2kT(gm + gmb), and adds a pseudo-resistor's 4kT/R. "
        "The figures for the LFP and spike bands are divided by the gain at each "
        "frequency instead, up to 10 kHz, so a band that is filtered out does not look quiet.",
        [Figure("Input-referred noise", _HZ, "nV/√Hz", curves, "xy")],
        [Table(columns, rows)],
    )


def _rejection(runs: dict[str, Figures]) -> Section:
    def plot(title: str, name: str, unit: str, log: str) -> Figure:
        found = {label: run.core.rejection for label, run in runs.items()}
        curves = [curve(label, each.hz, getattr(each, name)) for label, each in found.items()]
        return Figure(title, _HZ, unit, curves, log)

    return Section(
        "Rejection and input impedance",
        "These curves have perfectly matched devices, which flatters CMRR and PSRR. Expect the "
        "Monte Carlo figures of silicon.",
        [
            plot("CMRR, matched", "cmrr_db", "dB", "x"),
            plot("PSRR, matched", "psrr_db", "dB", "x"),
            plot("Differential input impedance", "zin_mohm", "MΩ", "xy"),
        ],
    )


def _stability(margins: list[loops.Margins]) -> Section:
    gain, phase = (
        [curve(m.name, m.hz[m.db > -60], getattr(m, name)[m.db > -60]) for m in margins]
        for name in ("db", "degrees")
    )
    rows: list[list[Cell]] = [
        [m.name + ", parasitic" * m.parasitic, m.crossover_hz, m.phase_margin_deg, m.gain_margin_db]
        for m in margins
    ]
    return Section(
        "Stability",
        "Each loop is measured by double injection at its gates, with all loops closed. A "
        "parasitic loop may stay under unity; its gain margin is then how far.",
        [
            Figure("Loop gain", _HZ, "dB", gain, "x"),
            Figure("Loop phase", _HZ, "degrees", phase, "x"),
        ],
        [Table(("Loop", "Crossover (Hz)", "Phase margin (°)", "Gain margin (dB)"), rows)],
    )


def _distortion(runs: dict[str, Figures], main: Figures) -> Section:
    sine, sweep = _data(main, tone.thd), _data(main, distortion.input_range)
    waves, sweeps = [], []
    for label, run in runs.items():
        own = _data(run, tone.thd)
        waves.append(curve(label, 1e3 * own.seconds, own.volts))
        tones = sorted([own, *_data(run, distortion.input_range).tones], key=lambda t: t.input_mvpp)
        sweeps.append(curve(label, (t.input_mvpp for t in tones), (t.thd_pct for t in tones)))
    edge = min(sweep.tones, key=lambda t: abs(np.log(t.thd_pct)))
    spectra = [
        curve(
            f"{t.input_mvpp:g} mVpp",
            range(1, len(t.harmonics_v) + 1),
            20 * np.log10(t.harmonics_v),
        )
        for t in (sine, edge)
    ]
    return Section(
        "Transient and distortion",
        f"A 1 kHz tone of {sine.input_mvpp:g} mVpp gains {sine.gain_db:.2f} dB.",
        [
            Figure("Output", "Time (ms)", "V", waves),
            Figure("THD against amplitude", "Input (mVpp)", "%", sweeps, "xy", "points"),
            Figure("Output spectrum", "Frequency (kHz)", "dBV, peak", spectra, style="stems"),
        ],
    )


def _settling(runs: dict[str, Figures], main: Figures) -> Section:
    bench, starts, returns = main.core.bench, [], []
    until_s = 3e-3 * (_data(main, settling.recovery_time).settled_ms or np.inf)
    for label, run in runs.items():
        start, recovery = _data(run, settling.start_up_time), _data(run, settling.recovery_time)
        starts.append(curve(label, 1e3 * start.seconds, start.volts))
        shown = (recovery.seconds > -3 * settling.PHASE_S) & (recovery.seconds < until_s + 1e-3)
        error_uv = np.maximum(1e6 * np.abs(recovery.volts[shown]), 0.1)
        returns.append(curve(label, 1e3 * recovery.seconds[shown], error_uv))
    reset = (
        f", with {settling.OFFSET_WITH_RESET_V * 1e3:g} mV between the electrodes and reset held "
        f"until {settling.RESET_S * 1e3:g} ms"
    )
    return Section(
        "Start-up and recovery",
        f"Every source ramps from zero in {settling.RAMP_S * 1e3:g} ms"
        f"{reset if bench.amplifier.interface.reset else ''}. The artefact is "
        f"±{bench.conditions.artefact_mv:g} mV between the inputs, {settling.PHASE_S * 1e6:g} µs a "
        "phase; the amplifier has recovered once its error stays under 10 µV.",
        [
            Figure("Start-up", "Time (ms)", "Output (V)", starts),
            Figure(
                "Recovery",
                "Time from the artefact's end (ms)",
                "Input-referred error (µV)",
                returns,
                "y",
            ),
        ],
    )


def _train(found: settling.Settling) -> Section:
    error = curve("post-layout", 1e3 * found.seconds, 1e6 * found.volts)
    return Section(
        "Blanking",
        f"{settling.TRAIN_PULSES} artefacts at {settling.TRAIN_HZ:g} Hz, on "
        f"{settling.OFFSET_WITH_RESET_V * 1e3:g} mV between the electrodes. Here and for one "
        f"artefact, the blanking pin is high from {settling.BLANK_MARGIN_S * 1e6:g} µs before each "
        "to as long after it. A real electrode's own tail needs a longer blank.",
        [Figure("A train of artefacts", "Time (ms)", "Input-referred error (µV)", [error])],
    )


def _interference(main: Figures, found: interference.Interference) -> Section:
    conditions = main.core.bench.conditions
    hum = curve("output", 1e3 * found.seconds, found.volts)
    kick = curve("output", 1e3 * found.kick_seconds, found.kick_volts)
    return Section(
        "Mains hum and stray feedback",
        f"The inputs are behind 1 kΩ electrodes, with {interference.STRAY_FF:g} fF to one of them "
        f"from the output. Supply and ground each have {interference.SUPPLY_OHM:g} Ω and "
        f"{interference.SUPPLY_NH:g} nH, and no decoupling. First a 1 kHz tone of "
        f"{conditions.tone_mvpp * 500:g} µV rides on {conditions.mains_mv:g} mV at 50 Hz on both "
        "inputs, both as amplitudes; then the supply steps by 10 mV. Neither run has noise.",
        [
            Figure("Under hum", "Time (ms)", "V", [hum]),
            Figure("After a step of the supply", "Time (ms)", "V", [kick]),
        ],
    )


def _leakage(modes: list[leakage.Tolerance]) -> Section:
    rows: list[list[Cell]] = [
        [
            each.mode or "As set",
            each.femtoamps,
            each.failure or (each.leak.label if each.leak else "none found; it may take more"),
        ]
        for each in modes
    ]
    return Section(
        "Stray current",
        "At 37 °C, a current of either sign flows into one floating net, or into each of them, "
        "beside the models' own leakage. The figure is the most that moves the mid-band gain by "
        "under 1 dB. The other modes are tried only up to the first one's figure.",
        tables=[Table(("Mode", "Current (fA)", "The worst case"), rows)],
    )


def _operating_point(main: Figures) -> Section:
    rows: list[list[Cell]] = []
    for t in main.core.point.transistors:
        flag = " ⚠ should be saturated" if t.out_of_saturation else ""
        efficiency = None if t.region == "off" else t.gm_s / t.current_a
        state = [t.current_a * 1e9, efficiency, t.vgs_v, t.vds_v, t.vdsat_v]
        rows.append([t.name, t.model, t.region + flag, *state])
    columns = ("Transistor", "Model", "Region", "Id (nA)", "gm/Id (1/V)", "Vgs (V)", "Vds (V)")
    return Section(
        "Operating point",
        "Post-layout. Currents balance, every node lies between the rails, and the bias agrees "
        "with a solution that has the pseudo-resistors shunted. Of a series stack, only the gate "
        "at the drain saturates.",
        tables=[Table((*columns, "Saturates from (V)"), rows)],
    )
