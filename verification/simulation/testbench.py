"""The ideal fixture around an amplifier: sources, load, models and solver settings."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...pdk import files, models
from ...pdk.devices import PREFIX
from ...pdk.tree import Pdk
from ...schematics import spice
from ...schematics.netlist import Instance
from . import ngspice
from .amplifier import Amplifier
from .conditions import Conditions

OUTPUT = "tb_out"  # the output, or the difference of two
# ngspice puts gmin across every junction. It must stay below their leakage, 1e-16 A at 0 °C.
GMIN = 1e-19
# A diffusion's 260 Ω in series with a cold pseudo-resistor's 1e16 Ω leaves the solver two digits.
# Thirty squares, 55 kΩ, are still nothing beside it, and leave five.
_FLOATING_SQUARES = 30


@dataclass(frozen=True)
class Stimulus:
    """What follows the DC value on each source's line: `ac 1`, or a waveform."""

    differential: str = ""
    common: str = ""
    supply: str = ""
    extra: Sequence[str] = ()  # more elements


@dataclass(frozen=True)
class Testbench:
    __test__ = False  # not one of pytest's

    pdk: Pdk
    amplifier: Amplifier
    conditions: Conditions
    nodeset: Mapping[str, float] = field(default_factory=dict)
    keep_as: Path | None = None  # decks are kept as KEEP_AS_NAME.cir
    stock_library: bool = False
    gmin: float = GMIN

    def run(self, name: str, control: Sequence[str], stimulus: Stimulus) -> list[ngspice.Plot]:
        deck = self.deck(name, control, stimulus)
        if self.keep_as:
            files.write_text(self.keep_as.with_name(f"{self.keep_as.name}_{name}.cir"), deck)
        return ngspice.run(deck)

    def deck(self, name: str, control: Sequence[str], stimulus: Stimulus) -> str:
        netlist, conditions = self.amplifier.netlist, self.conditions
        lines = [
            f"* {netlist.name}: {name}",
            "* Amplifier",
            *(spice.element(self._conditioned(i)) for i in netlist.instances),
            "* Fixture",
            *self._fixture(stimulus),
            *stimulus.extra,
            f".option gmin={self.gmin:g}",
            f".temp {conditions.temperature_c:g}",
            *(f".nodeset v({net})={volts:.9g}" for net, volts in self.nodeset.items()),
            ".control",
            *control,
            "quit",
            ".endc",
            "* Models",
            self._models(),
            ".end\n",
        ]
        return "\n".join(lines)

    def _conditioned(self, instance: Instance) -> Instance:
        on_floating_net = not self.amplifier.floating.isdisjoint(instance.nets[:3:2])
        if instance.family == "mos" and on_floating_net:
            return instance.with_values(nrd=_FLOATING_SQUARES, nrs=_FLOATING_SQUARES)
        return instance

    def _fixture(self, stimulus: Stimulus) -> Iterator[str]:
        pins, conditions = self.amplifier.interface, self.conditions
        level = conditions.common_mode_v
        yield f"vground {pins.ground} 0 0"
        yield f"vsupply {pins.supply} 0 dc {conditions.supply_v:g} {stimulus.supply}"
        yield f"vcommon tb_common 0 dc {level:g} {stimulus.common}"
        yield f"vinput tb_input 0 dc 0 {stimulus.differential}"
        for pin, half in zip(pins.inputs, (0.5, -0.5), strict=True):
            yield f"e{pin} {pin} tb_common tb_input 0 {half}"
        for pin in pins.references:
            yield f"v{pin} {pin} 0 {level:g}"
        for pin, microamps in pins.bias_ua.items():
            yield f"i{pin} 0 {pin} {microamps:g}u"
        if pins.reset:
            yield f"v{pins.reset} {pins.reset} 0 0"
        for pin in pins.outputs:
            yield f"cload_{pin} {pin} 0 {conditions.load_pf:g}p"
        positive, negative = (*pins.outputs, "0")[:2]
        yield f"eoutput {OUTPUT} 0 {positive} {negative} 1"

    def _models(self) -> str:
        if self.stock_library:
            return f'.lib "{self.pdk.models}" {self.conditions.corner}'
        used: dict[str, list[models.Size]] = defaultdict(list)
        for instance in self.amplifier.netlist.instances:
            if instance.family != "wire":
                size = (instance.values.get("w", 0), instance.values.get("l", 0))
                used[instance.model] += [size] if instance.family == "mos" else []
        return models.pruned(self.pdk, self.conditions.corner, used)


def channel(mos: Instance) -> str:
    """ngspice's name for the transistor inside a PDK subcircuit."""
    return f"m.x{mos.name}.m{PREFIX}{mos.model}".lower()
