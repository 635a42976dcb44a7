"""A ChipFoundry submission: an amplifier, an array or a recorder in Caravan's wrapper."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...layout.array import chip as array_layout
from ...layout.pad_ring import Ringed
from ...pdk import install
from ...pdk.files import write_text
from ...pdk.standard_cells import LIBRARY
from ...pdk.tree import Pdk
from ...reports import picture
from ...schematics.netlist import Pins
from ...schematics.recorder.plan import INPUTS, LOGIC_SUPPLY, OUTPUTS
from ...verification.benches import through_pins
from ...verification.layout_file import LayoutFile
from ...verification.results import Check
from .. import documents, recorder_ring, ring
from ..amplifier import AmplifierPacker
from ..array import ArrayPacker
from ..order import Order
from ..packer import Packer
from ..recorder import RecorderPacker
from . import checks as precheck
from . import frame, lvs_netlist
from . import pinout as pinouts
from . import rules as cv
from .pinout import Pinout

_NETLIST = f"netgen/{cv.TOP}.spice"
_UNUSED_LISTS = (
    *("EXTRACT_FLATGLOB", "EXTRACT_ABSTRACT", "EXTRACT_CREATE_SUBCUT"),
    *("LVS_NOFLATTEN", "LVS_IGNORE", "LVS_VERILOG_FILES"),
)


class _InWrapper(Packer):
    """What all kinds of design share."""

    def wrap(self, name: str, inside: Ringed, pinout: Pinout, roles: Mapping[str, str]) -> Pins:
        """Draw the wrapper round the core. `roles` says what each pad is for."""
        path = self.request.wrapper or install.install_from_wheels().caravan_example
        self.wrapper = precheck.golden(LayoutFile.open(path))
        wrapped = frame.draw(name, inside, pinout, self.wrapper)
        self.component, self.pins = wrapped.component, wrapped.pins
        self.modes = {cv.gpio(io): mode for io, mode in wrapped.modes.items()}
        pins = ((pad, pinout.pads[pad]) for pad in roles)
        self.facts = {
            "wrapper": "caravel" if self.request.wrapper else "cf-precheck",
            "pads": [
                {"name": pad, "pin": pin, "chip_pin": cv.chip_pin(pin), "use": roles[pad]}
                for pad, pin in pins
            ],
            "gpio_modes": {str(gpio): mode for gpio, mode in sorted(self.modes.items())},
        }
        return self.pins

    def write_frame(self) -> None:
        write_text(self.folder / _NETLIST, lvs_netlist.as_extracted(self.netlist))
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
            # Our netlist has the standard cells' transistors, and not the cells.
            "LVS_FLATTEN": [f"{LIBRARY}__*"],
            "LVS_SPICE_FILES": [f"$UPRJ_ROOT/{_NETLIST}"],
            "LAYOUT_FILE": f"$UPRJ_ROOT/gds/{cv.TOP}.gds",
        }
        text = json.dumps(config | {key: [""] for key in _UNUSED_LISTS}, indent=1) + "\n"
        write_text(self.folder / f"lvs/{cv.TOP}/lvs_config.json", text)

    def checks(self, source: LayoutFile) -> list[Check]:
        return precheck.check(source, self.wrapper)

    def write_guide(self, context: dict[str, Any]) -> None:
        """The README, the picture and the licence."""
        picture.render(self.gds, self.folder / "layout.png")
        documents.write("caravan/caravan.md", self.folder / "README.md", context | {"cv": cv})
        documents.write_licence(self.folder)


class AmplifierCaravan(_InWrapper, AmplifierPacker):
    path = through_pins.Path(cv.PATH_OHM, cv.PATH_PF)

    def __init__(self, order: Order, pdk: Pdk, folder: Path) -> None:
        super().__init__(order, pdk, folder)
        chosen = pinouts.of_amplifier(self.chip, order.design.conditions.supply_v)
        inside = ring.draw(self.chip, self.macro, bonded=False)
        roles = self.roles({pad: chosen.net(pad) for pad in chosen.pads})
        self.take_pins(dict(self.wrap(order.design.top_cell, inside, chosen, roles)))

    def write_documents(self, context: dict[str, Any]) -> None:
        self.write_guide(context | self.guide(cv.chip_pin) | {"guide": "info.md.j2"})


class ArrayCaravan(_InWrapper, ArrayPacker):
    def __init__(self, order: Order, pdk: Pdk, folder: Path) -> None:
        super().__init__(order, pdk, folder, order.design.top_cell)
        inside = array_layout.core(self.chip, self.blocks, bonded=False)
        roles = {pad: self.roles[pad] for pad in self.chip.pads}
        pins = self.wrap(self.chip.name, inside, pinouts.of_array(inside), roles)
        self.netlist = self.chip.spice(pins, cv.TOP)

    def write_frame(self) -> None:
        ArrayPacker.write_frame(self)
        super().write_frame()

    def write_documents(self, context: dict[str, Any]) -> None:
        self.write_guide(context | self.guide())


class RecorderCaravan(_InWrapper, RecorderPacker):
    path = through_pins.Path(cv.PATH_OHM, cv.PATH_PF)

    def __init__(self, order: Order, pdk: Pdk, folder: Path) -> None:
        super().__init__(order, pdk, folder)
        top = self.top({})
        inside = recorder_ring.draw(top, self.chip, self.block)
        chosen = pinouts.of_array(inside, INPUTS, OUTPUTS, LOGIC_SUPPLY)
        roles = self.uses | {LOGIC_SUPPLY: "the logic's supply", "vdd": "supply", "vss": "ground"}
        self.take_pins(self.wrap(self.chip.name, inside, chosen, roles), top)

    def write_documents(self, context: dict[str, Any]) -> None:
        self.write_host()
        own = {"guide": "recorder.md.j2", "logic_supply": cv.LOGIC_SUPPLY}
        self.write_guide(context | self.guide(cv.chip_pin) | own)
