"""A linear network of a few nodes: its gain, band, noise and loop margin, in a millisecond."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..verification.benches import loops, response
from ..verification.efficiency import BOLTZMANN, nef, nef_bandwidth_hz
from ..verification.simulation.conditions import Conditions
from .tables import Bias

IN, OUT, GROUND = "in", "out", "0"
HZ = np.logspace(-4, 6.5, 106)
_S = 2j * np.pi * HZ[:, None, None]
FOUR_KT = 4 * BOLTZMANN * 300.15


class NoiseSource(NamedTuple):
    """A current between two nodes, in A²/Hz."""

    a: str
    b: str
    white: float
    flicker_at_1hz: float = 0.0
    flicker_exponent: float = 1.0
    floor: float = 0.0  # the part of `white` that the PDK's models leave out


@dataclass
class Network:
    """Driven at IN and read at OUT. A half circuit has `halves` = 2, and that much more noise."""

    halves: int = 1
    capacitors: list[tuple[str, str, float]] = field(default_factory=list)
    conductances: list[tuple[str, str, float]] = field(default_factory=list)
    # (output, input, gm): a current gm · v(input) is drawn from the output.
    stages: list[tuple[str, str, float]] = field(default_factory=list)
    noises: list[NoiseSource] = field(default_factory=list)

    def capacitor(self, a: str, b: str, farads: float) -> None:
        """Add a capacitor between two nodes."""
        self.capacitors.append((a, b, farads))

    def resistor(self, a: str, b: str, ohms: float) -> None:
        """Add a resistor, with its thermal noise."""
        self.conductances.append((a, b, 1 / ohms))
        self.noises.append(NoiseSource(a, b, FOUR_KT / ohms))

    def transistor(
        self, drain: str, gate: str, bias: Bias, sign: int = 1, source: str = GROUND
    ) -> None:
        """`sign` is −1 where the signal is taken from the other half of a differential circuit."""
        self.stages += [(source, source, bias.gm), (drain, source, -bias.gm)]
        self.stages += [(source, gate, -sign * bias.gm), (drain, gate, sign * bias.gm)]
        self.capacitor(gate, source, bias.gate_f + (1 - sign) * bias.miller_f)
        self.capacitor(gate, drain, sign * bias.miller_f)
        self.load(drain, bias, source=source)

    def load(self, drain: str, bias: Bias, source: str = GROUND) -> None:
        """Add a transistor whose gate stands still: its noise, conductance and capacitance."""
        flicker, floor = (
            (bias.flicker_at_1hz, bias.flicker_exponent),
            bias.thermal - bias.thermal_as_modelled,
        )
        self.noises.append(NoiseSource(drain, source, bias.thermal, *flicker, floor))
        self.conductances.append((drain, source, bias.gds))
        self.capacitor(drain, source, bias.drain_f)

    def _matrix(self) -> tuple[dict[str, int], NDArray[np.complex128]]:
        names = {n for a, b, _ in (*self.capacitors, *self.conductances) for n in (a, b)}
        index = {name: k for k, name in enumerate([*sorted(names - {IN, GROUND}), IN, GROUND])}
        g, c = np.zeros((2, len(index), len(index)))
        for matrix, branches in ((g, self.conductances), (c, self.capacitors)):
            for a, b, value in branches:
                i, j = index[a], index[b]
                matrix[i, i] += value
                matrix[j, j] += value
                matrix[i, j] -= value
                matrix[j, i] -= value
        for output, control, gm in self.stages:
            g[index[output], index[control]] += gm
        return index, np.asarray(g + _S * c, complex)

    def solve(self, floor: bool = True) -> tuple[NDArray[np.complex128], NDArray[np.float64]]:
        """At HZ: the gain, and the output noise in V²/Hz."""
        index, y = self._matrix()
        to_output = np.zeros((len(HZ), len(index)), complex)  # from a current into each node
        to_output[:, :-2] = np.linalg.inv(y[:, :-2, :-2])[:, index[OUT]]
        gain = -(to_output[:, :-2] * y[:, :-2, -2]).sum(axis=1)
        density = np.zeros(len(HZ))
        for a, b, white, flicker, exponent, added in self.noises:
            reach = np.abs(to_output[:, index[a]] - to_output[:, index[b]]) ** 2
            density += reach * (white - added * (not floor) + flicker / HZ**exponent)
        return gain, self.halves * density

    def phase_margin_deg(self, stage: int) -> float:
        """Of the loop through one of `stages`, by its return ratio. A dead loop has none."""
        index, y = self._matrix()
        output, control, gm = self.stages[stage]
        closed = np.linalg.det(y[:, :-2, :-2])
        y[:, index[output], index[control]] -= gm
        found = loops.margins("", HZ, closed / np.linalg.det(y[:, :-2, :-2]) - 1)
        return found.phase_margin_deg or 0.0

    def metrics(self, supply_a: float, conditions: Conditions) -> dict[str, float]:
        """Gain, band, noise and NEF on this supply current."""
        return band_metrics(*self.solve(), supply_a, conditions)


def band_metrics(
    gain: NDArray[np.complex128],
    density: NDArray[np.float64],
    supply_a: float,
    conditions: Conditions,
) -> dict[str, float]:
    """Gain, band, noise and NEF, from a gain and an output noise density on `HZ`."""
    band = response.band(HZ, gain)
    low, high = conditions.noise_band_hz
    cumulative = np.cumsum(density * HZ) - density * HZ / 2
    power = np.diff(np.interp(np.log([low, high]), np.log(HZ), cumulative))[0] * np.log(
        HZ[1] / HZ[0]
    )
    noise_uv = 1e6 * float(np.sqrt(power)) / band.gain
    # A pass band that misses the noise band gets an NEF that the search runs from.
    counted_hz = nef_bandwidth_hz(band.f_low_hz, band.f_high_hz, conditions.noise_band_hz) or HZ[0]
    efficiency = nef(noise_uv, 1e6 * supply_a, counted_hz)
    return {
        "gain_db": band.gain_db,
        "f_low_hz": band.f_low_hz,
        "f_high_hz": band.f_high_hz,
        "peaking_db": band.peaking_db,
        "rolloff_high_db_dec": band.rolloff_db_dec(band.f_high_hz, 1),
        "noise_floor_uvrms": noise_uv,
        "noise_uvrms": noise_uv,
        "supply_ua": 1e6 * supply_a,
        "power_uw": 1e6 * supply_a * conditions.supply_v,
        "nef_floor": efficiency,
        "nef_total": efficiency,  # simulation corrects it by the reference's share
        "nef": efficiency,
        "pef": efficiency**2 * conditions.supply_v,
    }
