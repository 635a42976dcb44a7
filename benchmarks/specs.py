"""Random specs that name no topology: how many the sizer meets, and how soon."""

import math
import random
import re
from collections.abc import Iterator
from pathlib import Path

from neurolna.pdk.tree import Pdk

from . import samples
from .samples import NEUROLNA, Benchmark, Measurement

# Each limit is drawn from its range, on a log scale. Noise is summed from the low cutoff's
# least to the high cutoff, but for spikes, where it is summed from 1 Hz to 100 kHz.
# Gain (dB), low and high cutoff (Hz), noise (µV rms), power (µW), area (mm²) and load (pF).
_RANGES = {
    "spikes": ((36, 46), (200, 400), (5e3, 10e3), (3.5, 7), (4, 12), (0.06, 0.1), (1, 3)),
    "lfp": ((34, 44), (0.5, 1), (200, 500), (2, 4), (3, 10), (0.08, 0.15), (1, 5)),
    "ecog": ((36, 44), (0.5, 2), (500, 1500), (2, 3.5), (6, 20), (0.1, 0.2), (1, 5)),
    "emg": ((30, 40), (10, 25), (500, 2000), (2, 5), (5, 20), (0.08, 0.15), (1, 5)),
    "cuff": ((66, 80), (100, 400), (4e3, 7e3), (0.8, 1.5), (300, 600), (0.25, 0.35), (5, 20)),
}
_SPECS, _LEAST_MET, _MOST_S = 20, 18, 300


def random_spec(seed: int) -> str:
    """At the nominal point. The gain may be 3 dB higher, and the low cutoff half as high."""
    use, chance = [*_RANGES][seed % len(_RANGES)], random.Random(seed)
    gain, low, high, noise, power, area, load = (
        float(f"{math.exp(chance.uniform(*map(math.log, span))):.3g}") for span in _RANGES[use]
    )
    band = [1, 100_000] if use == "spikes" else [low / 2, high]
    return (
        f"format = 2\n[conditions]\nload_pf = {load}\nnoise_band_hz = {band}\n[typical]\n"
        f"gain_db = {{ min = {gain}, max = {gain + 3:.3g} }}\n"
        f"f_low_hz = {{ min = {low / 2}, max = {low} }}\nf_high_hz = {{ min = {high} }}\n"
        f"noise_floor_uvrms = {{ max = {noise} }}\npower_uw = {{ max = {power} }}\n"
        f"area_mm2 = {{ max = {area} }}\n"
    )


def advised(printed: str) -> list[str]:
    """The options in the sizer's last advice."""
    settings = re.findall(r"--set\s+(\S+)", printed.rpartition("Try")[2])
    return [f"--set={setting}" for setting in settings]


def rows(_: Pdk, folder: Path, _repeats: int) -> Iterator[Benchmark]:
    """One for each spec, which is sized again with any advice; and one for their count."""
    met: list[Measurement] = []
    for seed in range(_SPECS):
        (folder / "mine.toml").write_text(random_spec(seed))
        command = [*NEUROLNA, "size", "mine.toml"]
        sample, status, printed = samples.attempt(command, folder)
        if not status:
            met.append(sample)
            yield Benchmark(f"size, spec {seed}", [sample], most_s=_MOST_S)
            continue
        options = advised(printed)
        works = bool(options) and not samples.attempt([*command, *options], folder)[1]
        remark = f"not met; {'but met' if works else 'nor'} with its advice {' '.join(options)}"
        yield Benchmark(f"size, spec {seed}", [sample], remark=remark, correct=works)
    remark = f"{len(met)} of {_SPECS} met, and {_LEAST_MET} are wanted"
    yield Benchmark(
        "size, the median", met or [sample], remark=remark, correct=len(met) >= _LEAST_MET
    )
