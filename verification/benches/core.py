"""What every run measures, whatever its corner: operating point, gain, noise and rejection."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from ...pdk.errors import ToolCrash
from ..efficiency import nef, nef_bandwidth_hz
from ..simulation import sweeps
from ..simulation.ngspice import SimulationFailed
from ..simulation.testbench import Testbench
from . import noise, noise_deck, operating_point, rejection, response, small_signal
from .metric import Metric, Topic

METRICS = {
    "gain_db": Metric(Topic.RESPONSE, "Gain", "dB"),
    "f_low_hz": Metric(Topic.RESPONSE, "Low cutoff", "Hz"),
    "f_high_hz": Metric(Topic.RESPONSE, "High cutoff", "Hz"),
    "peaking_db": Metric(Topic.RESPONSE, "Peaking", "dB"),
    "rolloff_low_db_dec": Metric(Topic.RESPONSE, "Lower roll-off", "dB/dec"),
    "rolloff_high_db_dec": Metric(Topic.RESPONSE, "Upper roll-off", "dB/dec"),
    "noise_floor_uvrms": Metric(Topic.NOISE, "Noise", "µV rms", noise_exponent=1),
    "noise_uvrms": Metric(
        Topic.NOISE, "Noise, as the stock models give it", "µV rms", noise_exponent=1
    ),
    "noise_lfp_uvrms": Metric(
        Topic.NOISE, "LFP noise, 1 to 200 Hz, through the response", "µV rms", noise_exponent=1
    ),
    "noise_spike_uvrms": Metric(
        Topic.NOISE, "Spike noise, from 200 Hz, through the response", "µV rms", noise_exponent=1
    ),
    "flicker_corner_hz": Metric(Topic.NOISE, "1/f corner", "Hz"),
    "supply_ua": Metric(Topic.POWER, "Supply current", "µA"),
    "reference_ua": Metric(Topic.POWER, "Shareable reference current", "µA"),
    "power_uw": Metric(Topic.POWER, "Power", "µW"),
    "nef_floor": Metric(Topic.POWER, "NEF", noise_exponent=1),
    "nef_total": Metric(Topic.POWER, "NEF, with the reference current", noise_exponent=1),
    "nef": Metric(Topic.POWER, "NEF, as the stock models give it", noise_exponent=1),
    "pef": Metric(Topic.POWER, "PEF", noise_exponent=2),
    "output_offset_mv": Metric(Topic.BIAS, "Output offset", "mV"),
    "output_headroom_v": Metric(Topic.BIAS, "Output's distance from a rail", "V"),
    "saturation_margin_mv": Metric(Topic.BIAS, "Least saturation margin", "mV"),
    "bandgap_v": Metric(Topic.BIAS, "Bandgap", "V"),
    **rejection.METRICS,
}


@dataclass(frozen=True)
class Core:
    bench: Testbench  # settled
    point: operating_point.OperatingPoint
    response: response.Response
    noise: noise.Noise
    rejection: rejection.Rejection
    # The metrics of a like circuit, from which a search may start.
    like: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def metrics(self) -> dict[str, float]:
        found = self._band() | self._bias() | self._noise() | self.rejection.metrics
        return found | self._efficiency(found)

    @property
    def nef_bandwidth_hz(self) -> float:
        band, counted = self.response, self.bench.conditions.noise_band_hz
        return nef_bandwidth_hz(band.f_low_hz, band.f_high_hz, counted)

    @property
    def _supply_ua(self) -> float:
        return self.point.supply_ua / self.bench.amplifier.channels

    def _band(self) -> dict[str, float]:
        band = self.response
        return {
            "gain_db": band.gain_db,
            "f_low_hz": band.f_low_hz,
            "f_high_hz": band.f_high_hz,
            "peaking_db": round(band.peaking_db, 4),
            "rolloff_low_db_dec": band.rolloff_db_dec(band.f_low_hz, -1),
            "rolloff_high_db_dec": band.rolloff_db_dec(band.f_high_hz, 1),
        }

    def _bias(self) -> dict[str, float]:
        conditions, point = self.bench.conditions, self.point
        outputs = [point.volts[pin] for pin in self.bench.amplifier.interface.outputs]
        positive, negative = (*outputs, conditions.common_mode_v)[:2]
        spare = [t.vds_v - t.vdsat_v for t in point.transistors if t.must_saturate]
        found = {
            "supply_ua": self._supply_ua,
            "reference_ua": point.reference_ua,
            "power_uw": self._supply_ua * conditions.supply_v,
            "output_offset_mv": 1e3 * (positive - negative),
            "output_headroom_v": min(min(v, conditions.supply_v - v) for v in outputs),
        }
        if spare:
            found["saturation_margin_mv"] = 1e3 * min(spare)
        if references := self.bench.amplifier.references:
            found["bandgap_v"] = point.volts[references[0]]
        return found

    def _noise(self) -> dict[str, float]:
        conditions, found = self.bench.conditions, self.noise
        model, floor = (
            found.uvrms(d, *conditions.noise_band_hz) for d in (found.model, found.floor)
        )
        figures = {
            "noise_floor_uvrms": floor,
            "noise_uvrms": model,
            "noise_lfp_uvrms": found.signal_band_uvrms(self.response, *noise.LFP_HZ),
        }
        spikes_hz = (noise.SPIKE_HZ[0], conditions.noise_band_hz[1])
        if spikes_hz[0] < spikes_hz[1]:
            figures["noise_spike_uvrms"] = found.signal_band_uvrms(self.response, *spikes_hz)
        if corner := found.flicker_corner_hz:
            figures["flicker_corner_hz"] = corner
        return figures

    def _efficiency(self, found: dict[str, float]) -> dict[str, float]:
        """There is none if the noise band lies outside the pass band."""
        conditions, hertz = self.bench.conditions, self.nef_bandwidth_hz
        if not hertz:
            return {}
        noise_uv, own_ua = found["noise_floor_uvrms"], found["supply_ua"]
        floor = nef(noise_uv, own_ua, hertz, conditions.kelvin)
        return {
            "nef_floor": floor,
            "nef_total": nef(noise_uv, own_ua + found["reference_ua"], hertz, conditions.kelvin),
            "nef": nef(found["noise_uvrms"], own_ua, hertz, conditions.kelvin),
            "pef": floor**2 * conditions.supply_v,
        }


def measure(bench: Testbench) -> Core:
    """Find the operating point, and the response, the noise and the rejection there.

    A bench that has a like circuit's solution starts from that. If the result is false, or of
    another bias, its own operating point is sought from the start.
    """
    if bench.solution:
        with suppress(SimulationFailed, ToolCrash):
            return sweeps.fine_if_needed(bench, partial(_measured, replace(bench, resumes=True)))
    bench = operating_point.search(bench.kept_as(None))[0].kept_as(bench.keep_as)
    return sweeps.fine_if_needed(bench, partial(_measured, bench))


def _measured(bench: Testbench, fine: bool) -> Core:
    solution, ac, spectra, sums = small_signal.plots(bench, fine)
    point = operating_point.of_plot(bench, solution)
    operating_point.check_same_bias(bench, point)
    bench = operating_point.settled_at(bench, point)
    response.keep_deck(bench)
    band = response.of_plot(ac)
    noise_deck.keep(bench, point, band)
    rejection.keep_deck(bench)
    heard = noise.of_plots(bench, spectra, sums, band.gain)
    return Core(bench, point, band, heard, rejection.of_plots(bench, ac, spectra))
