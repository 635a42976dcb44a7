"""Where met1 on the library's own grid can reach a standard cell's pins, and where it cannot go."""

from dataclasses import dataclass
from functools import cache
from itertools import product

from klayout.db import Box, Region

from ..pdk import layers as ly
from ..pdk import rules
from ..pdk import standard_cells as sc
from ..pdk.errors import ToolError
from .logic_rows import cell_width, component, pin_shapes
from .sketch import centred, region

SITE, PITCH = 460, 340  # of the columns, and of the tracks
TRACKS = sc.HEIGHT // PITCH
WIRE_WIDTH, LANDING = 140, Box(320, 260)  # of met1; a landing holds a contact or a via
_WITHIN_LANDING = (0, 15, -15)  # a contact's offsets from its column
_SPACE, _CONTACT = rules.SPACE[ly.MET1], rules.CUTS[ly.MCON]

Place = tuple[int, int]  # a column and a track


@dataclass(frozen=True)
class Access:
    """For each signal, its places. Each has its contact's offset, or None if it needs none."""

    pins: tuple[dict[Place, int | None], ...]
    blocked: frozenset[Place]
    no_landing: frozenset[Place]


def stub(offset: int) -> Region:
    """The met1 of a contact that stands so far from its column."""
    return Region(LANDING) + Region(centred(offset, 0, _CONTACT.landing, _CONTACT.size + 60))


@cache
def access(cell: sc.StandardCell) -> Access:
    """A pin that is off the grid gets one place, which is then in the way of all other nets."""
    metal, grid = region(component(cell), ly.MET1).merged(), _Places(cell)
    fixed: dict[str, dict[Place, int | None]] = {}
    for signal in cell.signals:
        if not grid.contacts(signal, metal, _WITHIN_LANDING):
            place, offset = grid.nearest(signal, metal)
            fixed[signal] = {place: offset}
            metal += stub(offset or 0).moved(*grid.centres[place])
    pins = [fixed.get(s) or grid.contacts(s, metal, _WITHIN_LANDING) for s in cell.signals]
    if not all(pins):
        raise ToolError(f"{cell.gds}: the pins of {cell.name} leave no room for their contacts")
    taken = {place for own in fixed.values() for place in own}
    wire = Box(SITE - _SPACE, WIRE_WIDTH)
    return Access(tuple(pins), grid.near(wire, metal) - taken, grid.near(LANDING, metal) - taken)


class _Places:
    def __init__(self, cell: sc.StandardCell) -> None:
        self.cell, self.contacted = cell, region(component(cell), ly.MCON).sized(_CONTACT.space)
        places = product(range(cell_width(cell) // SITE), range(TRACKS))
        self.centres = {(i, j): (i * SITE + SITE // 2, j * PITCH + PITCH // 2) for i, j in places}

    def near(self, box: Box, metal: Region) -> frozenset[Place]:
        grown = ((at, Region(box.moved(*xy).enlarged(_SPACE))) for at, xy in self.centres.items())
        return frozenset(at for at, around in grown if not (metal & around).is_empty())

    def contacts(
        self, signal: str, metal: Region, offsets: tuple[int, ...]
    ) -> dict[Place, int | None]:
        own, barred = pin_shapes(self.cell, signal)[0] - self.contacted, self.near(LANDING, metal)
        found: dict[Place, int | None] = {}
        for (at, (x, y)), offset in product(self.centres.items(), offsets):
            if (
                at not in barred
                and (Region(centred(x + offset, y, _CONTACT.size)) - own).is_empty()
            ):
                found.setdefault(at, offset)
        return found

    def nearest(self, signal: str, metal: Region) -> tuple[Place, int | None]:
        """On the pin's own met1 if it has any, and else by the shortest stub."""
        own = pin_shapes(self.cell, signal)[1]
        barred = self.near(LANDING, metal - own)
        for at, xy in self.centres.items():
            joined = (own + Region(LANDING.moved(*xy))).merged()
            sound = all(
                check(_SPACE).is_empty() for check in (joined.space_check, joined.width_check)
            )
            if at not in barred and joined.count() == own.count() and sound:
                return at, None
        for far in range(20, SITE // 2, rules.GRID):
            for found in self.contacts(signal, metal, (far, -far)).items():
                return found
        raise ToolError(f"{self.cell.gds}: no wire can reach {signal} of {self.cell.name}")
