"""A recorder on its bench: the sources, the clocks and the decks that its benches share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from ...pdk.tree import Pdk
from ...schematics.recorder.plan import CLOCKS_PER_WORD, OUTPUTS, WORD_BITS
from ..benches import operating_point
from ..simulation.amplifier import Amplifier
from ..simulation.conditions import Conditions
from ..simulation.ngspice import Plot, save
from ..simulation.testbench import Stimulus, Testbench, pwl
from ..timing.gate_level import Changes
from ..timing.logic import Logic
from .slices import BIAS, HIGH, LOW, Slices

EDGE_S = 2e-9
PIN_PF = 0.5  # on each logic output; the shuttles' pads have their own buffers
_GMIN = 1e-15  # where no net is held by a pseudo-resistor
_PATIENCE_S = 3600


def stepping_on(times: Iterable[float]) -> str:
    """An idle source with a corner at each of these times. The solver starts small from each."""
    return f"vsteps tb_steps 0 {pwl((0, 0), *((seconds, 0) for seconds in sorted(times)))}"


@dataclass(frozen=True)
class RecorderRig:
    slices: Slices
    conditions: Conditions
    pdk: Pdk
    keep_as: Path | None = None
    speed: float = 1.0  # of the clock, against the design's

    @property
    def word_s(self) -> float:
        return 1 / (self.speed * self.slices.chip.word_hz)

    @property
    def clock_s(self) -> float:
        return self.word_s / CLOCKS_PER_WORD

    def at(self, name: str, conditions: Conditions, speed: float = 1.0) -> "RecorderRig":
        """In other conditions. Its decks have `name` in theirs."""
        stem = self.keep_as and self.keep_as.with_name(f"{self.keep_as.name}_{name}")
        return replace(self, conditions=conditions, speed=speed, keep_as=stem)

    def bench(self, part: Amplifier) -> Testbench:
        """A slice, with its models in these conditions."""
        return Testbench.of(self.pdk, part, self.conditions).kept_as(self.keep_as)

    @cached_property
    def rest(self) -> dict[str, float]:
        """The analog nets' voltages while the converter tracks a channel at rest."""
        return operating_point.settle(self.bench(self.slices.one_channel()).kept_as(None))[1].volts

    @cached_property
    def logic(self) -> Logic:
        """The standard cells, with their wires and the pins' loads."""
        return Logic.of(self.slices.circuit, self.slices.netlist).loaded(OUTPUTS, PIN_PF)

    def rest_of(self, part: Amplifier) -> dict[str, float]:
        """Those that `part` has."""
        return {net: self.rest[net] for net in part.netlist.nets if net in self.rest}

    @property
    def bias(self) -> list[str]:
        """Sources in place of the bandgap, at the voltages that it gives."""
        return [f"v{net} {net} 0 {self.rest[net]:.7g}" for net in BIAS]

    def word_starts(self, word: int) -> float:
        """When chip select falls. It is high for two clocks' time before that."""
        return (word * CLOCKS_PER_WORD + 2) * self.clock_s

    def rises(self, word: int, clock: int) -> float:
        """When a word's clock rises. Both count from 0."""
        return self.word_starts(word) + (clock + 0.25) * self.clock_s

    def clocks(self, words: int) -> tuple[Changes, Changes]:
        """The serial clock, and chip select."""
        sck, cs_n = [(0.0, False)], [(0.0, True)]
        for word in range(words):
            for clock in range(WORD_BITS):
                rise = self.rises(word, clock)
                sck += [(rise, True), (rise + self.clock_s / 2, False)]
            cs_n += [(self.word_starts(word), False), ((word + 1) * self.word_s, True)]
        return sck, cs_n

    def lines(self, changes: Mapping[str, Changes]) -> list[str]:
        """A source for each logic line."""
        sources = []
        for net, ((_, level), *later) in changes.items():
            points = [(0.0, level * self.conditions.supply_v)]
            for seconds, high in later:
                if (volts := high * self.conditions.supply_v) != points[-1][1]:
                    points += [(seconds, points[-1][1]), (seconds + EDGE_S, volts)]
            sources.append(f"v{net} {net} 0 {pwl(*points)}")
        return sources

    @property
    def rails(self) -> list[str]:
        """Ideal supplies."""
        return [f"vground {LOW} 0 0", f"vsupply {HIGH} 0 {self.conditions.supply_v:g}"]

    def run(
        self,
        bench: Testbench,
        name: str,
        fixture: Iterable[str],
        analysis: str,
        vectors: Sequence[str],
        floating: bool = False,
    ) -> Plot:
        """One analysis of a slice in the caller's fixture. It may have `floating` nets."""
        saved = [f"save {' '.join(vectors[k : k + 8])}" for k in range(0, len(vectors), 8)]
        control = [*saved, analysis, save("all")]
        bench = bench if floating else replace(bench, gmin=_GMIN)
        deck = bench.deck_of(name, bench.amplifier.connected, [*self.rails, *fixture], control)
        return bench.run_deck(name, deck, Stimulus(patience_s=_PATIENCE_S))[0]
