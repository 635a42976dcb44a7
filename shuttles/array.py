"""An array's packages. Its figures are the build's, which has the same pads and protection."""

from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from ..layout.array import chip as array_layout
from ..layout.floorplans import FLOORPLANS
from ..pdk.files import write_text
from ..pdk.tree import Pdk
from ..schematics import bias_trim, rtl
from ..schematics.array.chip import electrode
from ..schematics.array.plan import COMMON
from ..schematics.array.synthesised import array_chip
from ..verification.layout_file import LayoutFile
from ..verification.results import Check
from .order import Order
from .packer import Packer

_ROLES = {
    COMMON: "the reference electrode, which every channel subtracts",
    "out": "the selected channel, for the ADC",
    "vref": "the level at which `out` rests; load it only with a capacitor or a probe",
    "vtune": "sets the low cutoff; leave it open, or drive it",
    "clk": "eight clocks for each slot",
    "rst_n": "low resets the control, and settles the amplifiers",
    "blank": "high settles the amplifiers",
    "sck": "SPI clock, mode 0",
    "cs_n": "SPI select",
    "sdi": "SPI data in",
    "sdo": "the bits that were sent before; always driven",
    "sample": "rises when `out` has settled",
    "frame": "high for channel 0's slot",
    "vdd": "supply",
    "vss": "ground",
}


class ArrayPacker(Packer):
    def __init__(self, order: Order, pdk: Pdk, folder: Path, name: str) -> None:
        super().__init__(order, pdk, folder)
        design = order.design
        assert design.array
        level = design.conditions.common_mode_v
        self.chip = array_chip(name, design.array, design.circuit(), level, pdk)
        self.blocks = array_layout.Blocks.of(self.chip, FLOORPLANS[order.design.topology])
        self.roles = {electrode(k): f"channel {k}'s electrode" for k in range(self.chip.channels)}
        self.roles |= _ROLES

    def write_frame(self) -> None:
        write_text(self.netlist_path(".v"), self.chip.verilog())

    def measure(self, source: LayoutFile, pool: Executor) -> tuple[list[Check], dict[str, Any]]:
        """Nothing more is simulated: an array that misses its spec never gets this far."""
        return [], dict(self.order.report["metrics"])

    def guide(self) -> dict[str, Any]:
        """What the bring-up guide needs to know."""
        array, (clock,) = self.chip.array, self.chip.circuit.clocks
        return {
            "guide": "array.md.j2",
            "array": array,
            "clock_mhz": clock.hz / 1e6,
            "frame_bytes": rtl.frame_bits(array.channels) // 8,
            "roles": _ROLES,
            "trim_pins": bias_trim.CODE.pins,
        }
