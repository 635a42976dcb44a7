"""One bare amplifier."""

from collections.abc import Collection

from ...pdk.tree import Pdk
from ...schematics import spice_reader
from ...schematics.circuit import Circuit
from ...schematics.topologies import TOPOLOGIES
from ...schematics.topology import Topology
from ...verification.simulation.amplifier import Amplifier
from ..job import Job, Result
from .kind import Kind


class AmplifierKind(Kind):
    """Its circuit is its topology's, and nothing more."""

    name, step_prefix, has_pads = "amplifier", "", False

    @property
    def channels(self) -> int:
        return 1

    @property
    def settings(self) -> object:
        return None

    @property
    def tables(self) -> Result:
        return {}

    @property
    def topology(self) -> Topology:
        return TOPOLOGIES[self.design.topology]

    def check_steps(self, steps: Collection[str]) -> None:
        """It can have every step."""

    def check_bare(self, fix: str) -> None:
        """It is one."""

    def circuits(self, pdk: Pdk) -> dict[str, Circuit]:
        """There is only one, which needs no heading."""
        return {"": self.design.circuit()}

    def extracted(self, job: Job) -> Amplifier | None:
        """The whole layout."""
        path = job.earlier(".pex.spice")
        if not path.is_file():
            return None
        return Amplifier.of(self.design.circuit(), spice_reader.read(path))
