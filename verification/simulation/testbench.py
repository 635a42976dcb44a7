"""The ideal fixture around an amplifier: sources, load, models and solver settings."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...pdk import files, models
from ...pdk.devices import PREFIX
from ...pdk.model_sets import STOCK, ModelSet
from ...pdk.tree import Pdk
from ...schematics import spice
from ...schematics.netlist import Instance, Netlist
from . import ngspice
from .amplifier import Amplifier
from .conditions import Conditions
from .flattening import STANDS_IN, STARTS_WITH
from .leads import Lead

OUTPUT = "tb_out"  # the output, or the difference of two
# ngspice puts gmin across every junction. It must stay below their leakage, 1e-16 A at 0 °C.
GMIN = 1e-21
# A diffusion's 260 Ω in series with a cold pseudo-resistor's 1e16 Ω leaves the solver two digits.
# Thirty squares, 55 kΩ, are still nothing beside it, and leave five.
_FLOATING_SQUARES = 30
# With every node near zero, Newton can circle for hours within the default microvolt. This is what
# the relative tolerance allows a node at one volt.
_RAMP_TOLERANCE_V = 1e-3
# Without its slow fallbacks, ngspice gives up at once where Newton's method fails.
NEWTON_ONLY = "optran 1 0 0 0 0 0"
# From another chip's solution, the default tolerance stops Newton a step early.
_TO_THE_END = ".option reltol=1e-5"


@dataclass(frozen=True)
class Solution:
    """What is kept of a checked operating point, for a like circuit to start from."""

    supply_ua: float
    transistors: Mapping[str, str]  # by name, each one's Vds, Vgs and Vbs as SPICE takes them


@dataclass(frozen=True)
class Stimulus:
    """What follows the DC value on each source's line: `ac 1`, or a waveform."""

    differential: str = ""
    common: str = ""
    supply: str = ""
    reset: str = ""
    blank: str = ""
    extra: Sequence[str] = ()  # more lines
    first: Sequence[str] = ()  # lines before all others, whose nodes get the first equations
    ramp_s: float = 0.0  # if given, supply, references and bias rise from zero in this time
    driven_by: str = "0"  # a node of `extra`, whose voltage adds to the differential input
    supply_driven_by: str = "0"  # one whose voltage adds to the supply
    common_driven_by: str = "0"  # one whose voltage adds to both inputs
    files: Mapping[str, str] = field(default_factory=dict)  # that `extra` reads
    patience_s: float = 0.0  # for a run that may outlast the usual time limit


@dataclass(frozen=True)
class Testbench:
    """It holds its models as text, so it runs wherever there is an ngspice."""

    __test__ = False  # not one of pytest's

    amplifier: Amplifier
    conditions: Conditions
    models: str
    leads: tuple[Lead, Lead] | None = None
    nodeset: Mapping[str, float] = field(default_factory=dict)
    keep_as: Path | None = None  # decks are kept as KEEP_AS_NAME.cir
    gmin: float = GMIN
    attached: Sequence[str] = ()  # more of the fixture, in every analysis
    solution: Solution | None = None  # once `nodeset` is a checked one
    # Newton then starts from the solution's transistors, and not from its nets. That holds through
    # a change of supply or corner, and takes a fraction of the time. It has no fallback.
    resumes: bool = False
    less: tuple[str, float] | None = None  # a net, and the share of it that is taken off OUTPUT
    fine: bool = False  # its sweeps solve every frequency, and interpolate none
    loss_tangent: float = 0.0  # of the MIMs, which adds only its noise

    @classmethod
    def of(
        cls, pdk: Pdk, amplifier: Amplifier, conditions: Conditions, model_set: ModelSet = STOCK
    ) -> "Testbench":
        """With the models that `amplifier` uses, at the conditions' corner."""
        text = models.pruned(pdk, conditions.corner, used_models(amplifier.netlist), {}, model_set)
        return cls(amplifier, conditions, text, loss_tangent=model_set.loss_tangent)

    def kept_as(self, stem: Path | None) -> "Testbench":
        """With its decks kept under this stem, or not kept."""
        return replace(self, keep_as=stem)

    def holding(self, amplifier: Amplifier) -> "Testbench":
        """With a netlist of the same devices and fewer nodes."""
        nodeset = {net: self.nodeset[net] for net in amplifier.netlist.nets if net in self.nodeset}
        return replace(self, amplifier=amplifier, nodeset=nodeset)

    def variant(self, name: str) -> "Testbench":
        """Its decks, if they are kept, have `name` in theirs."""
        return self.kept_as(self.keep_as and self.keep_as.with_name(f"{self.keep_as.name}_{name}"))

    def run(self, name: str, control: Sequence[str], stimulus: Stimulus) -> list[ngspice.Plot]:
        """Simulate with these control lines, and give one plot for each `save` in them."""
        return self.run_deck(name, self.deck(name, control, stimulus), stimulus)

    def run_deck(self, name: str, deck: str, stimulus: Stimulus) -> list[ngspice.Plot]:
        """Simulate a finished deck, and keep it if decks are kept."""
        self.keep(name, deck)
        return ngspice.run(deck, files=stimulus.files, patience_s=stimulus.patience_s)

    def keep(self, name: str, deck: str) -> None:
        """Write a deck out, if decks are kept."""
        if self.keep_as:
            files.write_text(self.keep_as.with_name(f"{self.keep_as.name}_{name}.cir"), deck)

    def deck(self, name: str, control: Sequence[str], stimulus: Stimulus) -> str:
        """The whole SPICE text: amplifier, fixture, control lines and models."""
        # ngspice's time grows as the square of their number, so it gets only those that it needs.
        follow = self.amplifier.following
        volts = {net: level for net, level in self.nodeset.items() if net not in follow}
        fixture = [*self._fixture(stimulus), *self.attached, *stimulus.extra]
        if self.resumes:
            # ngspice takes no start for a bipolar transistor, so its emitter gets a nodeset.
            emitters = {n: self.nodeset[n] for n in self.amplifier.emitters if n in self.nodeset}
            fixture += [_TO_THE_END, *spice.nodesets(emitters)]
            fixture += [line + STANDS_IN for line in spice.nodesets(volts)]
            control = [NEWTON_ONLY, *control]
        else:
            fixture += spice.nodesets(volts)
        return self.deck_of(name, self.amplifier.connected, fixture, control, stimulus.first)

    def deck_of(
        self,
        name: str,
        devices: Iterable[Instance],
        fixture: Iterable[str],
        control: Sequence[str],
        first: Sequence[str] = (),
    ) -> str:
        """Some of the amplifier's devices, in a fixture of the caller's own."""
        lines = [
            f"* {self.amplifier.netlist.name}: {name}",
            *first,
            "* Amplifier",
            *map(self._line, devices),
            "* Fixture",
            *fixture,
            # The trapezoidal rule rings when its steps are long against a node's time constant.
            f".option gmin={self.gmin:g} method=gear",
            f".temp {self.conditions.temperature_c:g}",
            ".control",
            "set num_threads=1",  # more would slow a circuit this small
            *control,
            "quit",
            ".endc",
            "* Models",
            self.models,
            ".end\n",
        ]
        return "\n".join(lines)

    def as_simulated(self) -> Netlist:
        """The amplifier's netlist as our decks have it, for a deck of someone else's."""
        devices = map(self._conditioned, self.amplifier.connected)
        return self.amplifier.netlist.with_instances(devices)

    def _line(self, instance: Instance) -> str:
        if instance.family == "wire":
            return spice.element(instance)
        line = spice.element(self._conditioned(instance))
        if not (self.resumes and self.solution):
            return line
        if volts := self.solution.transistors.get(instance.name):
            return f"{line}{STARTS_WITH}ic={volts}"
        # Or it would start conducting, and short a well or a floating net.
        return f"{line}{STARTS_WITH}off" if "diode" in instance.model else line

    def _conditioned(self, instance: Instance) -> Instance:
        on_floating_net = not self.amplifier.floating.isdisjoint(instance.nets[:3:2])
        if instance.family == "mos" and on_floating_net:
            return instance.with_values(nrd=_FLOATING_SQUARES, nrs=_FLOATING_SQUARES)
        if "diode" in instance.model and instance.count != 1:
            # ngspice 39 multiplies a diode's size by `m` again at every analysis.
            size = {key: instance.values[key] * instance.count for key in ("area", "perim")}
            return instance.with_values(**size, m=1)
        return instance

    def _fixture(self, stimulus: Stimulus) -> Iterator[str]:
        pins, conditions = self.amplifier.interface, self.conditions

        def steady(value: float) -> str:
            # Each point of the ramp is a time step, which keeps the solver close as it starts.
            ramp = ((stimulus.ramp_s * k / 50, value * k / 50) for k in range(51))
            return pwl(*ramp) if stimulus.ramp_s else f"dc {value:g}"

        if stimulus.ramp_s:
            yield f".option vntol={_RAMP_TOLERANCE_V:g}"
        level = steady(conditions.common_mode_v)
        yield f"vground {pins.ground} 0 0"
        supply = f"{steady(conditions.supply_v)} {stimulus.supply}"
        yield f"vsupply {pins.supply} {stimulus.supply_driven_by} {supply}"
        yield f"vcommon tb_common {stimulus.common_driven_by} {level} {stimulus.common}"
        yield f"vinput tb_input {stimulus.driven_by} dc 0 {stimulus.differential}"
        for pin, half, lead in zip(
            pins.inputs, (0.5, -0.5), self.leads or (None, None), strict=True
        ):
            source = f"tb_{pin}" if lead else pin
            yield f"e{pin} {source} tb_common tb_input 0 {half}"
            yield from lead.elements(source, pin) if lead else ()
        for pin, above in pins.held_v.items():
            yield f"v{pin} {pin} 0 {steady(conditions.common_mode_v + above)}"
        for pin, microamps in pins.bias_ua.items():
            yield f"i{pin} 0 {pin} {steady(microamps * 1e-6)}"
        rail = pins.supply if conditions.stray_fa > 0 else pins.ground
        for net in self.amplifier.stray_nets if conditions.stray_fa else ():
            yield f"istray_{net} {rail} {net} {steady(conditions.stray_fa * 1e-15)}"
        for pin, high in pins.levels.items():
            yield f"v{pin} {pin} 0 {steady(high * conditions.supply_v)}"
        for strobe, wave in ((pins.reset, stimulus.reset), (pins.blank, stimulus.blank)):
            if strobe:
                yield f"v{strobe} {strobe} 0 dc 0 {wave}"
        for pin in pins.outputs:
            yield f"cload_{pin} {pin} 0 {conditions.load_pf:g}p"
        positive, negative = (*pins.outputs, "0")[:2]
        yield f"eoutput {OUTPUT} {'tb_less' if self.less else 0} {positive} {negative} 1"
        if self.less:
            yield f"eless 0 tb_less {self.less[0]} 0 {self.less[1]:g}"


def used_models(netlist: Netlist) -> dict[str, list[models.Size]]:
    """The PDK models in `netlist`, and the transistors' sizes."""
    used: dict[str, list[models.Size]] = defaultdict(list)
    for instance in netlist.instances:
        if instance.family != "wire":
            size = (instance.values.get("w", 0), instance.values.get("l", 0))
            used[instance.model] += [size] if instance.family == "mos" else []
    return used


def channel(mos: Instance) -> str:
    """ngspice's name for the transistor inside a PDK subcircuit."""
    return f"m.x{mos.name}.m{PREFIX}{mos.model}".lower()


def pwl(*points: tuple[float, float]) -> str:
    """A piecewise-linear waveform through (seconds, volts) points."""
    return f"pwl({' '.join(f'{seconds:.9g} {volts:g}' for seconds, volts in points)})"
