"""Input-referred noise by contributor, as the models give it and with physics as its floor."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...pdk import repairs
from ..simulation import ngspice, sweeps
from ..simulation.ngspice import Condenser, Plot, save
from ..simulation.sweeps import Sweep
from ..simulation.testbench import OUTPUT, Stimulus, Testbench
from . import noise_sources, operating_point
from .response import Floats, Response

LFP_HZ, SPIKE_HZ = (1.0, 200.0), (200.0, 10e3)
POINTS_PER_DECADE = 25


@dataclass(frozen=True)
class Contributor:
    """Input-referred µV rms in the band; `floor` is what the floor adds to the model's noise."""

    device: str
    thermal_uv: float
    flicker_uv: float
    floor_uv: float


@dataclass(frozen=True)
class Noise:
    """Densities are at the output, in V²/Hz, divided by the square of the mid-band gain."""

    hz: Floats
    model: Floats
    floor: Floats  # all the noise that we know of
    flicker: Floats
    contributors: list[Contributor]
    resistors_uv: dict[str, float]  # of each bare wire or fixture resistor, by its lower-case name

    def uvrms(self, density: Floats, low_hz: float, high_hz: float) -> float:
        """One of its densities, summed over a band."""
        return uvrms(self.hz, density, low_hz, high_hz)

    def signal_band_uvrms(self, response: Response, low_hz: float, high_hz: float) -> float:
        """What a signal in this band competes with: a filter takes as much from both.

        So the noise is referred to the input through the response. Above the spikes there is no
        signal to lose, and the mid-band gain serves.
        """
        db = np.interp(np.log(self.hz), np.log(response.hz), response.db) - response.gain_db
        edge_hz = min(high_hz, SPIKE_HZ[1])
        referred = self.uvrms(self.floor / 10 ** (db / 10), low_hz, edge_hz)
        return float(np.hypot(referred, self.uvrms(self.floor, edge_hz, high_hz)))

    @property
    def flicker_corner_hz(self) -> float | None:
        """Where flicker noise falls below all the rest for the last time."""
        excess = np.log(np.maximum(self.flicker, 1e-60) / (self.floor - self.flicker))
        falls = np.flatnonzero((excess[:-1] > 0) & (excess[1:] <= 0))
        if not falls.size:
            return None
        pair = [falls[-1] + 1, falls[-1]]
        return float(np.exp(np.interp(0, excess[pair], np.log(self.hz[pair]))))


def uvrms(hz: Floats, density: Floats, low_hz: float, high_hz: float) -> float:
    """A density in V²/Hz, summed over a band."""
    return 1e6 * float(np.sqrt(density @ noise_sources.band_weights(hz, low_hz, high_hz)))


def span(bench: Testbench) -> Sweep:
    """The frequencies of a bench's `Noise`."""
    low, high = bench.conditions.noise_band_hz
    return Sweep(min(low, LFP_HZ[0]), 1.25 * max(high, LFP_HZ[1]), POINTS_PER_DECADE, coarse=6)


def commands(bench: Testbench, fine: bool, also: Sweep | None = None) -> list[str]:
    """The control lines that save every source's spectrum, over the `span` and over `also`.

    The sweep has a point at every power of ten.
    """
    own = span(bench)
    start_hz = 10 ** math.floor(math.log10(min(own.start_hz, (also or own).start_hz)))
    stop_hz = max(own.stop_hz, (also or own).stop_hz) * 10 ** (1 / own.coarse)
    sweep = replace(own, start_hz=start_hz, stop_hz=stop_hz)
    analysis = f"noise v({OUTPUT}) vinput {sweep.command(fine)} 1"
    return ["delete all", analysis, "setplot noise1", save("all")]


def probed(bench: Testbench) -> Testbench:
    """With the probes of the floor, and with every resistor's thermal noise."""
    attached = [*bench.attached, *noise_sources.probes(bench)]
    return replace(bench, attached=attached, models=repairs.with_resistor_noise(bench.models))


def condenser(bench: Testbench, condense: Callable[[list[Plot]], list[Plot]]) -> Condenser:
    """For a function of the caller's module, which passes the noise to `noise_sources`."""
    resistors = sorted(bench.amplifier.pseudo_resistors)
    settings = (bench.conditions.noise_band_hz, resistors, bench.loss_tangent)
    return Condenser(condense, settings, condense.__module__)


def of_plots(bench: Testbench, spectra: Plot, sums: Plot, gain: float) -> Noise:
    """The noise in the plots that `noise_sources` gives, referred to the input by `gain`."""
    hz = span(bench).hz
    densities = np.array([spectra[name] for name in ("model", "floor", "flicker")])
    curves = sweeps.interpolated(spectra["frequency"], densities / gain**2, hz)
    by_kind: dict[str, dict[str, float]] = defaultdict(dict)
    for key, power in sums.items():
        kind, _, name = key.partition(":")
        by_kind[kind][name] = 1e6 * math.sqrt(power.item()) / gain
    contributors = [
        Contributor(device, *(by_kind[kind].get(device, 0) for kind in noise_sources.KINDS))
        for device in by_kind["thermal"]
    ]
    contributors.sort(key=lambda c: -(c.thermal_uv**2 + c.flicker_uv**2 + c.floor_uv**2))
    model, floor, flicker = curves
    return Noise(hz, model, floor, flicker, contributors, by_kind[noise_sources.WIRE])


def measure(bench: Testbench, gain: float, fine: bool = True) -> Noise:
    """The noise of a settled bench, which needs no pass band, referred to the input by `gain`."""
    control = [*operating_point.commands(bench), *commands(bench, fine)]
    deck = probed(bench).deck("noise", control, Stimulus(differential="ac 1"))

    def condense(plots: list[Plot]) -> list[Plot]:
        return list(noise_sources.condensed(bench, *plots))

    spectra, sums = ngspice.run(deck, condenser=condenser(bench, condense))
    return of_plots(bench, spectra, sums, gain)
