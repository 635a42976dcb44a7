"""The circuit under the device names that ChipFoundry's extraction gives, for its LVS."""

import re

from ...pdk.devices import PNP_MODEL, PREFIX
from ...pdk.primitives import PRECISION_RESISTORS, stock_model

_MODEL_AND_WIDTH = re.compile(rf"{PREFIX}(\w+) w=(\S+)")
# netgen's setup knows the PNP only in this spelling, and would otherwise compare its `mult`.
_PNP = "pnp_05v5_W3p40L3p40"


def as_extracted(netlist: str) -> str:
    """`netlist` is our own SPICE text, in which a device's width follows its model.

    Their Magic names a precision resistor by its width, and a narrow gate as special.
    """

    def renamed(found: re.Match[str]) -> str:
        model, width_um = found[1], float(found[2])
        if model in PRECISION_RESISTORS:
            return f"{PREFIX}{model}_{width_um:.2f}".replace(".", "p")
        return f"{PREFIX}{stock_model(model, width_um)} w={found[2]}"

    return _MODEL_AND_WIDTH.sub(renamed, netlist).replace(PNP_MODEL, _PNP)
