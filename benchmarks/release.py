"""Whole commands beside an earlier release: their processor time, and their figures run by run."""

import json
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from neurolna.pdk.tree import Pdk

from . import samples
from .samples import NEUROLNA, Benchmark, Measurement

RELEASE = "20fedb6"
_CHECKOUT = Path(__file__).parent.parent
_DB, _SHARE, _REJECTION_DB = 0.02, 0.005, 0.5
# That release left the pseudo-resistors out of its noise, so the models' own is compared.
_OF_EVERY_RUN = (
    *("gain_db", "f_low_hz", "f_high_hz", "noise_uvrms", "supply_ua", "nef"),
    *("cmrr_db", "psrr_db", "zin_mohm"),
)
COMPARED = (
    *_OF_EVERY_RUN,
    # That release read `thd_pct` before it had settled.
    *("phase_margin_deg", "input_range_mvpp", "startup_ms", "recovery_ms"),
)
# For each command: how many times as fast it should be, and the figures that must agree.
_TARGETS = {
    "sim": (2.5, COMPARED),
    "datasheet": (6, COMPARED[:-1]),
    "montecarlo": (6, _OF_EVERY_RUN),
    "corners": (3.5, _OF_EVERY_RUN),
}
_CAMPAIGNS = ("montecarlo", "corners")
_Runs = dict[str, dict[str, float]]  # by name


def rows(_: Pdk, folder: Path, _repeats: int) -> Iterator[Benchmark]:
    """`sim spike` from nothing, and both campaigns of a built `dbs`."""
    yield from _beside_release(folder, "spike", ("sim",))
    yield from _beside_release(folder, "dbs", _CAMPAIGNS)


def recorder(_: Pdk, folder: Path, _repeats: int) -> Iterator[Benchmark]:
    """`datasheet recorder2` from nothing, and then both of its campaigns."""
    yield from _beside_release(folder, "recorder2", ("datasheet", *_CAMPAIGNS))


def differing(
    ours: Mapping[str, float], theirs: Mapping[str, float], names: tuple[str, ...] = COMPARED
) -> list[str]:
    """The figures that are too far apart, or that either side lacks."""

    def agrees(name: str, a: float, b: float) -> bool:
        if name in ("cmrr_db", "psrr_db"):
            return abs(a - b) <= _REJECTION_DB
        return abs(a - b) <= (_DB if name.endswith("_db") else _SHARE * abs(b))

    both = ours.keys() & theirs.keys()
    return [n for n in names if n not in both or not agrees(n, ours[n], theirs[n])]


def _beside_release(folder: Path, design: str, commands: tuple[str, ...]) -> Iterator[Benchmark]:
    archive, old = folder / "release.tar", folder / "release"
    samples.process(["git", "archive", "--prefix=neurolna/", "-o", archive, RELEASE], _CHECKOUT)
    shutil.unpack_archive(archive, old)
    sides = {"ours": {}, "theirs": {"PYTHONPATH": str(old)}}
    if commands[0] in _CAMPAIGNS:
        for side, environment in sides.items():
            _timed("datasheet", design, folder, side, environment)
    for command in commands:
        least_ratio, names = _TARGETS[command]
        (ours, our_runs), (theirs, their_runs) = (
            _timed(command, design, folder, side, environment)
            for side, environment in sides.items()
        )
        pairs = [(our_runs[name], their_runs[name]) for name in our_runs.keys() & their_runs.keys()]
        apart = sorted({name for pair in pairs for name in differing(*pair, names)})
        remark = f"these differ: {', '.join(apart)}" if apart else f"{len(pairs)} like runs agree"
        work = f"{command} {design}, processor time; {RELEASE}"
        yield Benchmark(work, [ours], [theirs], least_ratio, remark, bool(pairs) and not apart)


def _timed(
    command: str, design: str, folder: Path, side: str, environment: Mapping[str, str]
) -> tuple[Measurement, _Runs]:
    """The command's processor time, and its runs' figures, for that release's design file.

    That release had no stray current. With the whole noise its designs may fail, which is no error.
    """
    stored = _CHECKOUT / f"tests/stored/{RELEASE}/{design}.toml"
    options = ["--out", side, *["--set=range.stray_fa=0"] * (side == "ours")]
    sample, *_ = samples.attempt([*NEUROLNA, command, stored, *options], folder, environment)
    report = json.loads((folder / side / design / "report.json").read_bytes())
    if command in _CAMPAIGNS:
        runs = {run["name"]: run["metrics"] for run in report[command] if "codes" not in run}
    else:
        runs = {"nominal": report["metrics"]["post_layout"]}
    return replace(sample, seconds=sample.processor_s), runs
