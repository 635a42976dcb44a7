"""A floorplan says where a circuit's groups stand relative to each other, and nothing else."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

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


Item = (
    str | IfPresent | Row | Column | Mirror | Rail | Space
)  # a string names a group of the circuit


@dataclass(frozen=True)
class Floorplan:
    """Groups that `root` leaves out are fitted into its gaps, near what they connect to."""

    root: Item
    sides: Mapping[str, Side]  # where each port without a rail leaves


def row(*items: Item) -> Row:
    """Items side by side, from left to right."""
    return Row(items)


def column(*items: Item) -> Column:
    """Items above each other, from the top down."""
    return Column(items)
