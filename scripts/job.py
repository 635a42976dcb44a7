"""What a step is given."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..pdk.tree import Pdk
from .design import Design

Result = dict[str, Any]  # its part of the report
Progress = Callable[[int, int], object]  # so many done, of so many


@dataclass(frozen=True)
class Chips:
    """Those of a Monte Carlo campaign."""

    seed: int = 0
    runs: int | None = None  # None: as many as it takes to tell


@dataclass(frozen=True)
class Options:
    """How the work is asked for, as against what is built."""

    jobs: int | None = None
    scheduler: str | None = None
    chips: Chips | None = None  # None: any earlier campaign will do, if it tells
    seed: int = 0

    @property
    def cores(self) -> int:
        return self.jobs or len(os.sched_getaffinity(0))


@dataclass(frozen=True)
class Job:
    design: Design
    options: Options
    pdk: Pdk
    folder: Path  # where its results go
    state: Path  # what it leaves here outlives an interruption
    inputs: str  # a digest of all that its figures depend on
    find: Callable[[str], Path]  # an earlier step's file, if that step is current
    report: Result  # as it stands so far
    pool: Executor
    progress: Progress

    def earlier(self, suffix: str) -> Path:
        """The design's file with this suffix, from an earlier step."""
        return self.find(self.design.name + suffix)

    def output(self, suffix: str) -> Path:
        """Where this step writes the design's file with this suffix."""
        return self.folder / (self.design.name + suffix)
