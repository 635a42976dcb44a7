"""What a recorder's packages share: its block, its driver, and the figures of its build."""

import json
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from importlib import resources
from pathlib import Path
from typing import Any, ClassVar

from .. import host
from ..layout import recorder
from ..layout.floorplans import FLOORPLANS
from ..pdk.files import write_text
from ..pdk.tree import Pdk
from ..schematics import hierarchy
from ..schematics.array.chip import electrode
from ..schematics.array.plan import COMMON
from ..schematics.circuit import Circuit, Interface
from ..schematics.netlist import Pins, first_pins
from ..schematics.recorder import registers
from ..schematics.recorder.chip import RecorderChip
from ..schematics.recorder.plan import CLOCKS_PER_WORD
from ..verification.benches import through_pins
from ..verification.layout_file import LayoutFile
from ..verification.results import Check
from .order import Order
from .packer import Packer

FIGURES, _DRIVER = "figures.json", "recorder"  # some MicroPythons have a `host` of their own
_ROLES = {
    COMMON: "the reference electrode, which every channel subtracts",
    "rst_n": "low resets the registers, and settles the amplifiers",
    "sck": "SPI clock, mode 0",
    "cs_n": "SPI select; its fall takes the sample",
    "sdi": "SPI data in",
    "sdo": "SPI data out",
    "sdo_on": "high while sdo should be driven, for a buffer on a shared bus",
}


class RecorderPacker(Packer):
    path: ClassVar[through_pins.Path]  # from the board to an electrode's pin

    def __init__(self, order: Order, pdk: Pdk, folder: Path) -> None:
        super().__init__(order, pdk, folder)
        design = order.design
        assert design.array
        level = design.conditions.common_mode_v
        self.chip = RecorderChip.of(design.top_cell, design.array, design.circuit(), level, pdk)
        self.block = recorder.draw(self.chip, FLOORPLANS[design.topology])

    def top(self, joined: Mapping[str, str]) -> Circuit:
        """A new circuit that holds the chip. The `joined` ports lie on other nets."""
        wires = tuple(port for port in self.chip.circuit.interface.wires if port not in joined)
        top = Circuit(self.request.top, Interface(wires=wires))
        top.place("core", self.chip.circuit, joined)
        return top

    def take_pins(self, pins: Pins, top: Circuit) -> None:
        """Set the frame's pins and the LVS reference."""
        note = "The chip's circuit, dummies included. 0 Ω ties pins that share a net."
        self.pins, self.netlist = dict(pins), hierarchy.text(top, note, pins)

    def measure(self, source: LayoutFile, pool: Executor) -> tuple[list[Check], dict[str, Any]]:
        """Nothing more is simulated: a recorder that misses its spec never gets this far."""
        return [], dict(self.order.report["metrics"])

    @property
    def uses(self) -> dict[str, str]:
        """What each of the chip's signals is for."""
        said = {electrode(k): f"channel {k}'s electrode" for k in range(self.chip.array.channels)}
        return said | _ROLES

    def roles(self) -> dict[str, str]:
        """What each used pin is for."""
        at = first_pins(self.pins)
        return {at[net]: f"{net}, {role}" for net, role in self.uses.items()}

    def write_host(self) -> None:
        """The driver, this chip's figures for it, and the gate-level netlist."""
        for source in resources.files(host).iterdir():
            if source.name.endswith(".py"):
                write_text(self.folder / _DRIVER / source.name, source.read_text(encoding="utf-8"))
        figures = json.loads((self.order.built / FIGURES).read_bytes())
        figures["series_ohm"] += self.path.series_ohm
        figures["input_pf"] += self.path.shunt_pf
        write_text(self.folder / _DRIVER / FIGURES, json.dumps(figures) + "\n")
        write_text(self.netlist_path(".v"), self.chip.verilog())

    def guide(self, printed: Callable[[str], str] = str) -> dict[str, Any]:
        """What the bring-up guide needs to know. `printed` gives a pin's name on the board."""
        return {
            "array": self.chip.array,
            "word_hz": self.chip.word_hz,
            "clock_mhz": self.chip.word_hz * CLOCKS_PER_WORD / 1e6,
            "roles": {printed(pin): role for pin, role in self.roles().items()},
            "commands": registers.COMMANDS,
            "registers": [r for r in registers.registers(self.chip.array.channels) if r.writable],
        }
