"""A die's package, for one amplifier or for an array."""

from pathlib import Path
from typing import Any

from ...layout.array import chip as array_layout
from ...pdk.tree import Pdk
from ...verification.benches import through_pins
from ...verification.layout_file import LayoutFile
from ...verification.results import Check
from ..amplifier import AmplifierPacker
from ..array import ArrayPacker
from ..order import Order
from . import bonding, frame
from . import checks as die_rules


class AmplifierDie(AmplifierPacker):
    path = through_pins.Path(1.0, 2.0)  # a bond wire, and a package's lead

    def __init__(self, order: Order, pdk: Pdk, folder: Path) -> None:
        super().__init__(order, pdk, folder)
        die = frame.draw(self.chip, self.macro)
        self.take_pins(die.pins)
        self.component, self.facts = die.component, bonding.facts(die, self.roles())

    def write_frame(self) -> None:
        bonding.write_table(self)

    def checks(self, source: LayoutFile) -> list[Check]:
        return die_rules.check(source)

    def write_documents(self, context: dict[str, Any]) -> None:
        bonding.write_documents(self, context | self.guide() | {"guide": "info.md.j2"})


class ArrayDie(ArrayPacker):
    def __init__(self, order: Order, pdk: Pdk, folder: Path) -> None:
        super().__init__(order, pdk, folder, order.request.top)
        die = array_layout.die(self.chip, self.blocks)
        self.component, self.pins, self.netlist = die.component, die.pins, self.chip.spice()
        self.facts = bonding.facts(die, self.roles)

    def write_frame(self) -> None:
        super().write_frame()
        bonding.write_table(self)

    def checks(self, source: LayoutFile) -> list[Check]:
        return die_rules.check(source)

    def write_documents(self, context: dict[str, Any]) -> None:
        bonding.write_documents(self, context | self.guide())
