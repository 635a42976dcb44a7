"""For a user's own Python: running the flow, and adding an amplifier to it."""

from ..layout.floorplan import Floorplan, Mirror, Over, Rail, Space, column, row
from ..layout.floorplans import FLOORPLANS
from ..pdk.errors import InputError
from ..schematics.blocks import protect
from ..schematics.circuit import Circuit, Code, Interface, TuningVoltage
from ..schematics.topologies import TOPOLOGIES
from ..schematics.topology import Topology
from .cli import main
from .design import Design
from .library import Report, build, check, component, load, pyspice_circuit, read_report, size

__all__ = [
    "Circuit",
    "Code",
    "Design",
    "Floorplan",
    "Interface",
    "Mirror",
    "Over",
    "Rail",
    "Report",
    "Space",
    "Topology",
    "TuningVoltage",
    "build",
    "check",
    "column",
    "component",
    "load",
    "main",
    "protect",
    "pyspice_circuit",
    "read_report",
    "register",
    "row",
    "size",
]


def register(name: str, topology: Topology, floorplan: Floorplan) -> None:
    """From now on, a design file that this process reads may have this `topology`."""
    if name in TOPOLOGIES:
        raise InputError(f"there is a topology {name} already; choose another name")
    TOPOLOGIES[name], FLOORPLANS[name] = topology, floorplan
