"""A floorplan and the cells' sizes, turned into positions on the routing grid."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import gdsfactory as gf
from klayout.db import Box, Trans

from ..cells.sketch import outline
from ..cells.terminals import TRACK
from ..pdk.errors import InputError
from .floorplan import Column, Flipped, IfPresent, Item, Mirror, Over, Rail, Row, Space

RAIL_TRACKS = 3
# Under a capacitor no wire can cross a cell, so rows stand this much farther apart.
_CHANNEL_TRACKS = 3


@dataclass(frozen=True)
class Placement:
    """Centred on x = 0, and standing on y = 0. Sizes are in tracks; the width is even."""

    width: int
    height: int
    groups: tuple[tuple[str, Trans], ...] = ()
    rails: tuple[tuple[str, int], ...] = ()  # a net, and its lowest track

    @property
    def box(self) -> Box:
        return Box(-self.width * TRACK // 2, 0, self.width * TRACK // 2, self.height * TRACK)


def place(root: Item, blocks: Mapping[str, gf.Component], gap: int) -> Placement:
    """The groups that `root` names, with `gap` tracks between neighbours."""
    placement = _Placer(blocks, gap).place(root)
    counts = Counter(name for name, _ in placement.groups)
    if twice := [name for name, count in counts.items() if count > 1]:
        raise InputError(f"the floorplan places {twice[0]} more than once")
    return placement


@dataclass(frozen=True)
class _Placer:
    blocks: Mapping[str, gf.Component]
    gap: int
    under: bool = False
    rooms: Mapping[Over, tuple[int, int]] = field(
        default_factory=dict
    )  # the least width and height

    def place(self, item: Item) -> Placement:
        match item:
            case Rail(net):
                return Placement(0, RAIL_TRACKS, rails=((net, 0),))
            case Space(tracks):
                return Placement(tracks, tracks)
            case IfPresent(name):
                return self.place(name) if name in self.blocks else Placement(0, 0)
            case Row(items) | Column(items):
                parts = [part for part in map(self.place, items) if part.height]
                arrange = self._row if isinstance(item, Row) else self._column
                return arrange(parts) if parts else Placement(0, 0)
            case Mirror(left, centre, right):
                middle = self.place(centre) if centre else Placement(0, 0)
                alike = replace(self, rooms=self._rooms(left, right))
                return self._mirror(alike.place(left), middle, alike.place(right))
            case Flipped(inner):
                part = self.place(inner)
                return combined(part.width, part.height, [(part, 0, 0, True)])
            case Over():
                return self._over(item)
        if item not in self.blocks:
            raise InputError(f"the floorplan names {item!r}; the circuit has {sorted(self.blocks)}")
        box = outline(self.blocks[item])
        at = Trans(0, -box.bottom)
        return Placement(box.width() // TRACK, box.height() // TRACK, ((item, at),))

    def _row(self, parts: list[Placement]) -> Placement:
        width = sum(part.width + self.gap for part in parts) - self.gap
        height = max(part.height for part in parts)
        x, placed = -(width // 2), []
        for part in parts:
            placed.append((part, x + part.width // 2, (height - part.height) // 2, False))
            x += part.width + self.gap
        if self.under:  # or what stands beside a cell would move it off its mirror image
            placed = [(p, x, (height + 1) // 2 - (p.height + 1) // 2, False) for p, x, *_ in placed]
            height += height % 2
        return combined(width + width % 2, height, placed)

    def _column(self, parts: list[Placement]) -> Placement:
        y = 0
        placed: list[tuple[Placement, int, int, bool]] = []
        for part in reversed(parts):
            if placed:  # a rail has no width of its own, and is a gap in itself
                y += self.gap if part.width and placed[-1][0].width else self.gap - 1
                y += self.under * (_CHANNEL_TRACKS + self.gap - 1)
            placed.append((part, 0, y, False))
            y += part.height
        return combined(max(part.width for part in parts), y, placed)

    def _rooms(self, left: Item, right: Item) -> dict[Over, tuple[int, int]]:
        """Facing capacitors get equal room, so that they mirror whatever lies under them."""
        rooms: dict[Over, tuple[int, int]] = {}
        for facing in zip(_overs(left), _overs(right), strict=False):
            a, b = map(self._over, facing)
            rooms |= dict.fromkeys(facing, (max(a.width, b.width), max(a.height, b.height)))
        return rooms

    def _over(self, item: Over) -> Placement:
        capacitors, cells = self.place(item.capacitors), replace(self, under=True).place(item.cells)
        exits = 2 * self.gap if cells.height else 0  # for the outermost rows' pins
        width, height = self.rooms.get(item, (0, 0))
        width = max(width, capacitors.width, cells.width)
        height = max(height, capacitors.height, cells.height + exits)
        placed = [
            (part, item.flush * (width - part.width) // 2, (height - part.height) // 2, False)
            for part in (capacitors, cells)
        ]
        return combined(width, height, placed)

    def _mirror(self, left: Placement, centre: Placement, right: Placement) -> Placement:
        height = max(left.height, centre.height, right.height)
        inner = centre.width // 2 + (self.gap if centre.width else self.gap // 2)
        placed = [
            (part, side * (inner + part.width // 2), (height - part.height) // 2, side > 0)
            for side, part in ((-1, left), (0, centre), (1, right))
        ]
        return combined(2 * (inner + max(left.width, right.width)), height, placed)


def _overs(item: Item) -> list[Over]:
    if isinstance(item, Row | Column):
        return [over for each in item.items for over in _overs(each)]
    return [item] if isinstance(item, Over) else []


def combined(width: int, height: int, parts: list[tuple[Placement, int, int, bool]]) -> Placement:
    """`parts` are (placement, x, y, reflected)."""
    groups, rails = [], []
    for part, x, y, reflected in parts:
        shift = Trans(Trans.M90 if reflected else Trans.R0, x * TRACK, y * TRACK)
        groups += [(name, shift * at) for name, at in part.groups]
        rails += [(net, y + track) for net, track in part.rails]
    return Placement(width, height, tuple(groups), tuple(rails))
