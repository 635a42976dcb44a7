"""A cluster of parts in columns, with its wires and labels."""

from collections import defaultdict
from itertools import combinations, count

from ...pdk.devices import Mos
from ...schematics.circuit import Interface
from .arrangement import PITCH, Cluster, CurrentPath
from .sheet import NetLabel, Sheet, Side, Symbol
from .symbols import Point

PLACE, _ROW = 240, 100
# Of a row's level wires, above and below their line. Past these they stand closer.
_LANES = (0, 10, -10, 20, -20)


def drawn(cluster: Cluster, pins: Interface) -> Sheet:
    """The right half's transistors face right, and neighbours that share a gate face each other."""
    sheet = Sheet(width=round(cluster.places * PLACE), height=cluster.rows * _ROW)
    facing = _facing(cluster)
    mirrored = any(branch.twin for branch in cluster.branches)
    ends: dict[str, list[Point]] = defaultdict(list)
    gates: dict[CurrentPath, Point] = {}
    for branch in cluster.branches:
        x = (branch.column - cluster.columns[0] + 1) * PLACE // PITCH
        at = (x, cluster.seat(branch) * _ROW + _ROW // 2)
        flipped = mirrored and branch.column > 0
        if neighbour := facing.get(branch):
            flipped = neighbour.column > branch.column
        symbol = Symbol(branch.part, at, branch.terminals, flipped)
        sheet.add(symbol, pins, wired_gate=branch in facing)
        wired = (branch.top, branch.bottom)
        for terminal, net, down in zip(branch.terminals, wired, (-1, 1), strict=False):
            if net:
                ends[net].append(symbol.pins[terminal])
            else:
                side: Side = "right" if flipped else "left"
                sheet.loose(branch.part.nets[terminal], symbol.pins[terminal], down, pins, side)
        if neighbour:
            gates[branch] = symbol.pins["g"]
    for branch, (x, y) in gates.items():
        if (other := gates[facing[branch]])[0] > x:
            sheet.wire((x, y), other)
            sheet.labels.append(NetLabel(branch.part.nets["g"], (x + 50, y), "above"))
    _nets(sheet, ends, cluster.levels, mirrored)
    return sheet


def _facing(cluster: Cluster) -> dict[CurrentPath, CurrentPath]:
    """From the axis outwards, so that both halves get the same."""
    transistors = [b for b in cluster.branches if isinstance(b.part.device, Mos)]
    found: dict[CurrentPath, CurrentPath] = {}
    for a, b in sorted(combinations(transistors, 2), key=lambda p: abs(p[0].column + p[1].column)):
        row = [each for each in cluster.branches if cluster.seat(each) == cluster.seat(a)]
        low, high = sorted((a.column, b.column))
        beside = b in row and not any(low < each.column < high for each in row)
        if beside and a.part.nets["g"] == b.part.nets["g"] and not {a, b} & found.keys():
            found |= {a: b, b: a}
    return found


def _nets(
    sheet: Sheet, ends: dict[str, list[Point]], levels: dict[str, int], mirrored: bool
) -> None:
    spans: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for net, points in ends.items():
        low, high = min(x for x, _ in points), max(x for x, _ in points)
        lanes = (_LANES[k % len(_LANES)] + 3 * (k // len(_LANES)) for k in count())
        heights = (levels[net] * _ROW + lane for lane in lanes)
        y = next(y for y in heights if not any(a <= high and low <= b for a, b in spans[y]))
        spans[y].append((low, high))
        sheet.wire((low, y), (high, y))
        for x, end in points:
            sheet.wire((x, end), (x, y))
        on_right = mirrored and low + high > sheet.width
        sheet.labels.append(
            NetLabel(net, (high, y), "right") if on_right else NetLabel(net, (low, y))
        )
