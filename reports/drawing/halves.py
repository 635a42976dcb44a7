"""Which parts and nets of a sheet mirror each other."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from ...pdk.devices import Mim
from ...pdk.standard_cells import StandardCell
from ...schematics.circuit import Circuit, Part


@dataclass
class Halves:
    """Each maps a name to that of its mirror image, and back."""

    nets: dict[str, str]
    parts: dict[str, str] = field(default_factory=dict)

    def join(self, one: Part, other: Part) -> bool:
        """Pair the two and their nets, unless that contradicts what is known."""
        if {one.name, other.name} & self.parts.keys():
            return False
        nets = dict(self.nets)
        for terminal in one.nets.keys() - {"g", "tune"}:
            a, b = one.nets[terminal], other.nets[terminal]
            if nets.setdefault(a, b) != b or nets.setdefault(b, a) != a:
                return False
        self.nets = nets
        self.parts |= {one.name: other.name, other.name: one.name}
        return True


def of(circuit: Circuit, parts: Sequence[Part]) -> Halves:
    """From the matched groups and the mirrored nets, and then from equal parts on those nets."""
    rails = (circuit.interface.supply, circuit.interface.ground)
    pairs = [*circuit.mirrored, *zip(rails, rails, strict=True)]
    found = Halves({a: b for pair in pairs for a, b in (pair, pair[::-1])})
    for one, other in _matched(circuit, parts):
        found.join(one, other)
    equal = [
        (a, b)
        for a, b in combinations(parts, 2)
        if a.device == b.device and not isinstance(a.device, StandardCell)
    ]
    while any(_opposite(a, b, found) and found.join(a, b) for a, b in equal):
        pass
    return found


def _matched(circuit: Circuit, parts: Sequence[Part]) -> Iterator[tuple[Part, Part]]:
    """A group's first mirrors its last. Matched capacitors are of one half."""
    for group in (g.parts for g in circuit.groups.values() if g.matched):
        for one, other in zip(group[: len(group) // 2], reversed(group), strict=False):
            alike = one.device == other.device or len(group) == 2
            drawable = not isinstance(one.device, Mim | StandardCell)
            if alike and drawable and one in parts and other in parts:
                yield one, other


def _opposite(one: Part, other: Part, known: Halves) -> bool:
    """On a pair of mirrored nets, and on no net that has another mirror image."""
    ends = [(one.nets[terminal], other.nets[terminal]) for terminal in one.nets]
    mirrored = any(a != b and known.nets.get(a) == b for a, b in ends)
    return mirrored and all(known.nets.get(a, b) == b for a, b in ends)
