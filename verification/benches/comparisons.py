"""An amplifier beside itself with a technique left out."""

from collections.abc import Mapping

from ..simulation.ngspice import SimulationFailed
from ..simulation.testbench import Testbench
from . import core


def left_out(variants: Mapping[str, Testbench]) -> dict[str, dict[str, float] | str]:
    """The metrics of each variant, or why it has none."""
    found: dict[str, dict[str, float] | str] = {}
    for technique, bench in variants.items():
        try:
            found[technique] = core.measure(bench).metrics
        except SimulationFailed as failure:
            found[technique] = str(failure)
    return found
