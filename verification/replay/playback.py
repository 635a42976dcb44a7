"""Driving the transistor-level netlist with a recording, and adding its simulated noise."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.signal import resample_poly

from ..benches import core
from ..benches.response import Floats, Response
from ..simulation import transient as transients
from ..simulation.testbench import OUTPUT, Stimulus, Testbench
from .recordings import Recording

OVERSAMPLING = 4
LEAD_IN = 16  # samples over which the input rises from its mean, before the recording starts
# The output is clipped where it is this far from what a linear amplifier would give.
_CLIP_SHARE, _CLIP_V = 0.1, 0.05
_STEPS_PER_S = 200  # a slow machine's pace, for the time limit


@dataclass(frozen=True)
class Playback:
    seconds: Floats
    input_v: Floats  # less its mean, which the input capacitors block
    output_v: Floats  # with the noise, if that was asked for
    rest_v: float
    gain_db: float
    noise_uvrms: float  # input-referred, up to half the sample rate
    snr_db: float
    tracking_error_pct: float
    clipped: Floats  # the times of the clipped samples


@dataclass(frozen=True)
class Transient:
    rest_v: float
    output_v: Floats  # from rest
    linear_v: Floats  # that of a linear amplifier with the same AC response


def play(bench: Testbench, recording: Recording, noise_seed: int | None) -> Playback:
    """The amplifier's output for this recording, and how far it is from a linear one's."""
    rate, count = recording.rate_hz, len(recording.volts)
    band = (min(rate / count, rate / 4), rate / 2)
    run = core.measure(replace(bench, conditions=replace(bench.conditions, noise_band_hz=band)))
    signal = recording.volts - recording.volts.mean()
    found, noise_uvrms = transient(run, signal, rate), run.metrics["noise_floor_uvrms"]
    clean, linear, noise = found.output_v, found.linear_v, np.zeros(count)
    if noise_seed is not None:
        white = np.fft.rfft(np.random.default_rng(noise_seed).standard_normal(count))
        noise = np.fft.irfft(white * noise_spectrum(run, rate, count), count)
    seconds = np.arange(count) / rate
    return Playback(
        seconds,
        signal,
        found.rest_v + clean + noise,
        found.rest_v,
        run.response.gain_db,
        noise_uvrms,
        float(20 * np.log10(_rms(clean) / run.response.gain / (noise_uvrms * 1e-6))),
        100 * _rms(clean - linear) / _rms(linear),
        seconds[is_clipped(clean, linear)],
    )


def transient(
    run: core.Core, signal: Floats, rate_hz: float, substeps: int = 1, flat_gain: float = 0.0
) -> Transient:
    """ngspice's output at each sample of a signal, from rest on an input of zero.

    Far below the high cutoff the output has the input's corners, and the solver's steps cut them
    off. `flat_gain` times the input is therefore left out of what is interpolated between steps.
    """
    padded = np.concatenate([lead_in(signal[0]), signal, np.full(LEAD_IN, signal[-1])])
    fine, fine_hz = resample_poly(padded, OVERSAMPLING, 1), rate_hz * OVERSAMPLING
    samples = OVERSAMPLING * (2 * LEAD_IN + np.arange(len(signal)))
    times, volts = simulate(run.bench, fine, 1 / fine_hz, substeps)
    smooth = volts - volts[0] - flat_gain * np.interp(times * fine_hz, np.arange(len(fine)), fine)
    output_v = np.interp(samples / fine_hz, times, smooth) + flat_gain * fine[samples]
    return Transient(float(volts[0]), output_v, _filtered(fine, fine_hz, run.response)[samples])


def lead_in(first_v: float) -> Floats:
    """What comes before a signal: rest, and then a smooth rise to its first sample."""
    rise = 0.5 - 0.5 * np.cos(np.pi * np.arange(LEAD_IN) / LEAD_IN)
    return np.concatenate([np.zeros(LEAD_IN), first_v * rise])


def noise_spectrum(run: core.Core, rate_hz: float, count: int) -> Floats:
    """What turns the transform of so many samples of unit white noise into the output's noise."""
    hz, lowest_hz = np.fft.rfftfreq(count, 1 / rate_hz), run.bench.conditions.noise_band_hz[0]
    density = np.interp(np.log(np.maximum(hz, lowest_hz)), np.log(run.noise.hz), run.noise.floor)
    return np.asarray(run.response.gain * np.sqrt(density * rate_hz / 2) * (hz > 0))


def is_clipped(output_v: Floats, linear_v: Floats) -> NDArray[np.bool_]:
    """For each sample."""
    error = np.abs(output_v - linear_v)
    return (error > _CLIP_SHARE * np.abs(linear_v)) & (error > _CLIP_V)


def _rms(volts: Floats) -> float:
    return float(np.sqrt(np.mean(volts**2)))


def simulate(
    bench: Testbench, volts: Floats, step_s: float, substeps: int = 1
) -> tuple[Floats, Floats]:
    """The output's times and volts, for an input that is straight between these samples.

    The solver takes at least `substeps` from one sample to the next.
    """
    # A file source: a PWL source searches its points from the start at every time step.
    times = step_s * np.arange(len(volts))
    source = (
        "arecording %vd([tb_recorded 0]) recording",
        '.model recording filesource (file="recording.txt" amploffset=[0] amplscale=[1])',
    )
    table = "".join(f"{t:.10g} {v:.8g}\n" for t, v in zip(times, volts, strict=True))
    stimulus = Stimulus(
        extra=source,
        driven_by="tb_recorded",
        files={"recording.txt": table},
        patience_s=substeps * len(volts) / _STEPS_PER_S,
    )
    plot = transients.run(bench, "replay", times[-2], step_s / substeps, stimulus)
    return plot["time"], plot[OUTPUT]


def _filtered(volts: Floats, rate_hz: float, response: Response) -> Floats:
    """What a linear amplifier with this AC response would put out."""
    length = 4 * len(volts)  # room for the slow tail, which would otherwise wrap round
    hz = np.maximum(np.fft.rfftfreq(length, 1 / rate_hz), response.hz[0])
    db, degrees = (
        np.interp(np.log(hz), np.log(response.hz), v) for v in (response.db, response.degrees)
    )
    gain = 10 ** (db / 20) * np.exp(1j * np.radians(degrees))
    output = np.fft.irfft(np.fft.rfft(volts, length) * gain, length)
    return np.asarray(output[: len(volts)] - output[0])
