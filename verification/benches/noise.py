"""Input-referred noise by contributor, as the models give it and with physics as its floor."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from ...pdk import repairs
from ...schematics.netlist import Instance
from ..simulation.ngspice import Plot, by_hand, save
from ..simulation.testbench import OUTPUT, Stimulus, Testbench, channel
from .operating_point import OperatingPoint
from .response import Floats, Response

LFP_HZ, SPIKE_HZ = (1.0, 200.0), (200.0, 10e3)
_POINTS_PER_DECADE = 25
# A probe carries 2kT(gm + gmb) times this, too little to show in the simulator's own total.
_PROBE_POWER = 1e-8
# BSIM4 books part of the channel's thermal noise to the source and drain resistances.
_CHANNEL_TERMS = ("id", "rs", "rd")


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
    floor: Floats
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
    grid = np.log(np.concatenate(([low_hz], hz[(hz > low_hz) & (hz < high_hz)], [high_hz])))
    per_log = np.interp(grid, np.log(hz), density * hz)
    return 1e6 * float(np.sqrt(np.trapezoid(per_log, grid)))


def measure(
    bench: Testbench, point: OperatingPoint, response: Response, resistors: Collection[str] = ()
) -> Noise:
    """The noise at `point`, referred to the input by the mid-band gain.

    The floor of the transistors that are named as `resistors` includes 4kT·gds.
    """
    low, high = bench.conditions.noise_band_hz
    start, stop = min(low, LFP_HZ[0]), 1.25 * max(high, LFP_HZ[1])
    transistors = bench.amplifier.transistors
    control = [
        f"noise v({OUTPUT}) vinput dec {_POINTS_PER_DECADE} {start:g} {stop:g} 1",
        "setplot noise1",
        save("all"),
    ]
    if bench.keep_as:
        printed = _printed_figures(transistors, low / start, high / start, response.mid_band_hz)
        control += by_hand(printed)
    sources = [*_probes(transistors, point, resistors), *_restored(bench)]
    (plot,) = bench.run("noise", control, Stimulus(differential="ac 1", extra=sources))
    hz = plot.pop("frequency")
    power = {name: (volts / response.gain) ** 2 for name, volts in plot.items()}
    thermal, flicker, excess = _by_device(transistors, power)
    contributors = [
        Contributor(
            device, *(uvrms(hz, d[device] + 0 * hz, low, high) for d in (thermal, flicker, excess))
        )
        for device in list(thermal)
    ]
    contributors.sort(key=lambda c: -(c.thermal_uv**2 + c.flicker_uv**2 + c.floor_uv**2))
    model = power["onoise_spectrum"]
    floor, all_flicker = model + sum(excess.values()), 0 * hz + sum(flicker.values())
    bare = (re.fullmatch(r"onoise_r(?!probe_)(\w+)_thermal", name) for name in power)
    wires = {found[1]: uvrms(hz, power[found[0]], low, high) for found in bare if found}
    return Noise(hz, model, floor, all_flicker, contributors, wires)


def _probes(
    transistors: list[Instance], point: OperatingPoint, resistors: Collection[str]
) -> Iterator[str]:
    """A 1 Ω resistor's 4kT, steered across each channel."""
    for mos, state in zip(transistors, point.transistors, strict=True):
        siemens = (abs(state.gm_s) + abs(state.gmb_s)) / 2
        siemens += abs(state.gds_s) if mos.device in resistors else 0
        gain = np.sqrt(_PROBE_POWER * siemens)
        yield f"rprobe_{mos.name} tb_probe_{mos.name} 0 1"
        yield f"gprobe_{mos.name} {mos.nets[0]} {mos.nets[2]} tb_probe_{mos.name} 0 {gain:.6g}"


def _restored(bench: Testbench) -> Iterator[str]:
    """Across each silent resistor, the noise current of a shorted copy."""
    for resistor in bench.amplifier.netlist.of("resistor"):
        size, name = resistor.values, f"{resistor.name}__twin"
        if ohms := repairs.silent_resistance(resistor.model, size["w"], size["l"]):
            yield f"r{name} tb_{name} 0 {ohms} m={resistor.count:g}"
            yield f"v{name} tb_{name} 0 0"
            yield f"f{name} {resistor.nets[0]} {resistor.nets[1]} v{name} 1"


def _by_device(transistors: list[Instance], power: Plot) -> tuple[Plot, Plot, Plot]:
    """Each device's thermal noise, its flicker noise, and the floor's excess above the model."""
    thermal: Plot = defaultdict(lambda: np.zeros(1))
    flicker: Plot = defaultdict(lambda: np.zeros(1))
    excess: Plot = defaultdict(lambda: np.zeros(1))
    for mos in transistors:
        stem = f"onoise.{channel(mos)}"
        modelled = sum(power[f"{stem}.{term}"] for term in _CHANNEL_TERMS)
        least = power[f"onoise_rprobe_{mos.name.lower()}"] / _PROBE_POWER
        excess[mos.device] = excess[mos.device] + np.maximum(least - modelled, 0)
        flicker[mos.device] = flicker[mos.device] + power[f"{stem}.1overf"]
        thermal[mos.device] = thermal[mos.device] + np.abs(power[stem] - power[f"{stem}.1overf"])
    for name, density in power.items():
        # Resistors and diodes: a PDK device's inner elements, or a bare wire or fixture resistor.
        found = re.fullmatch(
            r"onoise_(?:[rd]\.x(\w+)\.\S+|r(?!probe_)(\w+))_(?:thermal|id|rs)", name
        )
        if found:
            device = (found[1] or found[2]).split("__")[0]
            thermal[device] = thermal[device] + density
        if found := re.fullmatch(r"onoise_q\.x(\w+?)(?:__\w+)?\.\S+_(rb|rc|re|ic|ib|1overf)", name):
            kind = flicker if found[2] == "1overf" else thermal
            kind[found[1]] = kind[found[1]] + density
            thermal[found[1]] = thermal[found[1]] + 0
    return thermal, flicker, excess


def _printed_figures(
    transistors: list[Instance], low: float, high: float, mid_hz: float
) -> Iterator[str]:
    """The same sums in ngspice's own language, for whoever runs the deck by hand.

    `low` and `high` are multiples of the sweep's first frequency.
    """
    yield "let model = onoise_spectrum^2"
    yield "let lifted = model"
    for mos in transistors:
        terms = "".join(f' - "onoise.{channel(mos)}.{term}"^2' for term in _CHANNEL_TERMS)
        yield f"let gap = onoise_rprobe_{mos.name}^2 / {_PROBE_POWER:g}{terms}"
        yield "let lifted = lifted + gap * pos(gap)"

    def integral(ratio: float) -> str:
        last, share = divmod(_POINTS_PER_DECADE * np.log10(ratio), 1)
        return f"({1 - share:g} * sum[{last:.0f}] + {share:g} * sum[{last + 1:.0f}])"

    yield f"ac lin 1 {mid_hz:g} {mid_hz:g}"
    yield "set gain_plot = $curplot"
    yield "setplot noise1"
    for figure, density in (("noise_uvrms", "model"), ("noise_floor_uvrms", "lifted")):
        yield f"let sum = integ({density})"
        yield f"let band = {integral(high)} - {integral(low)}"
        yield f"let {figure} = 1e6 * sqrt(band) / mag({{$gain_plot}}.{OUTPUT})"
        yield f"print {figure}"
