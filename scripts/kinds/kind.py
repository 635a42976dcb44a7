"""What a kind of design must answer.

Every command imports the kinds, so they leave slow imports to the methods that need them. Work that
takes gdsfactory is in a step's module, which the build fingerprints and imports by its name.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass
from typing import ClassVar

from ...pdk.errors import InputError
from ...pdk.tools import Tool
from ...pdk.tree import Pdk
from ...schematics.circuit import Circuit
from ...schematics.topology import Topology
from ...shuttles.request import Shuttle
from ...verification.benches.metric import Topic
from ...verification.metrics import NOMINAL_ONLY, RUN_METRICS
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
    own_metrics: ClassVar[frozenset[str]] = frozenset()  # of scanning and of a converter
    least_supply: ClassVar[tuple[float, str]] = (0, "")  # in volts, and what needs that much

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

    def check_design(self) -> None:
        """Refuse a supply that it cannot run on, and a limit on a figure that it does not have."""
        design, (least_v, needed_by) = self.design, self.least_supply
        if design.conditions.supply_v < least_v:
            raise InputError(f"conditions.supply_v: give {least_v:g} V or more, for {needed_by}")
        for each in design.requirements:
            name, topic = each.metric, RUN_METRICS[each.metric].topic
            shared = name not in NOMINAL_ONLY and topic not in (Topic.CONVERTER, Topic.SCANNING)
            if not (shared or topic is Topic.AREA or name in self.own_metrics):
                raise InputError(
                    f"{each.table}.{name}: no {self.name} has this figure; drop the limit"
                )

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
