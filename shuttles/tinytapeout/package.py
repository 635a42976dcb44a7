"""A Tiny Tapeout submission: the whole repository."""

from pathlib import Path
from typing import Any

import yaml

from ...cells.sketch import pins, region
from ...pdk import layers as ly
from ...pdk.devices import Mim
from ...pdk.errors import InputError
from ...pdk.files import write_text
from ...pdk.tree import Pdk
from ...reports import picture
from ...verification.benches import through_pins
from ...verification.layout_file import LayoutFile
from ...verification.results import Check
from .. import documents
from ..amplifier import AmplifierPacker
from ..order import Order
from . import calendar, frame
from . import checks as precheck
from . import rules as tt

_PICTURE_PIXELS = 1000  # the shuttle takes pictures of up to 512 kB


class TinyTapeout(AmplifierPacker):
    path = through_pins.Path(tt.PATH_OHM, tt.PATH_PF)

    def __init__(self, order: Order, pdk: Pdk, folder: Path) -> None:
        super().__init__(order, pdk, folder)
        chip, amplifier, request = self.chip, self.macro, self.request
        if not region(amplifier, ly.MET5).is_empty():
            parts = chip.amplifier.parts.values()
            names = [p.name for p in parts if isinstance(p.device, Mim) and p.device.layers > 1]
            raise InputError(
                f"sizes: {', '.join(names)} have two MIM layers, and met5 is Tiny Tapeout's own; "
                "set layers = 1, or use --shuttle caravan"
            )
        tile = frame.draw(chip, amplifier)
        self.component = tile.component
        self.take_pins(tile.pins)
        self.facts = {"tiles": tile.tiles, "analog_pins": len(chip.analog), "tag": request.tag}

    def write_frame(self) -> None:
        request, roles = self.request, self.roles()
        project = {
            "title": request.title,
            "author": request.author,
            "discord": "",
            "description": " ".join(self.order.description.split()),
            "language": "Analog",
            "clock_hz": 0,
            "tiles": self.facts["tiles"],
            "analog_pins": self.facts["analog_pins"],
            "uses_3v3": False,
            "top_module": request.top,
            "source_files": ["project.v"],
        }
        pinout = {f"ui[{k}]": roles.get(pin, "") for k, pin in enumerate(tt.bits("ui_in"))}
        pinout |= dict.fromkeys((*tt.bits("uo"), *tt.bits("uio")), "")
        pinout |= {pin: roles.get(pin, "") for pin in tt.bits("ua")[: tt.ANALOG_PINS]}
        info = {"project": project, "pinout": pinout, "yaml_version": 6}
        write_text(
            self.folder / "info.yaml", yaml.safe_dump(info, sort_keys=False, allow_unicode=True)
        )
        context = {
            "top": request.top,
            "tag": request.tag,
            "tt": tt,
            "obstruction": frame.obstruction(self.facts["tiles"]),
            "size": (tt.WIDTHS[self.facts["tiles"]], tt.HEIGHT),
            "pins": [
                (p.net, (p.box.left, p.box.bottom, p.box.right, p.box.top))
                for p in pins(self.component)
            ],
        }
        for template, name in (
            ("macro.lef", f"lef/{request.top}.lef"),
            ("project.v", "src/project.v"),
            ("gds.yaml", ".github/workflows/gds.yaml"),
            ("docs.yaml", ".github/workflows/docs.yaml"),
        ):
            documents.write(f"tinytapeout/{template}", self.folder / name, context)

    def checks(self, source: LayoutFile) -> list[Check]:
        return precheck.check(self.folder)

    def write_documents(self, context: dict[str, Any]) -> None:
        context |= self.guide() | {"calendar": calendar}
        picture.render(self.gds, self.folder / "docs/layout.png", _PICTURE_PIXELS)
        documents.write("info.md", self.folder / "docs/info.md", context)
        documents.write("tinytapeout/submission.md", self.folder / "README.md", context)
        documents.write_licence(self.folder)
