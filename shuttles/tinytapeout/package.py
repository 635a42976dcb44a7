"""A Tiny Tapeout submission: the whole repository."""

from abc import abstractmethod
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
from ...schematics.recorder.plan import INPUTS, LOGIC_SUPPLY, OUTPUTS
from ...verification.benches import through_pins
from ...verification.layout_file import LayoutFile
from ...verification.results import Check
from .. import documents
from ..amplifier import AmplifierPacker
from ..order import Order
from ..packer import Packer
from ..recorder import RecorderPacker
from . import calendar, frame
from . import checks as precheck
from . import rules as tt

_PICTURE_PIXELS = 1000  # the shuttle takes pictures of up to 512 kB


class _OnTiles(Packer):
    """What the two kinds of design share."""

    @abstractmethod
    def roles(self) -> dict[str, str]:
        """What each used pin of the frame is for."""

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
            "uses_vapwr": False,
            "top_module": request.top,
            "source_files": ["project.v"],
        }
        pinout = {f"ui[{k}]": roles.get(pin, "") for k, pin in enumerate(tt.bits("ui_in"))}
        pinout |= {f"uo[{k}]": roles.get(pin, "") for k, pin in enumerate(tt.bits("uo_out"))}
        pinout |= dict.fromkeys(tt.bits("uio"), "")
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

    def write_pages(self, guide: str, context: dict[str, Any]) -> None:
        """The picture, the page from the template `guide`, the README and the licence."""
        context = context | {"calendar": calendar}
        picture.render(self.gds, self.folder / "docs/layout.png", _PICTURE_PIXELS)
        documents.write(guide, self.folder / "docs/info.md", context)
        documents.write("tinytapeout/submission.md", self.folder / "README.md", context)
        documents.write_licence(self.folder)


class TinyTapeout(AmplifierPacker, _OnTiles):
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

    def write_documents(self, context: dict[str, Any]) -> None:
        self.write_pages("info.md", context | self.guide())


class RecorderTinyTapeout(RecorderPacker, _OnTiles):
    # Half of the most, since the shuttle gives no typical figure.
    path = through_pins.Path(tt.PATH_OHM / 2, tt.PATH_PF / 2)

    def __init__(self, order: Order, pdk: Pdk, folder: Path) -> None:
        super().__init__(order, pdk, folder)
        electrodes = self.chip.electrodes
        used: dict[str, str | None] = {tt.GROUND: "vss", tt.SUPPLY: "vdd"}
        used |= dict.fromkeys(tt.PINS) | dict.fromkeys(tt.OUTPUT_PINS, "vss")
        used |= dict(zip(tt.bits("ua"), electrodes, strict=False))
        used |= dict(zip(("rst_n", *tt.bits("ui_in")), INPUTS, strict=False))
        used |= dict(zip(tt.bits("uo_out"), OUTPUTS, strict=False))
        tile = frame.around(self.request.top, self.block, used, electrodes, LOGIC_SUPPLY)
        self.component = tile.component
        self.take_pins(used, self.top({LOGIC_SUPPLY: "vdd"}))
        self.facts = {"tiles": tile.tiles, "analog_pins": len(electrodes), "tag": self.request.tag}

    def write_documents(self, context: dict[str, Any]) -> None:
        self.write_host()
        self.write_pages("recorder.md", context | self.guide())
