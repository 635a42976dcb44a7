"""A ChipFoundry submission: an array in Caravan's wrapper, with its precheck's files."""

import json
from pathlib import Path
from typing import Any

from ...pdk import install
from ...pdk.files import write_text
from ...pdk.standard_cells import LIBRARY
from ...pdk.tree import Pdk
from ...reports import picture
from ...verification.layout_file import LayoutFile
from ...verification.results import Check
from .. import documents
from ..array import ArrayPacker
from ..order import Order
from . import checks as precheck
from . import frame
from . import rules as cv

_NETLIST = f"netgen/{cv.TOP}.spice"
_UNUSED_LISTS = (
    *("EXTRACT_FLATGLOB", "EXTRACT_ABSTRACT", "EXTRACT_CREATE_SUBCUT"),
    *("LVS_FLATTEN", "LVS_NOFLATTEN", "LVS_IGNORE", "LVS_VERILOG_FILES"),
)


class Caravan(ArrayPacker):
    def __init__(self, order: Order, pdk: Pdk, folder: Path) -> None:
        path = order.request.wrapper or install.install_from_wheels().caravan_example
        self.wrapper = precheck.golden(LayoutFile.open(path))
        super().__init__(order, pdk, folder, order.design.top_cell)
        wrapped = frame.draw(self.chip, self.blocks, self.wrapper)
        self.component, self.pins = wrapped.component, wrapped.pins
        self.netlist = self.chip.spice(self.pins, cv.TOP)
        self.modes = {cv.gpio(io): mode for io, mode in wrapped.modes.items()}
        self.facts = {
            "wrapper": "caravel" if order.request.wrapper else "cf-precheck",
            "pads": [
                {"name": pad, "pin": wrapped.pads[pad], "use": self.roles[pad]}
                for pad in self.chip.pads
            ],
            "gpio_modes": {str(gpio): mode for gpio, mode in sorted(self.modes.items())},
        }

    def write_frame(self) -> None:
        super().write_frame()
        write_text(self.folder / _NETLIST, self.netlist)
        modes = [(k, self.modes.get(k, "unused")) for k in cv.CONFIGURED_GPIOS]
        context = {"modes": modes, "codes": cv.MODES}
        documents.write(
            "caravan/user_defines.v", self.folder / "verilog/rtl/user_defines.v", context
        )
        config: dict[str, object] = {  # read in this order: the include needs the library
            "STD_CELL_LIBRARY": LIBRARY,
            "INCLUDE_CONFIGS": ["$LVS_ROOT/tech/$PDK/lvs_config.base.json"],
            "TOP_SOURCE": cv.TOP,
            "TOP_LAYOUT": cv.TOP,
            "LVS_SPICE_FILES": [f"$UPRJ_ROOT/{_NETLIST}"],
            "LAYOUT_FILE": f"$UPRJ_ROOT/gds/{cv.TOP}.gds",
        }
        text = json.dumps(config | {key: [""] for key in _UNUSED_LISTS}, indent=1) + "\n"
        write_text(self.folder / f"lvs/{cv.TOP}/lvs_config.json", text)

    def checks(self, source: LayoutFile) -> list[Check]:
        return precheck.check(source, self.wrapper)

    def write_documents(self, context: dict[str, Any]) -> None:
        picture.render(self.gds, self.folder / "layout.png")
        documents.write("caravan/caravan.md", self.folder / "README.md", context | self.guide())
        documents.write_licence(self.folder)
