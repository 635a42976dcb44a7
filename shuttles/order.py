"""All that a package is made from."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from ..schematics.array.plan import Array
from ..schematics.circuit import Circuit
from ..schematics.topologies import TOPOLOGIES
from ..verification.simulation.conditions import Conditions
from ..verification.spec import Range, Requirement
from .request import Request


class Packable(Protocol):
    """What a shuttle needs to know of a design."""

    @property
    def name(self) -> str: ...

    @property
    def top_cell(self) -> str: ...

    @property
    def topology(self) -> str: ...

    @property
    def description(self) -> str: ...

    @property
    def conditions(self) -> Conditions: ...

    @property
    def range(self) -> Range: ...

    @property
    def requirements(self) -> tuple[Requirement, ...]: ...

    @property
    def array(self) -> Array | None: ...

    def circuit(self) -> Circuit: ...


@dataclass(frozen=True)
class Order:
    design: Packable
    request: Request
    built: Path  # the design's build folder, up to date
    report: dict[str, Any]
    inputs: str  # a digest of all that the package depends on

    @property
    def description(self) -> str:
        return self.design.description.strip() or TOPOLOGIES[self.design.topology].summary

    @property
    def logs(self) -> Path:
        return self.built / f"{self.request.shuttle}.checks"
