"""`neurolna replay --model`: every channel's output as one array, with a summary and its check."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ..pdk.errors import InputError
from ..pdk.files import atomic, write_text
from ..pdk.tree import Pdk
from ..reports.content import Figure, envelope
from ..reports.datasheet import plots
from ..verification.replay.channel import Signal
from ..verification.replay.model import AGREEMENT_PCT
from ..verification.replay.streaming import Excerpt, Played, Player
from ..verification.simulation.ngspice import SimulationFailed
from . import built, terminal
from .design import Design
from .job import Options, Result
from .replay_files import ResultFiles


def replay(
    design: Design,
    path: Path,
    signals: Sequence[Signal],
    pdk: Pdk,
    out: Path,
    seed: int | None,
    options: Options,
) -> bool:
    """Whether the model agreed with ngspice. If not, no output is left. No `seed`, no noise."""
    sources = [signal.source for signal in signals if signal.source]
    suffixes = ("model.npy", "model.png", "model.json")
    files = ResultFiles(out / design.name / "replay", sources, suffixes)
    for note in signals[0].notes if len(signals) == 1 else ():
        terminal.out.print(f"{note}.")
    try:
        bench = built.extracted_bench(design, pdk, out, options, terminal.activity)
        with terminal.activity("Fitting the model"):
            player = Player(bench, signals[0].rate_hz, signals[0].count)
        with files.written() as drafts:
            array, picture, summary = drafts.values()
            with atomic(array) as samples:
                played = _play(player, signals, seed, samples)
            if not any(each.peak_v for each in played):
                raise InputError(f"{path}: the signal spans 0 V, so it is flat; check --channel")
            with terminal.activity("Checking it against ngspice"):
                excerpts = player.checked(signals, played)
            excerpt = excerpts[0]
            if not excerpt.agrees:
                array.unlink()
            found = {"format": 1, "design": design.name, **files.described, "noise_seed": seed}
            found |= _figures(player, signals[0], played, excerpts)
            with atomic(picture) as file:
                file.write_bytes(plots.png([asdict(_plot(excerpt))]))
            write_text(summary, json.dumps(found, indent=1, ensure_ascii=False) + "\n")
    except SimulationFailed as failure:
        terminal.out.print(f"The amplifier gives no result: {failure}", style="bold red")
        return False
    array, picture, _ = files.paths.values()
    _say(found)
    if excerpt.agrees:
        terminal.out.print(f"Results are in {array}, and the .png and .json beside it")
    else:
        said = f"The model does not hold for this signal, so no output is kept; see {picture}"
        terminal.out.print(f"{said}. Replay that part without --model", style="bold red")
    return excerpt.agrees


def _play(player: Player, signals: Sequence[Signal], seed: int | None, path: Path) -> list[Played]:
    """The file holds one channel after another, which is Fortran's order."""
    shape, played = (signals[0].count, len(signals)), []
    with path.open("wb") as file, terminal.activity(f"Replaying {shape[1]} channels") as progress:
        header = {"descr": "<f4", "fortran_order": True, "shape": shape}
        np.lib.format.write_array_header_1_0(file, header)
        for k, signal in enumerate(signals):
            own_seed = None if seed is None else (seed, k)
            played.append(player.play(signal, own_seed, lambda v: v.astype("<f4").tofile(file)))
            progress(k + 1, len(signals))
    return played


def _figures(
    player: Player, first: Signal, played: list[Played], excerpts: list[Excerpt]
) -> Result:
    def check(excerpt: Excerpt) -> Result:
        return {
            "passed": excerpt.agrees,
            "error_pct": excerpt.error_pct,
            "limit_pct": AGREEMENT_PCT,
            "kind": excerpt.kind,
            "channel": excerpt.channel,
            "start_s": float(excerpt.seconds[0]),
            "samples": excerpt.samples,
        }

    def channel(each: Played) -> Result:
        ratio = each.output_uvrms / player.noise_uvrms
        return {
            "name": each.name,
            "snr_db": 20 * math.log10(ratio) if ratio else None,
            "clipped_samples": each.clipped_samples,
            "first_clipped_s": each.first_clipped_s,
        }

    return {
        "rate_hz": first.rate_hz,
        "samples": first.count,
        "gain_db": player.run.response.gain_db,
        "rest_v": player.model.rest_v,
        "noise_uvrms": player.noise_uvrms,
        "check": check(excerpts[0]),
        "checks": list(map(check, excerpts)),
        "channels": list(map(channel, played)),
    }


def _plot(excerpt: Excerpt) -> Figure:
    curves = [
        envelope(label, excerpt.seconds, 1e3 * volts)
        for label, volts in (("ngspice", excerpt.simulated_v), ("model", excerpt.modelled_v))
    ]
    title = (
        f"Channel {excerpt.channel}'s {excerpt.kind}, simulated: {excerpt.error_pct:.2f} % apart"
    )
    return Figure(title, "Time (s)", "mV from rest", curves)


def _say(found: Result) -> None:
    check, channels = found["check"], found["channels"]
    snrs = [each["snr_db"] for each in channels if each["snr_db"] is not None]
    clipped = [each["name"] for each in channels if each["clipped_samples"]]
    rows = [
        ("Input", f"{len(channels)} × {found['samples']:,} samples at {found['rate_hz']:g} Hz"),
        ("Gain", f"{found['gain_db']:.2f} dB"),
        ("Noise, up to half the rate", f"{found['noise_uvrms']:.3g} µV rms"),
        ("SNR", f"{min(snrs):.1f} to {max(snrs):.1f} dB"),
        ("Channels that clip", ", ".join(clipped) or "none"),
        (
            "Against ngspice",
            f"{check['error_pct']:.2f} % rms, of {AGREEMENT_PCT:g} allowed",
        ),
        (
            "Worst excerpt",
            f"the {check['kind']} of channel {check['channel']}, from {check['start_s']:g} s "
            f"({len(found['checks'])} checked)",
        ),
    ]
    terminal.table(("Replay (fitted model)", ""), rows)
