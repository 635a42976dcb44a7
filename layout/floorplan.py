"""A floorplan says where a circuit's groups stand relative to each other, and nothing else."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from ..pdk.errors import InputError
from ..schematics.circuit import Circuit

Level = Literal["open", "over", "under"]
Side = Literal["left", "right", "top", "bottom"]
OUTWARDS: dict[Side, tuple[int, int]] = {
    "left": (-1, 0),
    "right": (1, 0),
    "bottom": (0, -1),
    "top": (0, 1),
}


@dataclass(frozen=True)
class Row:
    items: tuple["Item", ...]  # left to right


@dataclass(frozen=True)
class Column:
    items: tuple["Item", ...]  # top to bottom


@dataclass(frozen=True)
class Mirror:
    """`right` is drawn as `left` would be, then reflected. `centre` stands on the axis."""

    left: "Item"
    centre: "Item | None"
    right: "Item"


@dataclass(frozen=True)
class Rail:
    """A wide supply wire from one edge of the layout to the other. It is that net's pin."""

    net: str


@dataclass(frozen=True)
class IfPresent:
    """A group that only some sizings have."""

    group: str


@dataclass(frozen=True)
class Space:
    """Room for wires, where many small cells stand together."""

    tracks: int = 2  # even


@dataclass(frozen=True)
class Over:
    """`capacitors` stand over `cells`, with a grounded shield between them.

    The two share their centre, or if `flush`, their right edge: in a `Mirror`, the inner one.
    """

    capacitors: "Item"
    cells: "Item"
    flush: bool = False


@dataclass(frozen=True)
class Flipped:
    """Left for right."""

    item: "Item"


# A string names a group of the circuit.
Item = str | IfPresent | Row | Column | Mirror | Rail | Space | Over | Flipped


@dataclass(frozen=True)
class Floorplan:
    """Groups that `root` leaves out are fitted into its gaps, near what they connect to."""

    root: Item
    sides: Mapping[str, Side]  # where each port without a rail leaves
    two_level: Item | None = None  # the root for a circuit that has cells under its capacitors
    has_axis: bool = True  # pins that face each other across the middle get mirror-image wires
    strapped: bool = False  # met5 feeds its finished blocks, which stand in columns

    def root_for(self, circuit: Circuit) -> Item:
        """The arrangement that `circuit` asks for."""
        if not circuit.two_level:
            return self.root
        if self.two_level is None:
            raise InputError(f"{circuit.name}: its floorplan has no two_level root; give it one")
        return self.two_level


def levels(item: Item | None, level: Level = "open") -> Iterator[tuple[str, Level]]:
    """Each group that `item` names, and whether it lies in the open, or over or under another."""
    match item:
        case str(name) | IfPresent(name):
            yield name, level
        case Row(items) | Column(items):
            for each in items:
                yield from levels(each, level)
        case Mirror(left, centre, right):
            for side in (left, centre, right):
                yield from levels(side, level)
        case Flipped(inner):
            yield from levels(inner, level)
        case Over() | Rail() if level != "open":
            raise InputError(f"the floorplan has {type(item).__name__} inside an Over; move it out")
        case Over(capacitors, cells):
            yield from levels(capacitors, "over")
            yield from levels(cells, "under")


def row(*items: Item) -> Row:
    """Items side by side, from left to right."""
    return Row(items)


def column(*items: Item) -> Column:
    """Items above each other, from the top down."""
    return Column(items)


def named(*groups: str) -> Row:
    """A row of those of these groups that the circuit has."""
    return row(*map(IfPresent, groups))


def sided(side: str, *stems: str) -> Row:
    """Likewise, of the groups STEM_SIDE."""
    return named(*(f"{stem}_{side}" for stem in stems))
