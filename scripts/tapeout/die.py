"""One amplifier on a die of its own."""

from pathlib import Path
from typing import Any

from ...layout.frames import die as frame
from ...pdk.tree import Pdk
from ...verification.benches import through_pins
from ...verification.layout_file import LayoutFile
from ...verification.results import Check
from ...verification.shuttles import die as die_rules
from . import bonding
from .amplifier import AmplifierPacker
from .order import Order


class Die(AmplifierPacker):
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
