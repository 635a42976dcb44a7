"""xschem's file format, and our own symbols in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from ...reports.drawing.sheet import NetLabel, Side, Symbol
from ...reports.drawing.symbols import Outline, Point

_SYMBOL, _PIN, _TEXT_SIZE, _LINE = 4, 5, 0.2, 12  # two of xschem's layers; a text's size and pitch
_LABEL_TEXT: dict[Side, Point] = {
    "left": (-4, -6),
    "right": (4, -6),
    "above": (-20, -14),
    "below": (-20, 2),
}
PORTS = {"input": "ipin", "output": "opin", "inout": "iopin"}


def escaped(text: str) -> str:
    """For the inside of braces."""
    return text.replace("\\", "\\\\").replace("{", "\\{").replace("}", "\\}")


def _properties(values: Mapping[str, str]) -> str:
    def quoted(value: str) -> str:
        inner = value.replace("\\", "\\\\").replace('"', '\\"')
        return value if value.replace(".", "").replace("_", "").isalnum() else f'"{inner}"'

    return escaped(" ".join(f"{key}={quoted(value)}" for key, value in values.items()))


@dataclass
class File:
    """A schematic, or with `symbol` properties, a symbol."""

    symbol: Mapping[str, str] = field(default_factory=dict)
    lines: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        head = ["v {xschem version=3.4.4 file_version=1.2}", "G {}"]
        head += [f"K {{{_properties(self.symbol)}}}", "V {}", "S {}", "E {}"]
        return "\n".join([*head, *self.lines, ""])

    def draw(self, outline: Outline) -> None:
        """Lines that connect nothing."""
        for (x1, y1), (x2, y2) in (piece for line in outline for piece in pairwise(line)):
            self.lines.append(f"L {_SYMBOL} {x1} {y1} {x2} {y2} {{}}")

    def text(
        self, words: str, at: Point, leftwards: bool = False, size: float = _TEXT_SIZE
    ) -> None:
        """From its top corner."""
        self.lines.append(
            f"T {{{escaped(words)}}} {at[0]} {at[1]} 0 {leftwards:d} {size} {size} {{}}"
        )

    def pin(self, name: str, at: Point, direction: str = "inout") -> None:
        """A symbol's pins are netlisted in the order that they are added."""
        (x, y), short = at, direction.replace("put", "")
        box = f"{x - 2.5} {y - 2.5} {x + 2.5} {y + 2.5}"
        self.lines.append(f"B {_PIN} {box} {{name={name} dir={short}}}")

    def wire(self, one: Point, other: Point) -> None:
        """It joins whatever ends on it."""
        (x1, y1), (x2, y2) = sorted((one, other))
        self.lines.append(f"N {x1} {y1} {x2} {y2} {{}}")

    def place(self, symbol: str, at: Point, values: Mapping[str, str]) -> None:
        """An instance of a symbol's file. Unless `values` name it, it gets a number."""
        named = {"name": f"p{len(self.lines)}", **values}
        self.lines.append(f"C {{{symbol}.sym}} {at[0]} {at[1]} 0 0 {{{_properties(named)}}}")

    def embed(self, library: Mapping[str, "File"]) -> None:
        """Put each of these symbols into this file, after its first instance."""
        for name, symbol in library.items():
            used = (k for k, line in enumerate(self.lines) if line.startswith(f"C {{{name}.sym}}"))
            if (first := next(used, None)) is not None:
                self.lines[first] = f"{self.lines[first][:-1]} embed=true}}\n[\n{symbol}]"

    def label(self, label: NetLabel) -> None:
        """Name the net at this point."""
        self.place(f"symbols/label_{label.side}", label.at, {"lab": label.net})


def device(symbol: Symbol, properties: Mapping[str, str], caption: list[str]) -> File:
    """The symbol as it stands on its sheet, so that no instance needs turning."""
    file, leftwards = File(properties), symbol.flipped and not symbol.lying
    file.draw(symbol.outline)
    for terminal, at in symbol.offsets.items():
        file.pin(terminal, at)
        if not symbol.terminals:
            file.text(terminal, (at[0] + 10, at[1] - 6))
    x, y = (26, -26) if symbol.lying else (-14 if leftwards else 14, -22)
    lines = ["@name", " ".join(caption)] if symbol.lying else ["@name", *caption]
    for k, line in enumerate(lines):
        file.text(line, (x, y + _LINE * k), leftwards)
    return file


def common() -> dict[str, File]:
    """Labels, ports and a block of SPICE, by their files' stems."""
    found = {}
    sides = {f"label_{side}": ("label", side) for side in _LABEL_TEXT}
    sides |= {port: (port, "left") for port in PORTS.values()}
    for name, (kind, side) in sides.items():
        netlisted = "*.alias @lab" if kind == "label" else f"*.{kind} @lab"
        found[name] = file = File({"type": kind, "format": netlisted, "template": "name=p1 lab=x"})
        file.pin("p", (0, 0), {"ipin": "output", "opin": "input"}.get(kind, "inout"))
        file.text("@lab", _LABEL_TEXT[side], side == "left")
    code = {"type": "netlist_commands", "format": "\n@value\n", "template": "name=s1 value=none"}
    found["code"] = File(code)
    found["code"].draw([[(0, 0), (160, 0), (160, 30), (0, 30), (0, 0)]])
    found["code"].text("SPICE: @name", (8, 9))
    return {f"symbols/{name}": file for name, file in found.items()}
