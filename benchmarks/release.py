"""`sim spike` beside an earlier release, which simulated the complete netlist throughout."""

import json
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from neurolna.pdk.tree import Pdk

from . import samples
from .samples import NEUROLNA, Benchmark, Measurement

RELEASE, _LEAST_RATIO = "04772e6", 2.5
_CHECKOUT = Path(__file__).parent.parent
_DB, _SHARE, _REJECTION_DB, _HIGH_DB = 0.05, 0.01, 1.0, 100.0
# Those whose definitions are the same in both.
COMPARED = (
    *("gain_db", "f_low_hz", "f_high_hz", "noise_floor_uvrms", "supply_ua", "nef_floor"),
    *("cmrr_db", "psrr_db", "zin_mohm", "phase_margin_deg", "thd_pct", "input_range_mvpp"),
    *("startup_ms", "recovery_ms"),
)


def rows(_: Pdk, folder: Path, repeats: int) -> Iterator[Benchmark]:
    """Processor time, from an empty build folder."""
    archive, old = folder / "release.tar", folder / "release"
    samples.process(["git", "archive", "--prefix=neurolna/", "-o", archive, RELEASE], _CHECKOUT)
    shutil.unpack_archive(archive, old)
    ours, theirs = [], []
    for _repeat in range(repeats):
        ours.append(_simulated(folder, {}))
        theirs.append(_simulated(folder, {"PYTHONPATH": str(old)}))
    apart = differing(ours[0].facts, theirs[0].facts)
    remark = f"these differ: {', '.join(apart)}" if apart else "the post-layout figures agree"
    work = f"sim spike, processor time; {RELEASE}"
    yield Benchmark(work, ours, theirs, _LEAST_RATIO, remark, not apart)


def differing(ours: Mapping[str, float], theirs: Mapping[str, float]) -> list[str]:
    """The figures that are too far apart, or that either side lacks."""

    def agrees(name: str, a: float, b: float) -> bool:
        if name in ("cmrr_db", "psrr_db"):
            return abs(a - b) <= _REJECTION_DB or min(a, b) > _HIGH_DB
        return abs(a - b) <= (_DB if name.endswith("_db") else _SHARE * abs(b))

    both = ours.keys() & theirs.keys()
    return [n for n in COMPARED if n not in both or not agrees(n, ours[n], theirs[n])]


def _simulated(folder: Path, environment: Mapping[str, str]) -> Measurement:
    shutil.rmtree(folder / "build", ignore_errors=True)
    sample, _ = samples.process([*NEUROLNA, "sim", "spike"], folder, environment)
    report = json.loads((folder / "build/spike/report.json").read_bytes())
    return replace(sample, seconds=sample.processor_s, facts=report["metrics"]["post_layout"])
