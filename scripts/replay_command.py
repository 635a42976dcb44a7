"""`neurolna replay`: the output as a table, a plot and a summary, in build/NAME/replay/."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ..pdk.files import atomic, write_text
from ..pdk.tree import Pdk
from ..reports.content import Figure, envelope
from ..reports.datasheet import plots
from ..verification.replay.playback import Playback, play
from ..verification.replay.recordings import Recording
from ..verification.simulation.ngspice import SimulationFailed
from . import built, terminal
from .design import Design
from .job import Options
from .replay_files import ResultFiles

_DETAIL_SAMPLES = 400


def replay(
    design: Design, recording: Recording, pdk: Pdk, out: Path, seed: int | None, options: Options
) -> bool:
    """Whether the amplifier could be simulated. `seed` is None for no noise."""
    files = ResultFiles(out / design.name / "replay", [recording.source], ("csv", "png", "json"))
    try:
        bench = built.extracted_bench(design, pdk, out, options, terminal.activity)
        with terminal.activity(f"Replaying {len(recording.volts):,} samples"):
            result = play(bench, recording, seed)
    except SimulationFailed as failure:
        terminal.out.print(f"The amplifier gives no result: {failure}", style="bold red")
        return False
    summary = {
        "format": 1,
        "design": design.name,
        **files.described,
        "channel": recording.channel,
        "notes": list(recording.notes),
        "rate_hz": recording.rate_hz,
        "samples": len(result.seconds),
        "noise_seed": seed,
        **{
            k: getattr(result, k)
            for k in ("gain_db", "rest_v", "noise_uvrms", "snr_db", "tracking_error_pct")
        },
        "clipped_samples": len(result.clipped),
        "first_clipped_s": float(result.clipped[0]) if len(result.clipped) else None,
    }
    picture = plots.png([asdict(figure) for figure in _figures(result)])
    columns = np.column_stack([result.seconds, 1e6 * result.input_v, result.output_v])
    with files.written() as drafts:
        with atomic(drafts["csv"]) as table:
            np.savetxt(table, columns, "%.9g", ",", header="time_s,input_uv,output_v", comments="")
        with atomic(drafts["png"]) as file:
            file.write_bytes(picture)
        write_text(drafts["json"], json.dumps(summary, indent=1, ensure_ascii=False) + "\n")
    _say(result, recording)
    terminal.out.print(f"Results are in {files.paths['csv']}, and the .png and .json beside it")
    return True


def _figures(result: Playback) -> list[Figure]:
    referred = 1e6 * (result.output_v - result.rest_v) / 10 ** (result.gain_db / 20)
    start = max(int(np.abs(result.input_v).argmax()) - _DETAIL_SAMPLES // 2, 0)
    near = slice(start, start + _DETAIL_SAMPLES)
    detail = [
        envelope(label, result.seconds[near], uv[near])
        for label, uv in (("recording", 1e6 * result.input_v), ("output ÷ gain", referred))
    ]
    whole = [envelope("output", result.seconds, result.output_v)]
    return [
        Figure(f"Simulated output, SNR {result.snr_db:.1f} dB", "Time (s)", "V", whole),
        Figure("Around the largest sample", "Time (s)", "µV", detail),
    ]


def _say(result: Playback, recording: Recording) -> None:
    clipped = len(result.clipped)
    clipping = f"{clipped} samples, from {result.clipped[0]:g} s" if clipped else "none"
    rows = [
        (
            "Input",
            f"{len(result.seconds):,} samples at {recording.rate_hz:g} Hz, "
            f"{1e6 * result.input_v.std():.4g} µV rms",
        ),
        ("Gain", f"{result.gain_db:.2f} dB"),
        ("Noise, up to half the rate", f"{result.noise_uvrms:.3g} µV rms"),
        ("SNR", f"{result.snr_db:.1f} dB"),
        ("Departure from linear", f"{result.tracking_error_pct:.2f} % rms"),
        ("Clipping", clipping),
    ]
    terminal.table(("Replay (simulated)", ""), rows)
