"""How matched units share a grid, and which dummies surround them.

Dummies are real devices, so the circuit lists them and the cell draws them. Both read this plan.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import log

from . import rules
from .devices import Mim, Mos, Resistor
from .errors import InputError

Pattern = tuple[tuple[int | None, ...], ...]  # rows, bottom first, of member indices; None: spare
_Site = tuple[int, int]  # twice the offset from the centre, so that even grids are integers too

_TWO_LAYER_RING_UM = 4.0  # the least that holds the vias of both layers


def common_centroid(counts: Sequence[int], rows: int, columns: int) -> Pattern | None:
    """A pattern whose members all have their centroid at the centre, if this grid has one."""
    xs, ys = range(1 - columns, columns, 2), range(1 - rows, rows, 2)
    free = sorted(((x, y) for x in xs for y in ys), key=lambda s: (s[0] ** 2 + s[1] ** 2, s))
    owner: dict[_Site, int] = {}
    left = list(counts)

    def take(member: int, sites: Sequence[_Site] | None) -> bool:
        for site in sites or ():
            owner[site] = member
            free.remove(site)
            left[member] -= 1
        return sites is not None

    for member in sorted(range(len(counts)), key=counts.__getitem__):
        if counts[member] % 2 and not take(member, _odd_sites(free, counts[member])):
            return None
    # Members take opposite sites in turn, from the centre out, each at its own rate.
    turns = sorted((2 * k / n, n, m) for m, n in enumerate(left) for k in range(n // 2))
    for *_, member in turns:
        opposite = ([s, (-s[0], -s[1])] for s in free if s != (0, 0) and (-s[0], -s[1]) in free)
        if not take(member, next(opposite, None)):
            return None
    return tuple(tuple(owner.get((x, y)) for x in xs) for y in ys)


def _odd_sites(free: list[_Site], count: int) -> list[_Site] | None:
    """The centre, or else three sites that balance each other."""
    if (0, 0) in free:
        return [(0, 0)]
    for a, b in combinations(free[:48] if count >= 3 else (), 2):
        third = (-a[0] - b[0], -a[1] - b[1])
        if third in free and third not in (a, b):
            return [a, b, third]
    return None


def arrange(counts: Sequence[int], unit_aspect: float, aspect: float) -> Pattern:
    """The best pattern near `aspect` (width over height), wasting few sites.

    Two members of one unit each cannot share a centroid; such groups stand in one line.
    """
    if list(counts).count(1) > 1:
        (line,) = in_a_row(counts)
        return (line,) if unit_aspect < aspect else tuple((member,) for member in line)
    total, options = sum(counts), []
    for rows in range(1, total + 3):
        for columns in range(-(-total // rows), -(-total // rows) + 5):
            spare = rows * columns - total
            flat = len(counts) > 1 and total >= 4 and min(rows, columns) == 1
            shape = abs(log(unit_aspect * columns / rows / aspect))
            if len(counts) > 1 or not spare:
                options.append((flat, shape + 8 * spare / total, rows, columns))
    patterns = (common_centroid(counts, rows, columns) for *_, rows, columns in sorted(options))
    return next(filter(None, patterns), in_a_row(counts))


def in_a_row(counts: Sequence[int]) -> Pattern:
    """One row, mirrored about its middle as far as the counts allow."""
    turns = sorted((2 * k / n, m) for m, n in enumerate(counts) for k in range(n // 2))
    half = [member for _, member in turns]
    odd = [member for member, count in enumerate(counts) if count % 2]
    return (tuple(half[::-1] + odd + half),)


def sites(pattern: Pattern) -> Iterator[tuple[int, int, int | None]]:
    """Each place of a pattern: its row, its column, and its member, or None for a dummy."""
    for row, members in enumerate(pattern):
        for column, member in enumerate(members):
            yield row, column, member


def _one_unit(units: set[Mos] | set[Mim] | set[Resistor]) -> None:
    if len(units) != 1:
        sizes = " and ".join(sorted(map(str, units)))
        raise InputError(f"matched devices must repeat one unit, but these differ: {sizes}")


@dataclass(frozen=True)
class MosPlan:
    unit: Mos
    pattern: Pattern
    end_dummy: Mos | None  # stands at both ends of every row

    @property
    def dummies(self) -> list[Mos]:
        spares = [self.unit for *_, member in sites(self.pattern) if member is None]
        return spares + ([self.end_dummy] * 2 * len(self.pattern) if self.end_dummy else [])


def plan_mos(members: Sequence[Mos], aspect: float) -> MosPlan:
    """The common-centroid pattern of these transistors, and their dummies."""
    _one_unit({replace(member, units=1) for member in members})
    unit = replace(members[0], units=1)
    width = unit.fingers * unit.series * (unit.length_um + 0.32) + 0.64
    pattern = arrange([m.units for m in members], width / (unit.width_um + 1.6), aspect)
    dummy = Mos(unit.kind, unit.width_um, min(unit.length_um, 0.5))
    return MosPlan(unit, pattern, dummy if len(members) > 1 else None)


@dataclass(frozen=True)
class Plate:
    """One site of a capacitor array."""

    width_um: float
    length_um: float
    layers: int
    member: int | None  # None: a dummy, with both plates grounded


@dataclass(frozen=True)
class MimPlan:
    rows: tuple[tuple[Plate, ...], ...]  # bottom first, the ring included
    ring: int  # how many sites deep. The top plate leaves downwards, by the last column inside it

    @property
    def dummies(self) -> list[Plate]:
        return [plate for row in self.rows for plate in row if plate.member is None]


def plan_mim(members: Sequence[Mim], aspect: float) -> MimPlan:
    """The common-centroid pattern of these capacitors, with a ring of dummies if matched."""
    _one_unit({replace(member, units=1) for member in members})
    width, length, layers = members[0].width_um, members[0].length_um, members[0].layers
    pattern = arrange([m.units for m in members], width / length, aspect)
    # The top plate passes over the spares, and over one dummy of the ring, on the metal that
    # their upper MIM would need.
    rows = [[Plate(width, length, 1 if m is None else layers, m) for m in row] for row in pattern]
    if len(members) > 1:
        slimmest = rules.snap_up(rules.nm(max(width, length)) / rules.MIM_ASPECT, 100)
        ring = max(slimmest, rules.MIM_WIDTH) / 1000 if layers == 1 else _TWO_LAYER_RING_UM
        side = Plate(ring, length, layers, None)
        rows = [[side, *row, side] for row in rows]
        edge = [Plate(plate.width_um, ring, layers, None) for plate in rows[0]]
        rows = [list(edge), *rows, edge]
        rows[0][-2] = replace(edge[-2], layers=1)
    return MimPlan(tuple(map(tuple, rows)), ring=int(len(members) > 1))


@dataclass(frozen=True)
class ResistorPlan:
    unit: Resistor
    order: tuple[int | None, ...]  # segments left to right; None: a dummy

    @property
    def dummies(self) -> list[Resistor]:
        return [self.unit] * self.order.count(None)


def plan_resistors(members: Sequence[Resistor]) -> ResistorPlan:
    """The order of these resistors' segments, between dummies if matched."""
    _one_unit({replace(member, series=1) for member in members})
    (order,) = in_a_row([member.series for member in members])
    ends = (None,) if len(members) > 1 else ()
    return ResistorPlan(replace(members[0], series=1), ends + order + ends)
