"""An amplifier made into a chip that a bench can measure: its bias, reference, load and buffers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ..pdk.devices import Diode, Mim, Mos, Resistor
from . import expand
from .circuit import Circuit, Group
from .netlist import WIRE_RESISTANCE, Instance, Netlist

PREFIX = "io_"  # of every part and net that is added to the amplifier

# A beta multiplier, which makes about 1 µA whatever the supply. Its large gates keep their flicker
# noise out of the reference voltage.
_CORE, _CORE_RATIO = Mos("nfet_01v8", 4, 4, fingers=2, units=2), 6
SEGMENT = Resistor("res_xhigh_po", 0.35, 11)
P_UNIT, N_UNIT = Mos("pfet_01v8", 4, 10, units=2), Mos("nfet_01v8", 0.6, 2, units=2)
_STARTER = Mos("pfet_01v8_hvt", 0.6, 12, series=3)
_KICK = Mos("nfet_01v8", 0.6, 4)
_REFERENCE_CAP = Mim(20, 20)
# A buffer is one stage, so any load only steadies it.
_PAIR, _LOAD = Mos("nfet_01v8_lvt", 4, 1, 4, 2), Mos("pfet_01v8_lvt", 3, 1.5, 2, 2)
_TAIL = Mos("nfet_01v8", 3, 2, fingers=4)

_DOWN, _UP = Diode("diode_pw2nd_05v5", 2, 20, 4), Diode("diode_pd2nw_05v5", 2, 20, 4)
_CLAMP = Mos("nfet_01v8", 5, 0.3, fingers=50, units=3)
_TRIGGER_RESISTOR, _TRIGGER_CAP = Resistor("res_xhigh_po", 0.35, 15, 6), Mim(22, 22)
_TRIGGER_UP, _TRIGGER_DOWN = Mos("pfet_01v8", 4, 0.3, fingers=10), Mos("nfet_01v8", 2, 0.5, 2)


@dataclass(frozen=True)
class Support:
    """The sizes that depend on the amplifier."""

    mirrors: Mapping[str, Mos]  # by bias pin: an NMOS draws its current, a PMOS feeds it
    levels: Mapping[str, Resistor]  # by reference pin: its drop sets that pin's voltage
    # Whether those stand on a diode, which passes on less of the current's noise and drift.
    on_diodes: bool
    load: Mim | None  # on each output, in place of the load that the design expects
    feed: Mos = P_UNIT  # the unit of the PMOS mirror


class Chip:
    """`circuit` holds all of it, flat. The amplifier's parts and nets keep their names."""

    def __init__(self, name: str, amplifier: Circuit, support: Support) -> None:
        pins = amplifier.interface
        self.amplifier = amplifier
        self.outputs = {pin: PREFIX + pin for pin in pins.outputs}  # and the net after its buffer
        outside = replace(pins, outputs=tuple(self.outputs.values()), references=(), bias_ua={})
        self.circuit = Circuit(name, outside)
        self.circuit.include(amplifier)
        self.beside_pads: dict[str, list[str]] = {}  # the groups that protect each net's pad
        self._bias(support)
        for pin, buffered in self.outputs.items():
            self._buffer(pin, buffered, support.load)

    @property
    def added(self) -> dict[str, Group]:
        return {n: g for n, g in self.circuit.groups.items() if n not in self.amplifier.groups}

    @property
    def analog(self) -> dict[str, str]:
        """Each analog pin of the amplifier, and the net that leaves the chip for it."""
        pins = self.amplifier.interface
        knobs = {knob.pin: knob.pin for knob in pins.knobs.values()}
        return {pin: pin for pin in pins.inputs} | self.outputs | knobs

    @property
    def digital(self) -> list[str]:
        pins = self.amplifier.interface
        return [*pins.levels, *filter(None, [pins.reset])]

    def _bias(self, support: Support) -> None:
        c, vdd, vss = self.circuit, self.circuit.interface.supply, self.circuit.interface.ground
        strong = replace(_CORE, units=_CORE.units * _CORE_RATIO)
        c.group(
            "io_core",
            c.add("io_core_a", _CORE, d="io_gate", g="io_gate", s=vss, b=vss),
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
        for pin, mos in support.mirrors.items():
            gate, rail = ("io_pbias", vdd) if mos.p_type else ("io_nbias", vss)
            c.keep_saturated(c.add(mirror_name(pin), mos, d=pin, g=gate, s=rail, b=rail))
        for pin, resistor in support.levels.items():
            foot = foot_net(pin) if support.on_diodes else vss
            if support.on_diodes:
                c.add(foot, _CORE, d=foot, g=foot, s=vss, b=vss)
            c.add(f"io_level_{pin}", resistor, a=pin, b=foot)
            c.add(f"io_filter_{pin}", _REFERENCE_CAP, top=pin, bottom=vss)

    def _buffer(self, pin: str, buffered: str, load: Mim | None) -> None:
        c, vdd, vss = self.circuit, self.circuit.interface.supply, self.circuit.interface.ground
        tail, turn = f"{buffered}_tail", f"{buffered}_turn"
        sense = c.add(f"{buffered}_sense", _PAIR, d=turn, g=pin, s=tail, b=vss)
        follow = c.add(f"{buffered}_follow", _PAIR, d=buffered, g=buffered, s=tail, b=vss)
        loads = (
            c.add(f"{buffered}_load{k}", _LOAD, d=drain, g=turn, s=vdd, b=vdd)
            for k, drain in enumerate((turn, buffered))
        )
        c.group(f"{buffered}_pair", sense, follow)
        c.group(f"{buffered}_loads", *loads)
        sink = c.add(f"{buffered}_sink", _TAIL, d=tail, g="io_nbias", s=vss, b=vss)
        c.loop(f"buffer_{pin}", follow)
        c.keep_saturated(sense, follow, sink)
        if load:
            c.add(f"{buffered}_cap", load, top=pin, bottom=vss)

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
        """Diodes from each signal's pad to both rails, and a clamp at each supply's.

        The clamps conduct while the supply rises faster than in a microsecond or so.
        """
        c, vdd, vss = self.circuit, self.circuit.interface.supply, self.circuit.interface.ground
        for net in (*self.analog.values(), *self.digital):
            down = c.add(f"io_down_{net}", _DOWN, anode=vss, cathode=net)
            up = c.add(f"io_up_{net}", _UP, anode=net, cathode=vdd)
            self.beside_pads[net] = [down.name, up.name]
        for net in (vdd, vss):
            clamp = c.add(f"io_clamp_{net}", _CLAMP, d=vdd, g="io_trigger", s=vss, b=vss)
            c.group(clamp.name, clamp, aspect=1.5, rail_tracks=3)
            self.beside_pads[net] = [clamp.name]
        c.add("io_delay", _TRIGGER_RESISTOR, a=vdd, b="io_late")
        c.add("io_delay_cap", _TRIGGER_CAP, top="io_late", bottom=vss)
        c.add("io_trigger_up", _TRIGGER_UP, d="io_trigger", g="io_late", s=vdd, b=vdd)
        c.add("io_trigger_down", _TRIGGER_DOWN, d="io_trigger", g="io_late", s=vss, b=vss)

    def netlist(self, pins: Mapping[str, str | None]) -> Netlist:
        """The LVS reference, with the frame's `pins` as its ports: each has its net, or none.

        A net takes its first pin's name. Further pins on it are tied to that one by 0 Ω.
        """
        flat = expand.netlist(self.circuit)
        names = {net: f"core_{net}" for net in flat.nets if net in pins}
        names |= {net: pin for pin, net in reversed(list(pins.items())) if net}
        tied = [(pin, names[net]) for pin, net in pins.items() if net and names[net] != pin]
        ties = (Instance(f"tie{k}", WIRE_RESISTANCE, e, {"value": 0}) for k, e in enumerate(tied))
        return Netlist(flat.name, tuple(pins), (*(i.renamed(names) for i in flat.instances), *ties))


def mirror_name(pin: str) -> str:
    return f"io_mirror_{pin}"


def foot_net(pin: str) -> str:
    return f"io_foot_{pin}"
