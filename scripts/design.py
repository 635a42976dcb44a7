"""A design: what a design file says, once it is known to make sense."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..schematics import spice
from ..schematics.array.plan import Array
from ..schematics.circuit import Circuit
from ..schematics.topologies import TOPOLOGIES
from ..verification.simulation.conditions import Conditions
from ..verification.spec import CornerLimits, Guarantee, Spec, YieldLimits


@dataclass(frozen=True)
class Design:
    path: Path
    topology: str  # empty until the sizer has chosen one
    description: str
    conditions: Conditions
    spec: Spec
    corners: CornerLimits
    montecarlo: YieldLimits
    sizes: Any  # the topology's own parameter object, or None until the sizer has run
    objective: str  # what the sizer minimises
    seed: int
    settings: tuple[str, ...]  # what overrode the file
    array: Array | None = None  # if the design is a chip with many of its amplifier
    # By campaign, and for the guarantee: the limits of the file's [spec] that it holds.
    held: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    guarantee: Guarantee | None = None
    shuttle: str = "tinytapeout"  # the one whose frames the sizer shapes the layout for

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def top_cell(self) -> str:
        return spice.identifier(self.name)

    @property
    def limits(self) -> dict[str, Spec]:
        """Every set of limits, by its table's name in the design file."""
        return {
            "spec": self.spec,
            "corners.spec": self.corners.spec,
            "montecarlo.spec": self.montecarlo.spec,
            "montecarlo.median": self.montecarlo.median,
            "montecarlo.p5": self.montecarlo.p5,
            "guarantee.spec": self.guarantee.spec if self.guarantee else {},
        }

    def circuit(self) -> Circuit:
        """Its amplifier; of an array, that of one channel."""
        return TOPOLOGIES[self.topology].circuit(self.top_cell, self.sizes)
