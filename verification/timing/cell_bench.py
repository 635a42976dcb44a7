"""One extracted standard cell in ngspice, once for each of a few loads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...pdk.standard_cells import OUTPUTS
from ...pdk.tree import Pdk
from ...schematics.circuit import Interface
from ...schematics.netlist import Netlist
from ..simulation.amplifier import Amplifier
from ..simulation.conditions import Conditions
from ..simulation.ngspice import Plot, SimulationFailed, save
from ..simulation.testbench import Stimulus, Testbench, pwl
from .logic import HIGH, LOW

SLEW_FROM, SLEW_TO = 0.2, 0.8  # of the supply
_GMIN = 1e-13
# A cell's charges are femtocoulombs, which the default tolerances would let a time step pass over.
# With these, delays are within 1 % of those with steps of 0.2 ns at most.
_TOLERANCES = ".option chgtol=1e-16 reltol=2e-3 abstol=1e-9 vntol=1e-4 trtol=1"
_LONGEST_STEP_NS = 2


@dataclass(frozen=True)
class Edge:
    pin: str
    rises: bool
    at_ns: float  # when it is halfway
    slew_ns: float


@dataclass(frozen=True)
class Waves:
    """The result of a run. A copy is given by the number of its load."""

    plot: Plot
    supply_v: float

    @property
    def ns(self) -> np.ndarray:
        return 1e9 * self.plot["time"]

    def share(self, copy: int) -> np.ndarray:
        """A copy's output, over the supply."""
        return self.plot[f"out_{copy}"] / self.supply_v

    def crossing_ns(self, copy: int, share: float, from_ns: float, to_ns: float) -> float:
        """When the output last passes this share of the supply, between two times."""
        ns, above = self.ns, self.share(copy) - share
        passes = (above[:-1] * above[1:] <= 0) & (ns[1:] > from_ns) & (ns[:-1] < to_ns)
        if not passes.any():
            raise SimulationFailed("a standard cell's output does not follow its input")
        k = np.flatnonzero(passes)[-1]
        return float(ns[k] + (ns[k + 1] - ns[k]) * above[k] / (above[k] - above[k + 1]))

    def charge_fc(self, source: str, from_ns: float, to_ns: float) -> float:
        """What a source gives between two times. `HIGH` is the supply of the first copy."""
        amperes = -self.plot[f"v{source}_0" if source == HIGH else f"v{source.lower()}"]
        given = np.append(0, np.cumsum(np.diff(self.ns) * (amperes[1:] + amperes[:-1]) / 2))
        return float(1e6 * np.diff(np.interp([from_ns, to_ns], self.ns, given))[0])


@dataclass(frozen=True)
class CellBench:
    cell: Netlist
    conditions: Conditions
    pdk: Pdk

    @property
    def inputs(self) -> list[str]:
        return [pin for pin in self.cell.ports if pin not in OUTPUTS]

    def run(
        self, high: Sequence[str], edges: Sequence[Edge], stop_ns: float, loads_ff: Sequence[float]
    ) -> Waves:
        """The inputs that are `high` start so, and all others low."""
        supply_v = self.conditions.supply_v
        fixture = [_TOLERANCES, f"v{LOW} {LOW} 0 0"]
        for pin in self.inputs:
            points = [(0.0, supply_v * (pin in high))]
            for edge in sorted((e for e in edges if e.pin == pin), key=lambda e: e.at_ns):
                half_ns = edge.slew_ns / (SLEW_TO - SLEW_FROM) / 2
                points.append((1e-9 * (edge.at_ns - half_ns), points[-1][1]))
                points.append((1e-9 * (edge.at_ns + half_ns), supply_v * edge.rises))
            fixture.append(f"v{pin} {pin} 0 {pwl(*points)}")
        devices, vectors = [], [f"i(v{HIGH}_0)", *(f"i(v{pin})" for pin in self.inputs)]
        for copy, ff in enumerate(loads_ff):
            names = self._names(copy)
            devices += [
                replace(i.renamed(names), name=f"{i.name}_{copy}") for i in self.cell.instances
            ]
            fixture.append(f"v{HIGH}_{copy} {HIGH}_{copy} 0 {supply_v:g}")
            fixture.append(f"cload_{copy} out_{copy} 0 {ff:g}f")
            vectors.append(f"out_{copy}")
        bench = Testbench.of(self.pdk, Amplifier(self.cell, Interface()), self.conditions)
        analysis = f"tran 10p {stop_ns:g}n 0 {_LONGEST_STEP_NS}n"
        control = [f"save {' '.join(vectors)}", analysis, save(*vectors)]
        deck = replace(bench, gmin=_GMIN).deck_of("timing", devices, fixture, control)
        (plot,) = bench.run_deck("timing", deck, Stimulus())
        return Waves(plot, supply_v)

    def _names(self, copy: int) -> Mapping[str, str]:
        own = (net for net in self.cell.nets if net not in (LOW, *self.inputs))
        return {net: f"{'out' if net in OUTPUTS else net}_{copy}" for net in own}
