"""The core measurements as datasheet sections."""

import numpy as np

from ..exhibits import Figure, Section, Table, curve
from .core import Core
from .tone import Tone

_CONTRIBUTORS = 12


def response(runs: dict[str, Core]) -> Section:
    bands = {label: run.response for label, run in runs.items()}
    low = min(band.f_low_hz for band in bands.values()) / 100
    high = max(band.f_high_hz for band in bands.values()) * 100
    shown = {label: (band.hz >= low) & (band.hz <= high) for label, band in bands.items()}
    gain = [curve(k, b.hz[shown[k]], b.db[shown[k]]) for k, b in bands.items()]
    phase = [curve(k, b.hz[shown[k]], b.degrees[shown[k]]) for k, b in bands.items()]
    return Section(
        "Frequency response",
        "Mid-band gain is read halfway between the −3 dB corners on the logarithmic axis.",
        [
            Figure("Gain", "Frequency (Hz)", "dB", gain, "x"),
            Figure("Phase", "Frequency (Hz)", "degrees", phase, "x"),
        ],
    )


def noise(runs: dict[str, Core], main: Core) -> Section:
    densities = {f"{label}, with floor": run.noise.floor for label, run in runs.items()}
    densities |= {"post-layout, as modelled": main.noise.model, "flicker alone": main.noise.flicker}
    curves = [curve(label, main.noise.hz, 1e9 * np.sqrt(d)) for label, d in densities.items()]
    total = main.metrics["noise_floor_uvrms"] ** 2
    rows: list[list[str | float | None]] = []
    for c in main.noise.contributors[:_CONTRIBUTORS]:
        share = 100 * (c.thermal_uv**2 + c.flicker_uv**2 + c.floor_uv**2) / total
        rows.append([c.device, c.thermal_uv, c.flicker_uv, c.floor_uv, share])
    columns = ("Device", "Thermal (µV)", "Flicker (µV)", "Added by floor (µV)", "Share (%)")
    return Section(
        "Noise",
        "Output noise divided by the mid-band gain. In weak inversion the PDK's models give less "
        "channel noise than physics allows, so the floor raises each transistor's to at least "
        "2kT(gm + gmb).",
        [Figure("Input-referred noise", "Frequency (Hz)", "nV/√Hz", curves, "xy")],
        [Table(columns, rows)],
    )


def operating_point(run: Core) -> Section:
    rows: list[list[str | float | None]] = []
    for t in run.point.transistors:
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


def transient(tones: dict[str, Tone]) -> Section:
    curves = [curve(label, 1e3 * tone.seconds, tone.volts) for label, tone in tones.items()]
    last = list(tones.values())[-1]
    return Section(
        "Transient",
        f"A 1 kHz tone of {last.input_mvpp:g} mVpp comes out with {last.gain_db:.2f} dB of gain.",
        [Figure("Output", "Time (ms)", "V", curves)],
    )
