"""Driving the transistor-level netlist with a recording, and adding its simulated noise."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import resample_poly

from ..benches import core
from ..benches.response import Floats, Response
from ..simulation import transient
from ..simulation.testbench import OUTPUT, Stimulus, Testbench
from .recordings import Recording

_OVERSAMPLING = 4
_LEAD_IN = 16  # samples over which the input rises from its mean, before the recording starts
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


def play(bench: Testbench, recording: Recording, noise_seed: int | None) -> Playback:
    """The amplifier's output for this recording, and how far it is from a linear one's."""
    rate, count = recording.rate_hz, len(recording.volts)
    band = (min(rate / count, rate / 4), rate / 2)
    run = core.measure(replace(bench, conditions=replace(bench.conditions, noise_band_hz=band)))
    signal = recording.volts - recording.volts.mean()
    rise = signal[0] * (0.5 - 0.5 * np.cos(np.pi * np.arange(_LEAD_IN) / _LEAD_IN))
    padded = np.concatenate([np.zeros(_LEAD_IN), rise, signal, np.full(_LEAD_IN, signal[-1])])
    fine = resample_poly(padded, _OVERSAMPLING, 1)
    samples = _OVERSAMPLING * (2 * _LEAD_IN + np.arange(count))
    times, volts = _simulate(run.bench, fine, 1 / (rate * _OVERSAMPLING))
    clean = np.interp(samples / (rate * _OVERSAMPLING), times, volts) - volts[0]
    linear = _filtered(fine, rate * _OVERSAMPLING, run.response)[samples]
    noise_uvrms = run.metrics["noise_floor_uvrms"]
    noise = np.zeros(count)
    if noise_seed is not None:
        hz = np.fft.rfftfreq(count, 1 / rate)
        density = np.interp(np.log(np.maximum(hz, band[0])), np.log(run.noise.hz), run.noise.floor)
        white = np.fft.rfft(np.random.default_rng(noise_seed).standard_normal(count))
        noise = run.response.gain * np.fft.irfft(
            white * np.sqrt(density * rate / 2) * (hz > 0), count
        )
    seconds, error = np.arange(count) / rate, np.abs(clean - linear)
    return Playback(
        seconds,
        signal,
        volts[0] + clean + noise,
        float(volts[0]),
        run.response.gain_db,
        noise_uvrms,
        float(20 * np.log10(_rms(clean) / run.response.gain / (noise_uvrms * 1e-6))),
        100 * _rms(error) / _rms(linear),
        seconds[(error > _CLIP_SHARE * np.abs(linear)) & (error > _CLIP_V)],
    )


def _rms(volts: Floats) -> float:
    return float(np.sqrt(np.mean(volts**2)))


def _simulate(bench: Testbench, volts: Floats, step_s: float) -> tuple[Floats, Floats]:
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
        patience_s=len(volts) / _STEPS_PER_S,
    )
    plot = transient.run(bench, "replay", times[-2], step_s, stimulus)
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
