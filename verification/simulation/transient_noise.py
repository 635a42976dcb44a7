"""Thermal noise in a transient, which ngspice does not have: random currents across each channel.

A run without noise gives each transistor's gm and gds against time, and so the density of its
current. That holds for as long as the noisy runs stay near that one.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..efficiency import BOLTZMANN
from .ngspice import Plot, save
from .testbench import Stimulus, Testbench, channel

# Times 2kT(gm + gmb). For a PMOS that is the long-channel figure in strong inversion, which is
# above the one in weak inversion. The models give an NMOS more than that in either.
_EXCESS = {"nfet": 1.9, "pfet": 4 / 3}
_QUANTITIES = ("gm", "gmbs", "gds")


@dataclass(frozen=True)
class NoisyTransient:
    """The noise is white up to half the rate of its `steps`."""

    bench: Testbench
    stop_s: float
    steps: int
    vectors: Sequence[str]

    @property
    def seconds(self) -> NDArray[np.float64]:
        return np.linspace(0, self.stop_s, self.steps + 1)

    def quiet(self, fixture: Sequence[str]) -> Plot:
        """The vectors without noise, and each transistor's state, at the steps' times."""
        transistors = self.bench.amplifier.transistors
        probes = [f"@{channel(mos)}[{name}]" for mos in transistors for name in _QUANTITIES]
        return self._run(fixture, np.zeros((len(transistors), self.steps + 1)), probes)

    def noisy(self, fixture: Sequence[str], quiet: Plot, seed: int) -> Plot:
        """One trial. `quiet` is of the same fixture."""
        two_kt, densities = 2 * BOLTZMANN * self.bench.conditions.kelvin, []
        for mos in self.bench.amplifier.transistors:
            gm, gmb, gds = (abs(quiet[f"@{channel(mos)}[{name}]"]) for name in _QUANTITIES)
            densities.append(two_kt * (2 * gds + _EXCESS[mos.model[:4]] * (gm + gmb)))
        rms = np.sqrt(np.array(densities) * self.steps / self.stop_s / 2)
        rms[:, 0] = 0  # the operating point has none
        return self._run(fixture, rms * np.random.default_rng(seed).standard_normal(rms.shape))

    def _run(
        self, fixture: Sequence[str], amperes: NDArray[np.float64], probes: Sequence[str] = ()
    ) -> Plot:
        sources = []
        for mos, wave in zip(self.bench.amplifier.transistors, amperes, strict=True):
            points = " ".join(f"{t:.6g} {a:.3g}" for t, a in zip(self.seconds, wave, strict=True))
            sources.append(f"inoise_{mos.name} {mos.nets[0]} {mos.nets[2]} pwl({points})")
        step_s, bench = self.stop_s / self.steps, self.bench.kept_as(None)
        control = [*(f"save {name}" for name in (*self.vectors, *probes))]
        control += [f"tran {step_s:g} {self.stop_s:g} 0 {step_s:g}", save("all")]
        lines = [*fixture, *sources, ".option reltol=1e-5"]
        deck = bench.deck_of("noise", bench.amplifier.connected, lines, control)
        (plot,) = bench.run_deck("noise", deck, Stimulus())
        return {
            name: np.interp(self.seconds, plot["time"], plot[name])
            for name in (*self.vectors, *probes)
        }
