"""Reading a subcircuit of SKY130 devices, flat, as xschem, Magic, CDL or a person wrote it.

A line is read, or known to mean nothing to the circuit, or refused. None is passed over.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from ..pdk.devices import PREFIX
from ..pdk.errors import InputError
from ..pdk.standard_cells import LIBRARY
from .netlist import Instance, Netlist, tie
from .spice_elements import element, model_of
from .spice_numbers import value
from .spice_text import Statement, statements

LIMIT_DEVICES = 2_000_000

_BOUNDS = (".subckt", ".ends")
# These steer a simulation, and add nothing to the circuit.
_SIMULATION = {
    f".{name}"
    for names in (
        "ac dc disto four noise op pz sens tf tran",
        "ic nodeset temp model func csparam title end backanno",
        "meas measure plot print probe save width",
    )
    for name in names.split()
}


@dataclass(frozen=True)
class Reading:
    """`notes` name what the file holds beside `netlist`, or what was taken from elsewhere."""

    netlist: Netlist
    global_nets: tuple[str, ...]
    notes: tuple[str, ...]


def read(path: Path, top: str | None = None) -> Netlist:
    """The subcircuit `top`, or else the only one that no other uses."""
    return reading(path, top).netlist


def reading(path: Path, top: str | None = None, library: Path | None = None) -> Reading:
    """As `read`. Standard cells that the file does not define come from the `library` file."""
    deck = _Deck(path)
    subcircuit = deck.top(top)
    name, *ports = subcircuit.header.words[1:]
    flattener = _Flattener(deck, library, ports)
    instances: list[Instance] = []
    for instance in flattener.flatten(subcircuit, "", {}, {}, 1, (name.lower(),)):
        instances.append(instance)
        if len(instances) > LIMIT_DEVICES:
            raise InputError(f"{path}: over the limit of {LIMIT_DEVICES:,} devices when flat")
    spelt = flattener.spelling
    netlist = Netlist(name, tuple(dict.fromkeys(spelt[p.lower()] for p in ports)), tuple(instances))
    notes = deck.bench_notes(name)
    if flattener.empty:
        notes.append(f"These subcircuits hold no device: {', '.join(sorted(flattener.empty))}")
    shared = tuple(spelt[net] for net in sorted(deck.global_nets) if net in spelt)
    return Reading(netlist, shared, tuple(notes))


@dataclass
class _Subcircuit:
    header: Statement
    lines: list[Statement] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.header.words[1].lower()

    @property
    def ports(self) -> list[str]:
        return [port.lower() for port in self.header.words[2:]]

    @property
    def text(self) -> list[object]:
        return [(" ".join(s.words).lower(), s.values) for s in (self.header, *self.lines)]


class _Deck:
    """A file's subcircuits and settings."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.subcircuits: dict[str, _Subcircuit] = {}
        self.parameters: dict[str, str] = {}
        self.global_nets = {"0"}
        self.scale = 1e-6
        self.outside: list[Statement] = []
        self._open: list[_Subcircuit] = []
        for line in statements(path):
            self._take(line)
        for subcircuit in self._open:
            if subcircuit.lines or not subcircuit.header.commented:
                place = subcircuit.header.place
                raise InputError(f"{place}: this .subckt has no .ends; is the file cut?")

    def _take(self, line: Statement) -> None:
        inside = self._open[-1] if self._open else None
        # xschem comments out the top cell's first and last line. Within a true subcircuit, such
        # a line is only a comment.
        if line.commented and inside and not inside.header.commented and line.keyword in _BOUNDS:
            return
        match line.keyword:
            case ".subckt" if len(line.words) > 1:
                self._open.append(_Subcircuit(line))
            case ".ends" if inside:
                self._define(self._open.pop())
            case ".ends" if line.commented:
                pass
            case ".ends":
                raise InputError(f"{line.place}: this .ends closes no .subckt; remove one or other")
            case ".param" | ".params":
                local = inside and not inside.header.commented
                (inside.header.values if inside and local else self.parameters).update(line.values)
            case ".global":
                self.global_nets.update(word.lower() for word in line.words[1:])
            case ".option" | ".options" | ".opt":
                self.scale = value(line.values.get("scale", repr(self.scale)), {}, line.place)
            case keyword if keyword in _SIMULATION:
                pass
            case keyword if keyword.startswith(".") and keyword != ".connect":
                raise InputError(
                    f"{line.place}: cannot read {line.words[0]}; write the circuit without it"
                )
            case _ if inside:
                inside.lines.append(line)
            case _ if not line.is_first_line or model_of(line):  # SPICE's first line is a title
                self.outside.append(line)

    def _define(self, subcircuit: _Subcircuit) -> None:
        if subcircuit.header.commented and not subcircuit.lines:
            return
        first = self.subcircuits.setdefault(subcircuit.name, subcircuit)
        if first.text != subcircuit.text:
            raise InputError(
                f"{subcircuit.header.place}: {subcircuit.name} is defined otherwise at "
                f"{first.header.place}; keep one of the two"
            )

    def top(self, wanted: str | None) -> _Subcircuit:
        if named := self.subcircuits.get((wanted or "").lower()):
            return named
        used = {line.words[-1].lower() for s in self.subcircuits.values() for line in s.lines}
        tops = [name for name in self.subcircuits if name not in used]
        tops = [name for name in tops if not name.startswith("sky130_fd_")] or tops
        if len(tops) == 1:
            return self.subcircuits[tops[0]]
        if not tops:
            raise InputError(f"{self.path}: no top .subckt; wrap the circuit in .subckt … .ends")
        raise InputError(
            f"{self.path}: no subcircuit is named {wanted!r}, and several could be the top "
            f"({', '.join(tops[:8])}); name it as the layout's top cell"
        )

    def bench_notes(self, top: str) -> list[str]:
        """Outside every subcircuit there may be a test bench of `top`, and nothing else."""
        calls = [line for line in self.outside if line.words[-1].lower() == top.lower()]
        for line in self.outside:
            is_device = line.keyword[0] in "xmdq" or line.words[-1].lower().startswith(PREFIX)
            if line not in calls and (is_device or not calls):
                raise InputError(
                    f"{line.place}: {line.words[0]} lies outside every .subckt, so it would not "
                    f"be compared; move it into {top}, or remove it"
                )
        return [f"The test bench around {top} is not compared ({calls[0].place})"] if calls else []


@cache
def _standard_cells(library: Path) -> Mapping[str, _Subcircuit]:
    return _Deck(library).subcircuits if library.is_file() else {}


class _Flattener:
    def __init__(self, deck: _Deck, library: Path | None, ports: list[str]) -> None:
        self.deck, self.library = deck, library
        # SPICE ignores case; keep the first that is seen.
        self.spelling = {port.lower(): port for port in reversed(ports)}
        self.empty: set[str] = set()

    def flatten(
        self,
        subcircuit: _Subcircuit,
        prefix: str,
        outer: Mapping[str, str],
        given: Mapping[str, str],
        copies: float,
        parents: tuple[str, ...],
    ) -> Iterator[Instance]:
        scope = {**self.deck.parameters, **subcircuit.header.values, **given}
        # The library's sizes are in µm, whatever the scale of the netlist that calls on it.
        scale = 1e-6 if subcircuit.header.place.startswith(f"{self.library},") else self.deck.scale

        def net(name: str) -> str:
            full = name if name.lower() in self.deck.global_nets else prefix + name
            return outer.get(name.lower()) or self.spelling.setdefault(full.lower(), full)

        called: set[str] = set()
        for line in subcircuit.lines:
            name = prefix + line.words[0][1:]
            if line.keyword == ".connect":
                yield from (tie(name, net(line.words[1]), net(end)) for end in line.words[2:])
            elif not (inner := self._called(line)):
                found = element(line, name, net, scope, scale)
                yield found if found.family == "wire" else found.with_values(m=found.count * copies)
            else:
                nets = [net(word) for word in line.words[1:-1] if word != "/"]
                _check_call(line, inner, len(nets), parents, called)
                values = {k: repr(value(v, scope, line.place)) for k, v in line.values.items()}
                times = copies * float(values.pop("m", 1))
                pins = dict(zip(inner.ports, nets, strict=True))
                twice = zip(inner.ports, nets, strict=True)
                yield from (tie(name, pins[port], on) for port, on in twice if pins[port] != on)
                within = (*parents, inner.name)
                yield from self.flatten(inner, f"{name}/", pins, values, times, within)

    def _called(self, line: Statement) -> _Subcircuit | None:
        target = line.words[-1].lower()
        if line.keyword[0] != "x" or (target.startswith(PREFIX) and model_of(line)):
            return None
        own = self.deck.subcircuits.get(target)
        if own and own.lines:
            return own
        # OpenLane fills its rows with Efabless's copies of the cells, which differ in metal alone.
        name = target.replace("sky130_ef_sc_hd__", f"{LIBRARY}__")
        if self.library and name.startswith(LIBRARY):
            cell = _standard_cells(self.library).get(name)
            if cell and not own:
                return cell
            # Magic and CDL list some cells' pins alone, in an order of their own.
            if cell and own and set(own.ports) <= set(cell.ports):
                header = Statement(cell.header.place, own.header.words, cell.header.values)
                return _Subcircuit(header, cell.lines)
        if own and not target.startswith(PREFIX):
            self.empty.add(own.header.words[1])
            return own
        return None


def _check_call(
    line: Statement, inner: _Subcircuit, nets: int, parents: tuple[str, ...], called: set[str]
) -> None:
    if inner.name in parents:
        raise InputError(f"{line.place}: {inner.name} contains itself")
    if len(inner.ports) != nets:
        raise InputError(f"{line.place}: {inner.name} has {len(inner.ports)} pins, got {nets}")
    if line.keyword in called:  # the two would share their inner nets
        raise InputError(f"{line.place}: {line.words[0]} is there twice; rename one")
    called.add(line.keyword)
