"""A design: what a design file says, once it is known to make sense."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..schematics import spice
from ..schematics.array.plan import Array
from ..schematics.circuit import Circuit
from ..schematics.topologies import TOPOLOGIES
from ..verification.simulation.conditions import Conditions
from ..verification.spec import Range, Requirement, Spec, at_nominal


@dataclass(frozen=True)
class Design:
    path: Path
    topology: str  # empty until the sizer has chosen one
    description: str
    conditions: Conditions
    range: Range
    requirements: tuple[Requirement, ...]
    sizes: Any  # the topology's own parameter object, or None until the sizer has run
    objective: str  # what the sizer minimises
    seed: int
    settings: tuple[str, ...]  # what overrode the file
    array: Array | None = None  # if the design is a chip with many of its amplifier
    shuttle: str = "tinytapeout"  # the one whose frames the sizer shapes the layout for

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def top_cell(self) -> str:
        return spice.identifier(self.name)

    @property
    def spec(self) -> Spec:
        """What its nominal point must meet, by metric."""
        return at_nominal(self.requirements)

    def circuit(self) -> Circuit:
        """Its amplifier; of an array, that of one channel."""
        return TOPOLOGIES[self.topology].circuit(self.top_cell, self.sizes)
