"""Capacitive feedback, drawn round its amplifier: the signal comes in from the left."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...pdk.devices import Mim
from ...schematics.circuit import Circuit, Interface, Part
from .arrangement import main_path, steady_nets
from .sheet import NetLabel, Sheet, Symbol
from .symbols import Outline

_STEP, _LANE, _MARGIN = 220, 60, 100  # between parts in series; between those in parallel
_LONGEST = 2  # parts in one lane
_INPUT, _HALF_HEIGHT, _LENGTH = 30, 60, 120  # of the amplifier's triangle
_MINUS: Outline = [[(-4, 0), (4, 0)]]
_PLUS: Outline = [*_MINUS, [(0, -4), (0, 4)]]


@dataclass(frozen=True)
class _Lane:
    """Parts in series, from a summing node outwards."""

    parts: list[Part]
    nets: list[str]  # before each part, and after the last


@dataclass(frozen=True)
class Half:
    """All that lies on one summing node."""

    input: _Lane
    around: list[_Lane]  # the feedback capacitor is the first

    @property
    def driver(self) -> str:
        return self.around[0].nets[-1]

    @property
    def parts(self) -> list[Part]:
        return [part for lane in (self.input, *self.around) for part in lane.parts]


def halves(circuit: Circuit, parts: Sequence[Part]) -> list[Half]:
    """One for each sensitive net with two capacitors among `parts`; of those, the first two."""
    found: list[Half] = []
    left = list(parts)
    for node in circuit.sensitive:
        lanes = list(_lanes(node, left, circuit))
        capacitors = [lane for lane in lanes if isinstance(lane.parts[0].device, Mim)]
        if len(capacitors) > 1 and len(found) < 2:
            capacitors.sort(key=lambda lane: -_plate_um2(lane.parts[0]))
            # The input's capacitor is the largest; of the others, the first that was added.
            around = sorted(
                (lane for lane in lanes if lane is not capacitors[0]),
                key=lambda lane: lane not in capacitors,
            )
            found.append(Half(capacitors[0], around))
            left = [part for part in left if part not in found[-1].parts]
    return found


def _plate_um2(part: Part) -> float:
    mim = part.device
    assert isinstance(mim, Mim)
    return mim.width_um * mim.length_um * mim.units * mim.layers


def _ends(part: Part) -> list[str]:
    return [part.nets[terminal] for terminal in main_path(part)]


def _lanes(node: str, parts: Sequence[Part], circuit: Circuit) -> Iterator[_Lane]:
    """A lane goes on through a net that leads to just one more part, and is no port."""
    free = [part for part in parts if len(set(_ends(part))) == 2]
    stops = {*circuit.interface.ports, *steady_nets(circuit.interface), *circuit.sensitive}
    stops |= {driver for _, driver in circuit.feedbacks}
    while first := next((part for part in free if node in _ends(part)), None):
        lane, onward = _Lane([], [node]), [first]
        while len(onward) == 1 and len(lane.parts) < _LONGEST:
            free.remove(part := onward[0])
            lane.parts.append(part)
            lane.nets.append(net := next(end for end in _ends(part) if end != lane.nets[-1]))
            on_net = [p for p in parts if net in _ends(p) and p is not part]
            onward = on_net if net not in stops and all(p in free for p in on_net) else []
        yield lane


def drawn(found: Sequence[Half], pins: Interface) -> Sheet:
    """The first half is above the amplifier, on its inverting input, and any second below it."""
    node_x = _MARGIN + _STEP * max(len(half.input.parts) for half in found)
    driver_x = node_x + _STEP * _LONGEST + 60
    axis = _LANE * (len(found[0].around) + 2)
    below = _LANE * (len(found[1].around) + 1) if found[1:] else _LANE
    sheet = Sheet(width=driver_x + 40 + _MARGIN, height=axis + below + _LANE)
    back = node_x + (driver_x - node_x - _LENGTH) // 20 * 10
    outline = [(0, -_HALF_HEIGHT), (_LENGTH, 0), (0, _HALF_HEIGHT), (0, -_HALF_HEIGHT)]
    sheet.mark([outline], (back, axis))
    driven = [half.driver not in steady_nets(pins) for half in found]
    for half, way, is_driven in zip(found, (-1, 1), driven, strict=False):
        y = axis + way * _INPUT
        sheet.mark(_MINUS if way < 0 else _PLUS, (back + 14, y))
        sheet.wire((node_x, y), (back, y))
        sheet.labels.append(NetLabel(half.input.nets[0], (back - 50, y), "above"))
        end = _lane(sheet, half.input, (node_x, y), -1, way > 0, pins)
        sheet.labels.append(NetLabel(half.input.nets[-1], end))
        far = last = y
        for k, lane in enumerate(half.around, 1):
            last = axis + way * (_INPUT + _LANE * k + 20)
            end = _lane(sheet, lane, (node_x, last), 1, way > 0, pins)
            if lane.nets[-1] == half.driver:
                sheet.wire(end, (driver_x, far := last))
            else:
                sheet.labels.append(NetLabel(lane.nets[-1], end, "right"))
        sheet.wire((node_x, y), (node_x, last))
        out_y = y if len(found) > 1 and (all(driven) or not is_driven) else axis
        sheet.wire((driver_x, far), (driver_x, out_y), (driver_x + 40, out_y))
        sheet.labels.append(NetLabel(half.driver, (driver_x + 40, out_y), "right"))
        if is_driven:
            tip = back + _LENGTH - abs(out_y - axis) * _LENGTH // _HALF_HEIGHT
            sheet.wire((tip, out_y), (driver_x, out_y))
    return sheet


def _lane(
    sheet: Sheet, lane: _Lane, start: tuple[int, int], way: int, lower: bool, pins: Interface
) -> tuple[int, int]:
    """Lay its parts rightwards or leftwards from `start`, and give the end of its last wire."""
    (x, y), end = start, start
    for k, (part, near) in enumerate(zip(lane.parts, lane.nets, strict=False)):
        outwards = sorted(main_path(part), key=lambda terminal: part.nets[terminal] != near)
        at = (x + way * (_STEP * k + (70 if way > 0 else _STEP - 50)), y)
        symbol = Symbol(part, at, tuple(outwards[::way]), lower, lying=True)
        sheet.add(symbol, pins)
        sheet.wire(end, symbol.pins[outwards[0]])
        if k:
            sheet.labels.append(NetLabel(near, ((end[0] + at[0]) // 20 * 10, y), "below"))
        end = symbol.pins[outwards[1]]
    stop = (end[0] + (_STEP - 50 if way > 0 else -20), y)
    sheet.wire(end, stop)
    return stop
