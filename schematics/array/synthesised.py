"""An array's circuit, with its logic mapped and the drivers chosen for the lines that they load."""

from ...pdk.tree import Pdk
from .. import rtl
from ..circuit import Circuit
from ..rtl.synthesis import synthesise
from .chip import ArrayChip
from .plan import LOGIC_LINES, Array

# A line along all four rows has a few picofarads; so has a pin.
_DRIVERS = dict.fromkeys(LOGIC_LINES, "buf_8") | dict.fromkeys(rtl.OUTPUTS, "buf_4")


def array_chip(
    name: str, array: Array, amplifier: Circuit, reference_v: float, pdk: Pdk
) -> ArrayChip:
    """The array of this amplifier. It runs yosys."""
    parameters = {"serial": {"BITS": rtl.frame_bits(array.channels)}}
    logic = {
        module: synthesise(pdk, rtl.FOLDER / f"{module}.v", parameters.get(module, {}), _DRIVERS)
        for module in rtl.MODULES
    }
    return ArrayChip.of(name, array, amplifier, reference_v, logic)
