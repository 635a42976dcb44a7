"""The few cells of sky130_fd_sc_hd that our logic is made of."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from .devices import PREFIX
from .errors import ToolError
from .tree import Pdk

LIBRARY = "sky130_fd_sc_hd"
HEIGHT = 2720
FLIP_FLOP, ANTENNA_DIODE, TAP = "dfrtp_1", "diode_2", "tapvpwrvgnd_1"
BUFFERS = ("buf_1", "buf_4", "buf_8")
# What synthesis may choose from: each cell's output, and its function in Liberty's notation.
GATES = {
    "buf_1": ("X", "A"),
    "inv_1": ("Y", "!A"),
    "nand2_1": ("Y", "!(A*B)"),
    "nor2_1": ("Y", "!(A+B)"),
    "and2_1": ("X", "A*B"),
    "or2_1": ("X", "A+B"),
    "nand3_1": ("Y", "!(A*B*C)"),
    "nor3_1": ("Y", "!(A+B+C)"),
    "xor2_1": ("X", "(A*!B)+(!A*B)"),
    "xnor2_1": ("Y", "(A*B)+(!A*!B)"),
}
USED = tuple(dict.fromkeys((FLIP_FLOP, ANTENNA_DIODE, TAP, *BUFFERS, *GATES)))
OUTPUTS = ("X", "Y", "Q")
SUPPLY_PINS, GROUND_PINS = ("VPWR", "VPB"), ("VGND", "VNB")


@dataclass(frozen=True)
class Element:
    """A device inside a cell. `model` is the PDK's name without its prefix."""

    model: str
    nets: tuple[str, ...]
    sizes: tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class StandardCell:
    name: str
    signals: tuple[str, ...]
    elements: tuple[Element, ...]
    gds: Path

    def __repr__(self) -> str:
        return self.name  # cells are named by a digest of this, which no path may change


@cache
def load(pdk: Pdk, name: str) -> StandardCell:
    """A cell's pins and transistors, from the library's netlist."""
    found = re.search(
        rf"(?ms)^\.subckt {LIBRARY}__{name} (.*?)\n(.*?)^\.ends", _library_text(pdk), re.IGNORECASE
    )
    if not found:
        raise ToolError(f"{pdk.cell_netlists} has no cell {name}; install the whole of {LIBRARY}")
    signals = tuple(pin for pin in found[1].split() if pin not in SUPPLY_PINS + GROUND_PINS)
    elements = tuple(_element(line) for line in found[2].splitlines() if PREFIX in line)
    return StandardCell(name, signals, elements, pdk.cell_layouts)


@cache
def _library_text(pdk: Pdk) -> str:
    for path in (pdk.cell_netlists, pdk.cell_layouts, *pdk.cell_models):
        if not path.is_file():
            raise ToolError(
                f"the PDK in {pdk.root} lacks {path.relative_to(pdk.root)}: "
                f"install {LIBRARY} there, or unset PDK_ROOT to use our own copy"
            )
    return re.sub(r"\n\+", " ", pdk.cell_netlists.read_text())


def _element(line: str) -> Element:
    _, *nets, model = (word for word in line.split() if "=" not in word)
    sizes = tuple(
        (name.replace("pj", "perim"), round(float(value) * (1e-6 if micro else 1), 6))
        for name, value, micro in re.findall(r"\b(w|l|area|perim|pj)=([\d.e+-]+)(u?)", line)
    )
    # The narrow NMOS has a name of its own only in the binned models, which we do not use.
    return Element(model.removeprefix(PREFIX).removeprefix("special_"), tuple(nets), sizes)
