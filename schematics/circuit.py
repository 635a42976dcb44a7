"""A circuit: its devices, sub-instances and nets, and what the designer intends for them."""

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..pdk.devices import Device, Diode, Mim, Mos, Pnp, PseudoResistor, Resistor
from ..pdk.errors import InputError
from ..pdk.standard_cells import GROUND_PINS, SUPPLY_PINS, StandardCell

TERMINALS: dict[type, tuple[str, ...]] = {
    Mos: ("d", "g", "s", "b"),
    Mim: ("top", "bottom"),
    Resistor: ("a", "b"),
    Diode: ("anode", "cathode"),
    Pnp: ("e",),
    PseudoResistor: ("a", "b"),
    StandardCell: SUPPLY_PINS + GROUND_PINS,
}
_LISTS_OF_NETS = (
    "balanced",
    "sensitive",
    "floating",
    "clear",
    "logic_outputs",
    "references",
    "supplies",
    "clocked",
    "static",
)
_Rename = Callable[[str], str]


@dataclass(frozen=True)
class Part:
    name: str
    device: Device | StandardCell
    nets: dict[str, str]  # by terminal


@dataclass(frozen=True)
class Group:
    """Parts that are drawn as one cell. Parts of one kind are matched, with dummies."""

    name: str
    parts: tuple[Part, ...]
    aspect: float = 2.0  # width over height, as near as the units allow
    packed: bool = False  # capacitors that share both plates stand at the least spacing
    rail_tracks: int = 1  # how wide a transistor's pins are
    ports: tuple[str, ...] = ()  # the nets that leave a group of standard cells
    guard: str = ""  # the net of a pad diode's second guard ring
    covered: bool = False  # transistors under a plate, against light
    full_mesh: bool = False  # every unit of a capacitor array has the same strays
    rows: int = 1  # of standard cells
    on_left: int = 0  # with several, so many ports leave at the left end of the top edge, in order

    @property
    def matched(self) -> bool:
        return len(self.parts) > 1 and len({type(part.device) for part in self.parts}) == 1


@dataclass(frozen=True)
class Loop:
    """A feedback loop, by the transistors whose gates it passes through, each with its sign."""

    name: str
    gates: tuple[tuple[str, int], ...]
    parasitic: bool = False  # nothing relies on it, so its gain may stay under unity


@dataclass(frozen=True)
class Clock:
    """A pin that takes a square wave from rail to rail."""

    pin: str
    hz: float


@dataclass(frozen=True)
class Code:
    """A number on digital pins, least significant bit first."""

    pins: tuple[str, ...]
    value: int
    raises: bool = False  # a higher code gives a higher cutoff, and not a lower one

    @property
    def label(self) -> str:
        return "…".join(dict.fromkeys((self.pins[-1], self.pins[0])))


@dataclass(frozen=True)
class TuningVoltage:
    """A voltage on an analog pin, counted from the common-mode voltage."""

    pin: str
    value: float
    span_v: tuple[float, float]

    @property
    def label(self) -> str:
        return f"{self.pin}, in volts above the reference"


@dataclass(frozen=True)
class Interface:
    """How a bench connects. Pairs are (positive, negative); a lone output is single-ended."""

    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    supply: str = "vdd"
    ground: str = "vss"
    references: tuple[str, ...] = ()  # held at the common-mode voltage
    bias_ua: dict[str, float] = field(default_factory=dict)  # shareable; positive flows in
    reset: str | None = None  # high while the amplifier starts, and low from then on
    codes: dict[str, Code] = field(default_factory=dict)  # by the metric that each tunes
    knobs: dict[str, TuningVoltage] = field(default_factory=dict)  # tuning voltages, likewise
    blank: str | None = None  # high around a stimulation pulse
    wires: tuple[str, ...] = ()  # the ports of a block that no bench takes by itself
    trim: Code | None = None  # scales its bias; it centres a chip, and is no mode of the design

    @property
    def tuning(self) -> dict[str, Code | TuningVoltage]:
        return {**self.codes, **self.knobs}

    @property
    def held_v(self) -> dict[str, float]:
        """The analog pins that a source holds, each so far above the common-mode voltage."""
        return dict.fromkeys(self.references, 0.0) | {k.pin: k.value for k in self.knobs.values()}

    @property
    def codes_and_trim(self) -> tuple[Code, ...]:
        """All that logic pins set."""
        return tuple(filter(None, (*self.codes.values(), self.trim)))

    @property
    def levels(self) -> dict[str, int]:
        """Each pin of the codes and of the trim, as 0 or 1."""
        return {p: c.value >> k & 1 for c in self.codes_and_trim for k, p in enumerate(c.pins)}

    @property
    def strobes(self) -> tuple[str, ...]:
        """The logic pins that are low while it records."""
        return tuple(pin for pin in (self.reset, self.blank) if pin)

    @property
    def ports(self) -> tuple[str, ...]:
        logic = (*self.levels, *self.strobes)
        others = (*self.held_v, *self.bias_ua, *logic, self.supply, self.ground)
        return (*self.inputs, *self.outputs, *self.wires, *others)


@dataclass(frozen=True)
class Placed:
    """A sub-instance: one use of a circuit inside another."""

    name: str  # it begins the name of each of its parts and inner nets
    circuit: "Circuit"
    nets: Mapping[str, str]  # by port, the outer circuit's net

    def own(self, name: str) -> str:
        """What one of its parts, groups or loops is called from outside."""
        return f"{self.name}_{name}"

    def title(self, text: str) -> str:
        """What one of its sheets or stages is called from outside."""
        return f"{self.name}: {text}"

    def net(self, inner: str) -> str:
        """What one of its nets is called from outside."""
        return self.nets[inner] if inner in self.nets else self.own(inner)


class Circuit:
    """Its fields hold its own parts and intent. `flat` adds those of its sub-instances."""

    def __init__(self, name: str, interface: Interface) -> None:
        self.name = name
        self.interface = interface
        self.parts: dict[str, Part] = {}
        self.instances: dict[str, Placed] = {}
        self.clocks: list[Clock] = []
        self.groups: dict[str, Group] = {}
        self.sheets: dict[str, str] = {}  # by part, the title of its sheet in the schematic
        self._sheet = "The circuit"
        self.mirrored: list[tuple[str, str]] = []
        self.balanced: list[str] = []
        self.sensitive: list[str] = []
        self.saturated: list[str] = []
        self.loops: list[Loop] = []
        self.floating: list[str] = []
        self.clear: list[str] = []
        self.logic_outputs: list[str] = []
        self.resistive: list[str] = []
        self.amplifying: list[str] = []  # the transistors whose gm the input drives
        self.references: list[str] = []  # a bandgap's output, and then its taps
        self.logic_series: list[str] = []  # resistors that pass a logic level from `a` to `b`
        self.stages: dict[str, tuple[str, ...]] = {}  # in order, each with its one or two outputs
        # The ends of each feedback resistor: its summing node, and the net that drives it.
        self.feedbacks: list[tuple[str, str]] = []
        self.clocked: list[str] = []  # logic nets that switch while it records
        self.static: list[str] = []  # and those that do not
        self.supplies: list[str] = []  # beside the interface's; their wires are wide too
        self.two_level = False  # its layout has cells under its capacitors

    @property
    def feedback(self) -> tuple[str, str] | None:
        """The first of `feedbacks`, which is the one that the benches measure."""
        return self.feedbacks[0] if self.feedbacks else None

    @feedback.setter
    def feedback(self, ends: tuple[str, str] | None) -> None:
        self.feedbacks[:1] = [ends] if ends else []

    @property
    def nets(self) -> set[str]:
        """Those at this level: its ports, and whatever a part or a sub-instance is wired to."""
        wired = [*(p.nets for p in self.parts.values()), *(i.nets for i in self.instances.values())]
        return {*self.interface.ports, *(net for nets in wired for net in nets.values())}

    def add(self, name: str, device: Device | StandardCell, **nets: str) -> Part:
        """Until it joins a group, a part is a group of its own, under its own name."""
        terminals = TERMINALS[type(device)]
        if isinstance(device, PseudoResistor) and device.style == "tuned":
            terminals += ("tune",)
        if isinstance(device, StandardCell):
            terminals += device.signals
        if set(nets) != set(terminals):
            raise InputError(f"{name} needs the terminals {terminals}, got {tuple(nets)}")
        if name in self.parts or "__" in name:
            raise InputError(f"a part needs a new name without '__', got {name!r}")
        part = self.parts[name] = Part(name, device, {t: nets[t] for t in terminals})
        self.groups[name], self.sheets[name] = Group(name, (part,)), self._sheet
        if isinstance(device, PseudoResistor):
            self.resist(part)
        return part

    def sheet(self, title: str) -> None:
        """The parts that are added from now on are drawn on this sheet of the schematic."""
        self._sheet = title

    def place(self, name: str, other: "Circuit", nets: Mapping[str, str] | None = None) -> Placed:
        """Add `other` as a sub-instance. `nets` gives the net on each of its ports.

        A port that is left out joins the net of its own name, or if it is a rail, this circuit's.
        """
        ours, theirs, given = self.interface, other.interface, dict(nets or {})
        if name in self.instances or not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name):
            raise InputError(
                f"a sub-instance needs a new name of letters, digits and single '_', got {name!r}"
            )
        if unknown := sorted(given.keys() - set(theirs.ports)):
            raise InputError(f"{name} has the ports {theirs.ports}, got {tuple(unknown)}")
        if given.get(theirs.ground, ours.ground) != ours.ground:
            raise InputError(f"{name}'s {theirs.ground} is the substrate; put it on {ours.ground}")
        if other._holds(self):
            raise InputError(f"{name} would put {self.name} inside itself")
        rails = {theirs.supply: ours.supply, theirs.ground: ours.ground}
        wired = {port: port for port in theirs.ports} | rails | given
        self.instances[name] = Placed(name, other, wired)
        return self.instances[name]

    def _holds(self, other: "Circuit") -> bool:
        inside = {placed.circuit for placed in self.instances.values()}
        return self is other or any(circuit._holds(other) for circuit in inside)

    def include(self, other: "Circuit") -> None:
        """Take in all of `other` under its own names, so that nets of one name are one net."""
        self._take(other, str, str, str)
        self._check_new("sub-instance", other.instances, self.instances)
        self.instances |= other.instances

    def flat(self) -> "Circuit":
        """A copy without sub-instances, which has their parts and intent as INSTANCE_NAME."""
        whole, taken = Circuit(self.name, self.interface), self.nets
        whole._take(self, str, str, str)
        for placed in self.instances.values():
            inner = placed.circuit.flat()
            own_nets = {placed.own(net) for net in inner.nets - placed.nets.keys()}
            self._check_new("net", own_nets, taken)
            taken |= own_nets
            whole._take(inner, placed.own, placed.net, placed.title)
        return whole

    def check_flat(self) -> None:
        """For code that reads a circuit's fields, and so would overlook its sub-instances."""
        if self.instances:
            first = next(iter(self.instances))
            raise InputError(f"{self.name} has sub-instances, such as {first}; pass its flat()")

    def _check_new(self, what: str, names: Collection[str], taken: Collection[str]) -> None:
        if twice := sorted(name for name in names if name in taken):
            raise InputError(f"{self.name} would have the {what} {twice[0]} twice; rename one")

    def _take(self, other: "Circuit", own: _Rename, net: _Rename, title: _Rename) -> None:
        """Add every field of `other` but its sub-instances, with names, nets and titles changed."""

        def nets(names: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(map(net, names))

        self._check_new("part", [*map(own, other.parts)], self.parts)
        self._check_new("group", [*map(own, other.groups)], self.groups)
        self._check_new("stage", [*map(title, other.stages)], self.stages)
        for name, part in other.parts.items():
            wired = {terminal: net(on) for terminal, on in part.nets.items()}
            self.parts[own(name)] = replace(part, name=own(name), nets=wired)
        for name, group in other.groups.items():
            parts, ports = tuple(self.parts[own(p.name)] for p in group.parts), nets(group.ports)
            rewired = replace(group, ports=ports, guard=group.guard and net(group.guard))
            self.groups[own(name)] = replace(rewired, name=own(name), parts=parts)
        for loop in other.loops:
            gates = tuple((own(gate), sign) for gate, sign in loop.gates)
            self.loops.append(replace(loop, name=own(loop.name), gates=gates))
        for clock in other.clocks:
            self._add_clock(replace(clock, pin=net(clock.pin)))
        self.sheets |= {own(name): title(sheet) for name, sheet in other.sheets.items()}
        self.stages |= {title(stage): nets(outputs) for stage, outputs in other.stages.items()}
        self.mirrored += [(net(left), net(right)) for left, right in other.mirrored]
        self.feedbacks += [(net(node), net(driver)) for node, driver in other.feedbacks]
        self.two_level |= other.two_level
        for of_nets in _LISTS_OF_NETS:
            getattr(self, of_nets).extend(map(net, getattr(other, of_nets)))
        for of_parts in ("saturated", "resistive", "amplifying", "logic_series"):
            getattr(self, of_parts).extend(map(own, getattr(other, of_parts)))

    def clock(self, pin: str, hz: float) -> None:
        """This port takes a clock. In a sub-instance, that holds for the net on the port."""
        if pin not in self.interface.ports:
            raise InputError(f"a clock needs one of the ports {self.interface.ports}, got {pin!r}")
        if not 0 < hz < math.inf:
            raise InputError(f"the clock on {pin} needs a frequency above 0 Hz, got {hz:g}")
        self._add_clock(Clock(pin, hz))

    def _add_clock(self, clock: Clock) -> None:
        known = next((each for each in self.clocks if each.pin == clock.pin), None)
        if known is None:
            self.clocks.append(clock)
        elif known != clock:
            raise InputError(f"{clock.pin} cannot run at both {known.hz:g} and {clock.hz:g} Hz")

    def group(
        self,
        name: str,
        *parts: Part,
        aspect: float = 2.0,
        packed: bool = False,
        rail_tracks: int = 1,
        ports: tuple[str, ...] = (),
        guard: str = "",
    ) -> None:
        """Draw `parts` as one cell: common-centroid if they are of one kind, else side by side.

        List matched parts from left to right, so that the first mirrors the last.
        """
        for part in parts:
            del self.groups[part.name]
        self.groups[name] = Group(name, parts, aspect, packed, rail_tracks, ports, guard)

    def cover_floating(self) -> None:
        """Keep light off every junction that is on a floating net, among the parts so far."""

        def floats(part: Part) -> bool:
            ends = {part.nets.get(terminal) for terminal in "ds"}
            return part.name in self.resistive or not ends.isdisjoint(self.floating)

        for name, group in self.groups.items():
            if any(map(floats, group.parts)):
                self.groups[name] = replace(group, covered=True)

    def mirror(self, *pairs: tuple[str, str]) -> None:
        """The two nets of each pair get mirror-image wires, except where they cross the axis."""
        self.mirrored += pairs

    def balance(self, *nets: str) -> None:
        """A wire that feeds one of these from one side gets a dummy on the other side."""
        self.balanced += nets

    def shield(self, *nets: str) -> None:
        """These nets have no DC path but a pseudo-resistor, and run between grounded wires."""
        self.sensitive += nets
        self.floating += nets

    def leave_floating(self, *nets: str) -> None:
        """These nets have no DC path but a pseudo-resistor, and need no shield."""
        self.floating += nets

    def keep_clear(self, *nets: str) -> None:
        """These nets float now and then, so other wires keep their distance."""
        self.clear += nets

    def resist(self, *parts: Part) -> None:
        """These transistors carry no bias current, and serve as pseudo-resistors."""
        self.resistive += [part.name for part in parts]

    def loop(
        self, name: str, *gates: Part, opposite: Sequence[Part] = (), parasitic: bool = False
    ) -> None:
        """A loop whose margin counts. It moves `gates` together, and `opposite` against them.

        Its gain must cross unity, unless it is `parasitic`.
        """
        signs = [(part.name, 1) for part in gates] + [(part.name, -1) for part in opposite]
        self.loops.append(Loop(name, tuple(signs), parasitic))

    def keep_saturated(self, *parts: Part) -> None:
        """The operating point's table flags these transistors if they leave saturation."""
        self.saturated += [part.name for part in parts]
