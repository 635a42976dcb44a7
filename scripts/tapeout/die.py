"""A die of our own: its GDS, and what a packaging house and a bench need to know."""

import csv
import io
from pathlib import Path
from typing import Any

import gdsfactory as gf
from matplotlib.figure import Figure
from matplotlib.image import imread

from ...layout.floorplan import OUTWARDS
from ...layout.frames import die as frame
from ...layout.frames.pad_ring import OPENING_UM
from ...pdk.files import atomic, write_text
from ...schematics.chip import Chip
from ...verification import picture
from ...verification.benches import through_pins
from ...verification.layout_file import LayoutFile
from ...verification.results import Check
from ...verification.shuttles import die as die_rules
from . import documents
from .packer import Packer
from .request import Request

_LEAD_UM = 70.0  # how far beyond the die the diagram draws a bond wire


class Die(Packer):
    path = through_pins.Path(1.0, 2.0)  # a bond wire, and a package's lead

    def __init__(self, chip: Chip, amplifier: gf.Component, request: Request, folder: Path) -> None:
        super().__init__(chip, amplifier, request, folder)
        die = frame.draw(chip, amplifier)
        self.component, self.pins, box = die.component, die.pins, die.size
        roles = self.roles()
        pads = [
            {
                "pad": number,
                "name": name,
                "side": side,
                "x_um": (centre.x - box.left) / 1000,
                "y_um": (centre.y - box.bottom) / 1000,
                "use": roles[name],
            }
            for number, (name, (side, centre)) in enumerate(die.pads.items(), start=1)
        ]
        size_um = [box.width() / 1000, box.height() / 1000]
        self.facts = {"size_um": size_um, "opening_um": OPENING_UM, "pads": pads}

    def write_frame(self, description: str) -> None:
        table = io.StringIO()
        writer = csv.DictWriter(table, list(self.facts["pads"][0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(self.facts["pads"])
        write_text(self.folder / "pins.csv", table.getvalue())

    def checks(self, source: LayoutFile) -> list[Check]:
        return die_rules.check(source)

    def write_documents(self, context: dict[str, Any]) -> None:
        picture.render(self.gds, self.folder / "layout.png")
        self._bonding_diagram()
        documents.write("die.md", self.folder / "README.md", context)

    def _bonding_diagram(self) -> None:
        width, height = self.facts["size_um"]
        figure = Figure(figsize=(9, 9 * height / width), layout="constrained")
        axes = figure.subplots()
        axes.imshow(imread(self.folder / "layout.png"), extent=(-1, width + 1, -1, height + 1))
        for pad in self.facts["pads"]:
            (dx, dy), x, y = OUTWARDS[pad["side"]], pad["x_um"], pad["y_um"]
            end = (x + dx * (_LEAD_UM + OPENING_UM), y + dy * (_LEAD_UM + OPENING_UM))
            axes.plot((x, end[0]), (y, end[1]), "o-", color="#b8860b", markevery=[0], markersize=9)
            lead = {"boxstyle": "square,pad=0.4", "facecolor": "white"}
            axes.text(*end, f"{pad['pad']}  {pad['name']}", ha="center", va="center", bbox=lead)
        reach = 2 * _LEAD_UM
        axes.set(
            xlim=(-reach, width + reach), ylim=(-reach, height + reach), xlabel="µm", ylabel="µm"
        )
        axes.set_title(f"{self.request.top}, from above: {width:g} × {height:g} µm")
        with atomic(self.folder / "bonding.png") as temporary:
            figure.savefig(temporary, dpi=130, metadata={"Software": None})
