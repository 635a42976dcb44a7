"""How a shuttle plugs into `tapeout`."""

from abc import ABC, abstractmethod
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import gdsfactory as gf

from ..pdk.tree import Pdk
from ..verification.layout_file import LayoutFile
from ..verification.results import Check
from .order import Order


class Packer(ABC):
    """It draws the chip as it is made, and writes its files into `folder`."""

    component: gf.Component
    netlist: str  # the LVS reference
    pins: dict[str, str | None]  # each pin of the frame, and its net if it has one
    facts: dict[str, Any]  # for the manifest and the documents

    def __init__(self, order: Order, pdk: Pdk, folder: Path) -> None:
        self.order, self.request, self.pdk, self.folder = order, order.request, pdk, folder

    @property
    def gds(self) -> Path:
        return self.folder / f"gds/{self.request.top}.gds"

    def netlist_path(self, suffix: str = ".spice") -> Path:
        """Where the package keeps the netlist with this suffix."""
        return self.folder / f"signoff/{self.request.top}{suffix}"

    @abstractmethod
    def write_frame(self) -> None:
        """What the checks read, beside the GDS."""

    @abstractmethod
    def checks(self, source: LayoutFile) -> list[Check]:
        """The shuttle's own, beyond DRC and LVS."""

    @abstractmethod
    def measure(self, source: LayoutFile, pool: Executor) -> tuple[list[Check], dict[str, Any]]:
        """Verdicts and figures by view, once the layout has passed."""

    @abstractmethod
    def write_documents(self, context: dict[str, Any]) -> None:
        """Once every check has passed."""
