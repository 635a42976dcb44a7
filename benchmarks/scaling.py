"""The other commands, on a small input and on a large one."""

from collections.abc import Iterator
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

from neurolna.pdk.tree import Pdk
from neurolna.scripts import api
from neurolna.verification.result_cache import LIMIT_MB

from . import samples
from .commands import replay_command
from .samples import NEUROLNA, Benchmark, Measurement

_SMALL, _LARGE = "probe", "eng"
_TIMES = 10  # that the large recording, score and gallery are of the small ones
_REPLAY_S, _REPLAY_CHANNELS = 20, 8
_SCORE_S = 30
_OF_A_DESIGN = (
    "check build/{0}/{0}.gds --netlist build/{0}/{0}.spice",
    "extract build/{0}/{0}.gds --out {0}.spice",
    "export {0}",
    "tapeout {0} --shuttle caravan",
)


def rows(_: Pdk, folder: Path, _repeats: int) -> Iterator[Benchmark]:
    """Each one's processor time, beside that of its outside programs. The designs are built."""
    copies = [f"copy{k}.toml" for k in range(_TIMES)]
    for name in copies:
        (folder / name).write_text(files("neurolna.designs").joinpath(f"{_SMALL}.toml").read_text())
    for design in (_SMALL, _LARGE, *copies):
        cached = {"NEUROLNA_RESULTS_MB": str(LIMIT_MB)}  # these builds are not timed
        samples.process([*NEUROLNA, "build", design], folder, cached)

    small_mm2, large_mm2 = (
        api.read_report(folder / "build" / name).metrics["area_mm2"] for name in (_SMALL, _LARGE)
    )
    for command in _OF_A_DESIGN:
        yield from _pair(
            command.format(_SMALL), command.format(_LARGE), large_mm2 / small_mm2, folder
        )
    short = replay_command(_SMALL, folder / "short.npy", _REPLAY_S, _REPLAY_CHANNELS)
    long = replay_command(_SMALL, folder / "long.npy", _TIMES * _REPLAY_S, _REPLAY_CHANNELS)
    yield from _pair(short, long, _TIMES, folder)
    score = f"score {_SMALL} --seconds {{}}"
    yield from _pair(score.format(_SCORE_S), score.format(_TIMES * _SCORE_S), _TIMES, folder)
    yield from _pair(f"gallery {_SMALL}", f"gallery {' '.join(copies)}", _TIMES, folder)


def keeps_pace(small: Measurement, large: Measurement, times: float) -> bool:
    """Whether neither time nor memory grows faster than a job that is so many `times` as large."""
    return large.processor_s <= times * small.processor_s and large.peak_mb <= times * small.peak_mb


def _pair(small: str, large: str, times: float, folder: Path) -> Iterator[Benchmark]:
    first, second = _row(small, folder), _row(large, folder)
    yield first
    remark = f"{second.remark}; the job is {times:.3g} times as large"
    yield replace(second, remark=remark, correct=keeps_pace(first.ours[0], second.ours[0], times))


def _row(command: str, folder: Path) -> Benchmark:
    sample, tools_s = samples.with_tools(command, folder)
    work, remark = f"{command[:50]}, processor time", f"{tools_s:.3g} s of that in its tools"
    return Benchmark(work, [replace(sample, seconds=sample.processor_s)], remark=remark)
