"""What a step is given."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..pdk.tree import Pdk
from .design import Design

Result = dict[str, Any]  # its part of the report


@dataclass(frozen=True)
class Job:
    design: Design
    pdk: Pdk
    folder: Path  # the only place that it writes
    find: Callable[[str], Path]  # an earlier step's file
    report: Result  # as it stands so far
    pool: Executor

    def earlier(self, suffix: str) -> Path:
        return self.find(self.design.name + suffix)

    def output(self, suffix: str) -> Path:
        return self.folder / (self.design.name + suffix)
