"""An amplifier made into a chip that a bench can measure: its bias, reference, load and buffers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ..pdk.devices import Mim, Mos, Resistor
from . import bias_trim, esd, expand
from .blocks import Follower, add_follower, protect
from .circuit import Circuit, Group
from .netlist import Netlist

PREFIX = "io_"  # of every part and net that is added to the amplifier
# These groups meet the ground wiring at one place: a millivolt between them is 1.6 % of every bias.
ON_ONE_GROUND = ("io_core", "io_set")

# A beta multiplier, which makes about 1 µA whatever the supply. Its large gates keep their flicker
# noise out of the reference voltage.
_CORE, _CORE_RATIO = Mos("nfet_01v8", 4, 4, fingers=2, units=2), 6
_QUIET_CORE = replace(_CORE, width_um=5.5, length_um=5.5)
SEGMENT = Resistor("res_xhigh_po", 0.35, 11)
P_UNIT, N_UNIT = Mos("pfet_01v8", 4, 10, units=2), Mos("nfet_01v8", 0.6, 2, units=2)
_STARTER = Mos("pfet_01v8_hvt", 0.6, 12, series=3)
_KICK = Mos("nfet_01v8", 0.6, 4)
_REFERENCE_CAP = Mim(20, 20)
_BUFFER = Follower(
    pair=Mos("nfet_01v8_lvt", 4, 1, 4, 2),
    load=Mos("pfet_01v8_lvt", 3, 1.5, 2, 2),
    sink=Mos("nfet_01v8", 3, 2, fingers=4),
)


@dataclass(frozen=True)
class Support:
    """The sizes that depend on the amplifier."""

    mirrors: Mapping[str, Mos]  # by bias pin: an NMOS draws its current, a PMOS feeds it
    levels: Mapping[str, Resistor]  # by reference pin: its drop sets that pin's voltage
    # Whether those stand on a diode, which passes on less of the current's noise and drift.
    on_diodes: bool
    load: Mim | None  # on each output, in place of the load that the design expects
    feed: Mos = P_UNIT  # the unit of the PMOS mirror
    quiet: bool = False  # a larger core, for an amplifier that passes on its reference's noise


class Chip:
    """`circuit` holds all of it, flat. The amplifier's parts and nets keep their names."""

    def __init__(self, name: str, amplifier: Circuit, support: Support) -> None:
        pins = amplifier.interface
        self.amplifier = amplifier.flat()
        self.outputs = {pin: PREFIX + pin for pin in pins.outputs}  # and the net after its buffer
        outside = replace(pins, outputs=tuple(self.outputs.values()), references=(), bias_ua={})
        if support.mirrors:
            outside = replace(outside, trim=bias_trim.CODE)
        self.circuit = Circuit(name, outside)
        self.circuit.include(self.amplifier)
        self.beside_pads: dict[str, list[str]] = {}  # the groups that protect each net's pad
        self._bias(support)
        for pin, buffered in self.outputs.items():
            add_follower(self.circuit, buffered, _BUFFER, (pin, buffered), "io_nbias")
            if support.load:
                self.circuit.add(f"{buffered}_cap", support.load, top=pin, bottom=pins.ground)

    @property
    def added(self) -> dict[str, Group]:
        return {n: g for n, g in self.circuit.groups.items() if n not in self.amplifier.groups}

    @property
    def analog(self) -> dict[str, str]:
        """Each analog pin of the amplifier, and the net that leaves the chip for it."""
        pins = self.amplifier.interface
        tuning = {voltage.pin: voltage.pin for voltage in pins.knobs.values()}
        return {pin: pin for pin in pins.inputs} | self.outputs | tuning

    @property
    def digital(self) -> list[str]:
        pins = self.amplifier.interface
        return list(dict.fromkeys([*pins.levels, *pins.strobes, *self.trim_pins]))

    @property
    def trim_pins(self) -> tuple[str, ...]:
        """An amplifier that makes its own bias brings its own, or has none."""
        trim = self.circuit.interface.trim
        return trim.pins if trim else ()

    def _bias(self, support: Support) -> None:
        c, vdd, vss = self.circuit, self.circuit.interface.supply, self.circuit.interface.ground
        core = _QUIET_CORE if support.quiet else _CORE
        strong = replace(core, units=core.units * _CORE_RATIO)
        c.group(
            "io_core",
            c.add("io_core_a", core, d="io_gate", g="io_gate", s=vss, b=vss),
            c.add("io_core_b", strong, d="io_pbias", g="io_gate", s="io_foot", b=vss),
            aspect=4,
        )
        c.add("io_set", SEGMENT, a="io_foot", b=vss)
        fed = ("io_gate", "io_pbias", "io_nbias", *support.levels)
        feeds = (
            c.add(
                f"io_feed_{net.removeprefix(PREFIX)}",
                support.feed,
                d=net,
                g="io_pbias",
                s=vdd,
                b=vdd,
            )
            for net in fed
        )
        c.group("io_feeds", *feeds, aspect=3)
        c.add("io_diode", N_UNIT, d="io_nbias", g="io_nbias", s=vss, b=vss)
        # No current at all is a stable state too. The kick lasts until the core conducts.
        c.add("io_starter", _STARTER, d="io_asleep", g=vss, s=vdd, b=vdd)
        c.add("io_awake", N_UNIT, d="io_asleep", g="io_nbias", s=vss, b=vss)
        c.add("io_kick", _KICK, d="io_pbias", g="io_asleep", s=vss, b=vss)
        if support.mirrors:
            self._mirrors(support)
        for pin, resistor in support.levels.items():
            foot = foot_net(pin) if support.on_diodes else vss
            if support.on_diodes:
                c.add(foot, _CORE, d=foot, g=foot, s=vss, b=vss)
            c.add(f"io_level_{pin}", resistor, a=pin, b=foot)
            c.add(f"io_filter_{pin}", _REFERENCE_CAP, top=pin, bottom=vss)

    def _mirrors(self, support: Support) -> None:
        """They hang on the trimmed current, so that the trim moves no reference and no buffer."""
        c, vdd, vss = self.circuit, self.circuit.interface.supply, self.circuit.interface.ground
        sinks, sources = "io_trimmed", "io_trimmed_p"
        inner = {pin: f"io_{pin}_in" for pin in self.trim_pins}
        protect(c, inner)
        bias_trim.add(c, "io", list(inner.values()), support.feed, "io_pbias", sinks)
        diode = replace(N_UNIT, units=bias_trim.NOMINAL_UNITS)
        c.add("io_trim_diode", diode, d=sinks, g=sinks, s=vss, b=vss)
        if any(mos.p_type for mos in support.mirrors.values()):
            c.add("io_trim_sink", N_UNIT, d=sources, g=sinks, s=vss, b=vss)
            c.add("io_trim_p_diode", support.feed, d=sources, g=sources, s=vdd, b=vdd)
        for pin, mos in support.mirrors.items():
            gate, rail = (sources, vdd) if mos.p_type else (sinks, vss)
            c.keep_saturated(c.add(mirror_name(pin), mos, d=pin, g=gate, s=rail, b=rail))

    def decouple(self, capacitors: Sequence[tuple[Mim, float]]) -> list[str]:
        """Each capacitor comes with its array's aspect. They replace any that were added before.

        Gives their groups' names.
        """
        c, pins = self.circuit, self.circuit.interface
        for name in [name for name in c.parts if name.startswith("io_decoupling")]:
            del c.parts[name], c.groups[name]
        names = [f"io_decoupling{k}" for k in range(len(capacitors))]
        for name, (mim, aspect) in zip(names, capacitors, strict=True):
            c.group(name, c.add(name, mim, top=pins.supply, bottom=pins.ground), aspect=aspect)
        return names

    def protect(self) -> None:
        """Add the ESD devices that a die of its own needs at its pads."""
        pins = self.circuit.interface
        for net in (*self.analog.values(), *self.digital, pins.supply, pins.ground):
            self.beside_pads[net] = esd.guard(self.circuit, net)
        esd.add_trigger(self.circuit)

    def netlist(self, pins: Mapping[str, str | None]) -> Netlist:
        """The LVS reference, with the frame's `pins` as its ports."""
        flat = expand.netlist(self.circuit)
        return flat.at_pins(pins, flat.names_at(pins))


def mirror_name(pin: str) -> str:
    """The transistor that feeds this bias pin."""
    return f"io_mirror_{pin}"


def foot_net(pin: str) -> str:
    """The net at the source of that transistor."""
    return f"io_foot_{pin}"
