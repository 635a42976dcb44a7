"""What a kind of design must answer.

Every command imports the kinds, so they leave slow imports to the methods that need them. Work that
takes gdsfactory is in a step's module, which the build fingerprints and imports by its name.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass
from typing import ClassVar

from ...pdk.tools import Tool
from ...pdk.tree import Pdk
from ...schematics.circuit import Circuit
from ...schematics.topology import Topology
from ...shuttles.request import Shuttle
from ...verification.simulation.amplifier import Amplifier
from ..design import Design
from ..job import Job, Result


@dataclass(frozen=True)
class Kind(ABC):
    """A design, as the flow sees it."""

    design: Design

    name: ClassVar[str]
    step_prefix: ClassVar[str]  # begins the names of its own modules in steps/
    has_pads: ClassVar[bool]  # its build is a whole die, and not a block that a package wraps
    shuttles: ClassVar[tuple[Shuttle, ...]] = tuple(Shuttle)  # for which it packs
    simulated_when_packed: ClassVar[bool] = True  # or else a package has the build's figures
    # Outside programs that make its circuit. They read the PDK.
    synthesisers: ClassVar[tuple[Tool, ...]] = ()
    simulators: ClassVar[tuple[Tool, ...]] = ()  # that its nominal benches need, beside ngspice

    @property
    @abstractmethod
    def channels(self) -> int:
        """How many of the amplifier it has."""

    @property
    @abstractmethod
    def settings(self) -> object:
        """What its circuit depends on, beside the amplifier's."""

    @property
    @abstractmethod
    def tables(self) -> Result:
        """The design file's tables that only this kind has, for a package's manifest."""

    @property
    @abstractmethod
    def topology(self) -> Topology:
        """As its datasheet presents it."""

    @abstractmethod
    def check_steps(self, steps: Collection[str]) -> None:
        """Refuse a build that this design cannot have."""

    @abstractmethod
    def check_bare(self, fix: str) -> None:
        """For a command that takes one bare amplifier: refuse anything else, and advise `fix`."""

    @abstractmethod
    def circuits(self, pdk: Pdk) -> dict[str, Circuit]:
        """Those that its LVS reference is made of, by their headings in the datasheet."""

    @abstractmethod
    def extracted(self, job: Job) -> Amplifier | None:
        """What the benches and campaigns simulate, or None if extraction failed."""
