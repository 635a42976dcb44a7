"""All that a package is made from."""

from dataclasses import dataclass
from pathlib import Path

from ...schematics.topologies import TOPOLOGIES
from ..design import Design
from ..job import Result
from .request import Request


@dataclass(frozen=True)
class Order:
    design: Design
    request: Request
    built: Path  # the design's build folder, up to date
    report: Result
    inputs: str  # a digest of all that the package depends on

    @property
    def description(self) -> str:
        return self.design.description.strip() or TOPOLOGIES[self.design.topology].summary

    @property
    def logs(self) -> Path:
        return self.built / f"{self.request.shuttle}.checks"
