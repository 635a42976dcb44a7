"""A circuit: its devices and nets, and what the designer intends for their layout."""

from collections.abc import Sequence
from dataclasses import dataclass, field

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
class Code:
    """A number on digital pins, least significant bit first."""

    pins: tuple[str, ...]
    value: int

    @property
    def label(self) -> str:
        return "…".join(dict.fromkeys((self.pins[-1], self.pins[0])))


@dataclass(frozen=True)
class Knob:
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
    knobs: dict[str, Knob] = field(default_factory=dict)  # likewise
    blank: str | None = None  # high around a stimulation pulse
    wires: tuple[str, ...] = ()  # the ports of a block that no bench takes by itself

    @property
    def tuning(self) -> dict[str, Code | Knob]:
        return {**self.codes, **self.knobs}

    @property
    def held_v(self) -> dict[str, float]:
        """The analog pins that a source holds, each so far above the common-mode voltage."""
        return dict.fromkeys(self.references, 0.0) | {k.pin: k.value for k in self.knobs.values()}

    @property
    def levels(self) -> dict[str, int]:
        """Each code pin, as 0 or 1."""
        return {p: c.value >> k & 1 for c in self.codes.values() for k, p in enumerate(c.pins)}

    @property
    def strobes(self) -> tuple[str, ...]:
        """The logic pins that are low while it records."""
        return tuple(pin for pin in (self.reset, self.blank) if pin)

    @property
    def ports(self) -> tuple[str, ...]:
        logic = (*self.levels, *self.strobes)
        others = (*self.held_v, *self.bias_ua, *logic, self.supply, self.ground)
        return (*self.inputs, *self.outputs, *self.wires, *others)


class Circuit:
    def __init__(self, name: str, interface: Interface) -> None:
        self.name = name
        self.interface = interface
        self.parts: dict[str, Part] = {}
        self.groups: dict[str, Group] = {}
        self.sheets: dict[str, str] = {}  # by part, the title of its sheet in the schematic
        self._sheet = "The circuit"
        self.mirrored: list[tuple[str, str]] = []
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
        # The ends of a feedback resistor: its summing node, and the net that drives it.
        self.feedback: tuple[str, str] | None = None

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

    def include(self, other: "Circuit") -> None:
        """Take in all of `other`, under its own names."""
        self.parts |= other.parts
        self.groups |= other.groups
        self.sheets |= other.sheets
        for name, listed in vars(other).items():
            if isinstance(listed, list):
                getattr(self, name).extend(listed)

    def group(
        self,
        name: str,
        *parts: Part,
        aspect: float = 2.0,
        packed: bool = False,
        rail_tracks: int = 1,
        ports: tuple[str, ...] = (),
    ) -> None:
        """Draw `parts` as one cell: common-centroid if they are of one kind, else side by side.

        List matched parts from left to right, so that the first mirrors the last.
        """
        for part in parts:
            del self.groups[part.name]
        self.groups[name] = Group(name, parts, aspect, packed, rail_tracks, ports)

    def mirror(self, *pairs: tuple[str, str]) -> None:
        """The two nets of each pair get mirror-image wires, except where they cross the axis."""
        self.mirrored += pairs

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
