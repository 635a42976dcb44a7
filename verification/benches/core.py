"""The measurements that every run makes, whatever its corner: operating point, gain and noise."""

from dataclasses import dataclass

from ..metrics import nef, nef_bandwidth_hz
from ..simulation.testbench import Testbench
from . import noise, operating_point, response


@dataclass(frozen=True)
class Core:
    bench: Testbench  # settled
    point: operating_point.OperatingPoint
    response: response.Response
    noise: noise.Noise

    @property
    def metrics(self) -> dict[str, float]:
        found = self._band() | self._bias() | self._noise()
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
            "peaking_db": band.peaking_db,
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
    bench, point = operating_point.settle(bench)
    band = response.measure(bench)
    return Core(bench, point, band, noise.measure(bench, point, band))
