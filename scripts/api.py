"""All that an amplifier needs to join the flow from outside the package."""

from ..layout.floorplan import Floorplan, Mirror, Rail, Space, column, row
from ..layout.floorplans import FLOORPLANS
from ..pdk.errors import InputError
from ..schematics.blocks import protect
from ..schematics.circuit import Circuit, Code, Interface, TuningVoltage
from ..schematics.topologies import TOPOLOGIES
from ..schematics.topology import Topology
from .cli import main

__all__ = [
    "Circuit",
    "Code",
    "Floorplan",
    "Interface",
    "Mirror",
    "Rail",
    "Space",
    "Topology",
    "TuningVoltage",
    "column",
    "main",
    "protect",
    "register",
    "row",
]


def register(name: str, topology: Topology, floorplan: Floorplan) -> None:
    """From now on, a design file that this process reads may have this `topology`."""
    if name in TOPOLOGIES:
        raise InputError(f"there is a topology {name} already; choose another name")
    TOPOLOGIES[name], FLOORPLANS[name] = topology, floorplan
