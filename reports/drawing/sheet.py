"""What stands on a sheet: symbols, wires and labels. SVG and xschem both draw this."""

from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal

from ...pdk.devices import Pnp
from ...pdk.standard_cells import StandardCell
from ...schematics.circuit import Interface, Part
from . import symbols
from .symbols import GATE, REACH, Outline, Point

Side = Literal["left", "right", "above", "below"]


@dataclass(frozen=True)
class Symbol:
    part: Part
    at: Point
    terminals: tuple[str, ...]  # of its main path: from the top, or if it lies, from the left
    flipped: bool = False  # its gate is on the right, or if it lies, below
    lying: bool = False

    def turned(self, point: Point) -> Point:
        """A point of the upright symbol, from this one's centre."""
        x, y = -point[0] if self.flipped else point[0], point[1]
        return (y, x) if self.lying else (x, y)

    @property
    def outline(self) -> Outline:
        """Around the origin."""
        upright = symbols.outline(self.part.device, self.terminals)
        return [[self.turned(point) for point in line] for line in upright]

    @property
    def offsets(self) -> dict[str, Point]:
        """From its centre to each terminal that has a pin. A bulk and a cell's rails have none."""
        device, found = self.part.device, {}
        shown = device.signals if isinstance(device, StandardCell) else self.part.nets
        gates = [name for name in shown if name not in (*self.terminals, "b")]
        for name, y in zip(gates, symbols.side_pins(len(gates)), strict=True):
            found[name] = (-GATE, y)
        found |= dict(zip(self.terminals, ((0, -REACH), (0, REACH)), strict=False))
        return {name: self.turned(point) for name, point in found.items()}

    @property
    def pins(self) -> dict[str, Point]:
        return {name: shifted(point, self.at) for name, point in self.offsets.items()}


@dataclass(frozen=True)
class NetLabel:
    net: str
    at: Point
    side: Side = "left"


@dataclass
class Sheet:
    """Wires are level or upright. They join where one ends on another, and not where they cross."""

    symbols: list[Symbol] = field(default_factory=list)
    wires: list[tuple[Point, Point]] = field(default_factory=list)
    labels: list[NetLabel] = field(default_factory=list)
    marks: Outline = field(default_factory=list)  # lines that connect nothing
    width: int = 0
    height: int = 0

    def wire(self, *points: Point) -> None:
        """Through these points."""
        self.wires += [(a, b) for a, b in pairwise(points) if a != b]

    def mark(self, outline: Outline, at: Point) -> None:
        """Draw an outline that is no part."""
        self.marks += [[shifted(point, at) for point in line] for line in outline]

    def add(self, symbol: Symbol, pins: Interface, wired_gate: bool = False) -> None:
        """With its gates labelled, or tied to its drain. Its main path is the caller's to wire."""
        self.symbols.append(symbol)
        nets, at = symbol.part.nets, symbol.pins
        if isinstance(symbol.part.device, Pnp):
            self.loose(pins.ground, shifted((0, REACH), symbol.at), 1, pins)
        for gate in (name for name in at if name not in symbol.terminals):
            if nets[gate] == nets.get("d"):
                (x, y), drain = at[gate], at["d"]
                self.wire(at[gate], (drain[0], y) if symbol.lying else (x, drain[1]), drain)
            elif not wired_gate:
                side: Side = "right" if symbol.flipped and not symbol.lying else "left"
                self.labels.append(NetLabel(nets[gate], at[gate], side))

    def loose(self, net: str, pin: Point, down: int, pins: Interface, side: Side = "left") -> None:
        """An upright end that no wire leads from: a rail, or a net that is joined by its name."""
        end = shifted((0, 10 * down), pin)
        self.wire(pin, end)
        if net == pins.supply or (net == pins.ground and down > 0):
            self.mark(symbols.GROUND if net == pins.ground else symbols.SUPPLY, end)
        self.labels.append(NetLabel(net, end, side))

    def paste(self, other: "Sheet", corner: Point) -> None:
        """Take in all of `other`, and grow to hold it."""
        self.symbols += [replace(s, at=shifted(s.at, corner)) for s in other.symbols]
        self.wires += [(shifted(a, corner), shifted(b, corner)) for a, b in other.wires]
        self.labels += [replace(label, at=shifted(label.at, corner)) for label in other.labels]
        self.mark(other.marks, corner)
        self.width = max(self.width, corner[0] + other.width)
        self.height = max(self.height, corner[1] + other.height)

    @property
    def junctions(self) -> list[Point]:
        """Where three or more wires and pins meet."""
        arms = Counter(end for wire in self.wires for end in wire)
        arms.update(pin for symbol in self.symbols for pin in symbol.pins.values())
        for (x1, y1), (x2, y2) in map(sorted, self.wires):
            inside = [(x, y) for x, y in arms if x1 <= x <= x2 and y1 <= y <= y2]
            arms.update(2 * [point for point in inside if point not in ((x1, y1), (x2, y2))])
        return [point for point, count in arms.items() if count > 2]


def shifted(point: Point, by: Point) -> Point:
    """Their sum."""
    return point[0] + by[0], point[1] + by[1]
