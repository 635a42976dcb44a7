"""How a shuttle plugs into `tapeout`."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, ClassVar

import gdsfactory as gf

from ...schematics.chip import Chip
from ...verification.benches import through_pins
from ...verification.layout_file import LayoutFile
from ...verification.metrics import METRICS
from ...verification.results import Check
from .request import Request


class Packer(ABC):
    """It draws the chip as it is made, and writes its files into `folder`."""

    path: ClassVar[through_pins.Path]
    component: gf.Component
    pins: dict[str, str | None]  # each pin of the frame, and its net if it has one
    facts: dict[str, Any]  # for the manifest and the documents

    @abstractmethod
    def __init__(self, chip: Chip, amplifier: gf.Component, request: Request, folder: Path) -> None:
        self.chip, self.request, self.folder = chip, request, folder

    @property
    def gds(self) -> Path:
        return self.folder / f"gds/{self.request.top}.gds"

    @abstractmethod
    def write_frame(self, description: str) -> None:
        """What the checks read, beside the GDS."""

    @abstractmethod
    def checks(self, source: LayoutFile) -> list[Check]: ...

    @abstractmethod
    def write_documents(self, context: dict[str, Any]) -> None:
        """Once every check has passed."""

    def roles(self) -> dict[str, str]:
        """What each used pin is for. Of several pins on one net, only the first is listed."""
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
        for metric, knob in pins.knobs.items():
            said[knob.pin] = (
                f"{knob.pin}, the voltage that sets the {METRICS[metric].label.lower()}"
            )
        said |= {pins.reset: f"{pins.reset}, high to settle the amplifier"} if pins.reset else {}
        return {pin: said.pop(net) for pin, net in self.pins.items() if net in said}
