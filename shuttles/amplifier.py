"""What the shuttles share for one amplifier: the chip around it, simulated through its pins."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import asdict
from pathlib import Path
from typing import Any, ClassVar

from ..layout.assembly import draw
from ..layout.floorplans import FLOORPLANS
from ..pdk.errors import InputError
from ..pdk.files import write_text
from ..pdk.tree import Pdk
from ..schematics import spice, spice_reader
from ..schematics.chip import Chip
from ..schematics.netlist import Pins, first_pins
from ..sizing.support import support
from ..verification import signoff
from ..verification.benches import through_pins
from ..verification.campaigns import packed
from ..verification.extraction import parasitic
from ..verification.layout_file import LayoutFile
from ..verification.metrics import METRICS
from ..verification.results import Check, Violation
from ..verification.simulation.amplifier import Amplifier
from ..verification.simulation.ngspice import SimulationFailed
from ..verification.simulation.testbench import Testbench
from .order import Order
from .packer import Packer


class AmplifierPacker(Packer):
    path: ClassVar[through_pins.Path]

    def __init__(self, order: Order, pdk: Pdk, folder: Path) -> None:
        super().__init__(order, pdk, folder)
        design, amplifier = order.design, order.design.circuit()
        try:
            self.chip = Chip(
                self.request.top, amplifier, support(amplifier, design.conditions, pdk)
            )
        except SimulationFailed as failure:
            said = f"sizes: the amplifier does not work on the chip's bias ({failure})"
            raise InputError(f"{said}; give it more headroom") from None
        self.macro = draw(amplifier, FLOORPLANS[design.topology])

    def take_pins(self, pins: dict[str, str | None]) -> None:
        """Set the frame's pins, and the LVS reference that has them as its ports."""
        note = "The chip's circuit, dummies included. 0 Ω ties pins that share a net."
        self.pins, self.netlist = pins, spice.subcircuit(self.chip.netlist(pins), [note])

    def measure(self, source: LayoutFile, pool: Executor) -> tuple[list[Check], dict[str, Any]]:
        found = self._measured(source, pool)
        return found.checks, {k: v for k, v in asdict(found).items() if k != "checks"}

    def _measured(self, source: LayoutFile, pool: Executor) -> through_pins.Measured:
        chip, design, pdk = self.chip, self.order.design, self.pdk
        # A frame may have nets of its own, which only tie its pins.
        own = chip.circuit.interface.ports
        names = {pin: net if net in own else None for pin, net in self.pins.items()}
        netlist = signoff.extracted(source.relabelled(names), chip.circuit, pdk)
        if netlist is None:
            fault = Violation("extraction", "the layout does not match the chip's circuit", 0, 0)
            return through_pins.Measured([Check("through_pins", (fault,), "nothing to simulate")])
        write_text(self.netlist_path(".pex.spice"), spice.subcircuit(netlist, [parasitic.NOTE]))
        alone = spice_reader.read(self.order.built / f"{design.name}.pex.spice")
        bare = Testbench.of(pdk, Amplifier.of(chip.amplifier, alone), design.conditions)
        whole = through_pins.on_bench(Amplifier.of(chip.circuit, netlist), self.path)
        added = chip.circuit.parts.keys() - chip.amplifier.parts.keys()
        found = through_pins.measure(bare, whole, added, design.requirements, pdk, pool)
        if self.request.runs and found.through_pins:
            bench = Testbench.of(pdk, whole, through_pins.probed(design.conditions))
            check, found.chip_campaigns = packed.campaigns(
                bench, design.requirements, design.range, self.request.runs, pdk, pool
            )
            found.checks.append(check)
        return found

    def guide(self, outside: Callable[[str], str] = str) -> dict[str, Any]:
        """What the bring-up guide needs to know. `outside` gives a pin's name on the board."""
        first = {net: outside(pin) for net, pin in first_pins(self.pins).items()}
        return {
            "interface": self.chip.amplifier.interface,
            "pin": first,
            "output_pins": [first[net] for net in self.chip.outputs.values()],
            "roles": {outside(pin): role for pin, role in self.roles().items()},
            "trim_pins": [first[net] for net in self.chip.trim_pins],
            "path": self.path,
            "probe": {"mohm": through_pins.PROBE_OHM / 1e6, "pf": through_pins.PROBE_PF},
        }

    def roles(self, nets: Pins | None = None) -> dict[str, str]:
        """What each used pin is for: of `nets`, or of the frame. Only a net's first is listed."""
        pins = self.chip.amplifier.interface
        signs = ("non-inverting", "inverting")
        said = {pins.supply: "supply", pins.ground: "ground"}
        said |= {
            net: f"{net}, the {sign} input" for net, sign in zip(pins.inputs, signs, strict=True)
        }
        said |= {net: f"{pin}, buffered output" for pin, net in self.chip.outputs.items()}
        for metric, code in pins.codes.items():
            tuned = METRICS[metric].label.lower()
            said |= {p: f"{p}, bit {k} of the {tuned}'s code" for k, p in enumerate(code.pins)}
        for metric, voltage in pins.knobs.items():
            said[voltage.pin] = (
                f"{voltage.pin}, the voltage that sets the {METRICS[metric].label.lower()}"
            )
        said |= {p: f"{p}, bit {k} of the bias trim" for k, p in enumerate(self.chip.trim_pins)}
        said |= {pins.reset: f"{pins.reset}, high to settle the amplifier"} if pins.reset else {}
        said |= {pins.blank: f"{pins.blank}, high around a stimulation pulse"} if pins.blank else {}
        return {pin: said.pop(net) for pin, net in (nets or self.pins).items() if net in said}
