"""Clusters of symbols on a sheet, with their wires and labels, as SVG."""

from collections import defaultdict
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement, tostring

from ...pdk.devices import Mos, Pnp
from ...schematics.circuit import Circuit, Interface, Part
from . import symbols
from .arrangement import Cluster, CurrentPath, clusters
from .symbols import GATE, REACH

Point = tuple[int, int]

_COLUMN, _ROW, _LANE, _COLUMNS = 216, 96, 9, 5
_LEFT, _TOP, _GAP = 116, 20, 36
_STYLE = """
path, line { fill: none; stroke: #1c2430; stroke-width: 1.4; stroke-linejoin: round }
line { stroke: #0b5cad } .dot { fill: #0b5cad } .pin { fill: none }
text { font: 11px sans-serif; fill: #566070 } .name { fill: #1c2430; font-weight: bold }
.net { fill: #0b5cad } .port { fill: #b3410b; font-weight: bold }
"""


def sheets(circuit: Circuit) -> dict[str, str]:
    """By title. Nets of one name are one net; a bulk that is not shown is on its own rail."""
    circuit = circuit.flat()
    parts: dict[str, list[Part]] = defaultdict(list)
    for name, part in circuit.parts.items():
        parts[circuit.sheets[name]].append(part)
    return {title: _Sheet(circuit.interface).drawn(own) for title, own in parts.items()}


class _Sheet:
    def __init__(self, pins: Interface) -> None:
        self.pins, self.root = pins, Element("svg", xmlns="http://www.w3.org/2000/svg")
        SubElement(self.root, "style").text = _STYLE

    def drawn(self, parts: list[Part]) -> str:
        found = clusters(parts, self.pins)
        across = max(_COLUMNS, *(cluster.size[0] for cluster in found))
        column, y, bottom = 0, _TOP, 0
        for cluster in found:
            columns, rows = cluster.size
            if column + columns > across:
                column, y = 0, bottom + _GAP
            self._cluster(cluster, (_LEFT + column * _COLUMN, y))
            column, bottom = column + columns, max(bottom, y + rows * _ROW)
        width, height = across * _COLUMN + _GAP, bottom + _GAP
        self.root.attrib |= _text(width=width, height=height, viewBox=f"0 0 {width} {height}")
        return tostring(self.root, encoding="unicode")

    def _cluster(self, cluster: Cluster, corner: Point) -> None:
        left, top = corner
        ends: dict[str, list[Point]] = defaultdict(list)
        for branch in cluster.branches:
            x, y = left + branch.column * _COLUMN, top + cluster.seat(branch) * _ROW + _ROW // 2
            self._part(branch, x, y)
            for net, end in ((branch.top, y - REACH), (branch.bottom, y + REACH)):
                if net:
                    ends[net].append((x, end))
        lanes: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
        for net, points in ends.items():
            level, (low, *_, high) = cluster.levels[net], sorted(2 * [x for x, _ in points])
            lane = 0
            while any(a <= high and low <= b for a, b in lanes[level, lane]):
                lane = -lane + (lane <= 0)
            lanes[level, lane].append((low, high))
            self._net(net, points, top + level * _ROW + lane * _LANE // (1 + abs(lane) // 3))

    def _net(self, net: str, points: list[Point], y: int) -> None:
        xs = [x for x, _ in points]
        self._wire((min(xs), y), (max(xs), y))
        for x, end in points:
            self._wire((x, end), (x, y))
            if xs.count(x) + (x > min(xs)) + (x < max(xs)) > 2:
                SubElement(self.root, "circle", _text(cx=x, cy=y, r=2.6, **{"class": "dot"}))
        self._label(net, (min(xs), y), -5, 4)

    def _part(self, branch: CurrentPath, x: int, y: int) -> None:
        part, device = branch.part, branch.part.device
        group = SubElement(self.root, "g", {"class": "part", "data-name": part.name})
        _path(group, symbols.outline(device, branch.terminals), (x, y))
        SubElement(group, "text", _text(x=x + 14, y=y - 12, **{"class": "name"})).text = part.name
        for k, line in enumerate(symbols.caption(device)):
            SubElement(group, "text", _text(x=x + 14, y=y + 12 * k)).text = line
        at = dict(zip(branch.terminals, ((x, y - REACH), (x, y + REACH)), strict=False))
        for terminal, wired in zip(branch.terminals, (branch.top, branch.bottom), strict=False):
            if not wired:
                self._loose(part.nets[terminal], at[terminal], at[terminal][1] > y)
        if isinstance(device, Pnp):
            self._loose(self.pins.ground, (x, y + REACH), True)
        sides = [t for t in part.nets if t not in at and not self._implied(part, t)]
        gates = [terminal for terminal in sides if terminal != "b"]
        for k, terminal in enumerate(gates):
            at[terminal] = pin = (x - GATE, y + 6 * (2 * k + 1 - len(gates)))
            if part.nets[terminal] == part.nets.get("d"):
                self._wire(pin, (pin[0], at["d"][1]), at["d"])
            else:
                self._label(part.nets[terminal], pin, -3, 4)
            if not branch.terminals:
                SubElement(group, "text", _text(x=pin[0] + 10, y=pin[1] + 4)).text = terminal
        if "b" in sides:
            at["b"] = (x + 40, y + 24)
            SubElement(group, "text", _text(x=x + 14, y=y + 24)).text = "bulk"
            self._label(part.nets["b"], at["b"], 1, 0)
        for terminal, (cx, cy) in at.items():
            marks = {"class": "pin", "data-terminal": terminal}
            SubElement(group, "circle", _text(cx=cx, cy=cy, r=1, **marks))

    def _implied(self, part: Part, terminal: str) -> bool:
        """A bulk, or a standard cell's supply, on the rail where it belongs."""
        if isinstance(part.device, Mos):
            rail = self.pins.supply if part.device.p_type else self.pins.ground
            return terminal == "b" and part.nets["b"] == rail
        return terminal not in getattr(part.device, "signals", part.nets)

    def _loose(self, net: str, pin: Point, down: bool) -> None:
        end = (pin[0], pin[1] + (8 if down else -8))
        self._wire(pin, end)
        _path(self.root, symbols.GROUND if net == self.pins.ground else symbols.SUPPLY, end)
        self._label(net, end, -12, 4)

    def _wire(self, *points: Point) -> None:
        for (x1, y1), (x2, y2) in pairwise(points):
            SubElement(self.root, "line", _text(x1=x1, y1=y1, x2=x2, y2=y2))

    def _label(self, net: str, at: Point, dx: int, dy: int) -> None:
        port = net in self.pins.ports and net not in (self.pins.supply, self.pins.ground)
        look = {"class": "port" if port else "net", "text-anchor": "end" if dx < 0 else "start"}
        SubElement(self.root, "text", _text(x=at[0], y=at[1], dx=dx, dy=dy, **look)).text = net


def _path(parent: Element, path: str, at: Point) -> None:
    SubElement(parent, "path", d=path, transform=f"translate({at[0]} {at[1]})")


def _text(**attributes: object) -> dict[str, str]:
    return {name: str(value) for name, value in attributes.items()}
