"""Timing a process, and the rows that the timings make."""

import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from neurolna.pdk.errors import ToolError
from neurolna.pdk.tools import tail

NEUROLNA = (sys.executable, "-m", "neurolna.scripts")


@dataclass(frozen=True)
class Measurement:
    seconds: float
    peak_mb: float  # resident, in the largest of the process and its children
    facts: Mapping[str, float] = field(default_factory=dict)
    processor_s: float = 0.0  # of the process and its children


@dataclass(frozen=True)
class Benchmark:
    work: str
    ours: Sequence[Measurement]
    theirs: Sequence[Measurement] = ()
    least_ratio: float = 0.0  # of their time to ours
    remark: str = ""
    comparable: bool = True  # whether both gave the same result
    most_s: float = math.inf  # that ours may take
    correct: bool = True  # whether ours did what was asked

    @property
    def ratio(self) -> float:
        return median_s(self.theirs) / median_s(self.ours)

    @property
    def passed(self) -> bool:
        beats_theirs = not self.theirs or (self.comparable and self.ratio >= self.least_ratio)
        return self.correct and beats_theirs and median_s(self.ours) <= self.most_s


def median_s(samples: Sequence[Measurement]) -> float:
    """The median of their times."""
    return statistics.median(sample.seconds for sample in samples)


def process(
    command: Sequence[str | Path], folder: Path, environment: Mapping[str, str] | None = None
) -> tuple[Measurement, str]:
    """All of its time, and what it printed."""
    sample, status, printed = attempt(command, folder, environment)
    if status:
        raise ToolError(f"{' '.join(map(str, command))} failed: {tail(printed)}")
    return sample, printed


def attempt(
    command: Sequence[str | Path], folder: Path, environment: Mapping[str, str] | None = None
) -> tuple[Measurement, int, str]:
    """Likewise, with its exit status, for work that may fail."""
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        start = time.monotonic()
        child = subprocess.Popen(
            command,
            cwd=folder,
            # Kept results would make every run but the first take no time.
            env={**os.environ, "NEUROLNA_RESULTS_MB": "0", **(environment or {})},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
        _, status, usage = os.wait4(child.pid, 0)
        sample = Measurement(
            time.monotonic() - start, usage.ru_maxrss / 1024, {}, usage.ru_utime + usage.ru_stime
        )
        child.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        return sample, child.returncode, log.read()


def self_timed(
    command: Sequence[str | Path], folder: Path, environment: Mapping[str, str] | None = None
) -> Measurement:
    """A process that leaves its imports aside. It writes its `seconds` and facts to facts.json."""
    (folder / "facts.json").unlink(missing_ok=True)
    sample, _ = process(command, folder, environment)
    facts = json.loads((folder / "facts.json").read_bytes())
    return replace(sample, seconds=facts.pop("seconds"), facts=facts)


def with_tools(command: str, folder: Path) -> tuple[Measurement, float]:
    """A `neurolna` command, and the processor time of its outside programs."""
    timer = [sys.executable, "-P", str(Path(__file__).with_name("timed_command.py"))]
    sample, _ = process([*timer, *command.split()], folder)
    return sample, json.loads((folder / "facts.json").read_bytes())["tools_s"]


def ours(work: str, folder: Path) -> Measurement:
    """One of the works of our_work.py."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("our_work.py")), work]
    return self_timed(command, folder, {"OPENBLAS_NUM_THREADS": "1"})
