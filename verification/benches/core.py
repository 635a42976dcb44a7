"""The measurements that every run makes, whatever its corner: operating point, gain and noise."""

from dataclasses import dataclass

from ..metrics import nef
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
        conditions, band, supply_ua = self.bench.conditions, self.response, self.point.supply_ua
        model, floor = (
            self.noise.uvrms(density, *conditions.noise_band_hz)
            for density in (self.noise.model, self.noise.floor)
        )
        per_uv = nef(1, supply_ua, band.f_high_hz - band.f_low_hz, conditions.kelvin)
        return {
            "gain_db": band.gain_db,
            "f_low_hz": band.f_low_hz,
            "f_high_hz": band.f_high_hz,
            "peaking_db": band.peaking_db,
            "noise_floor_uvrms": floor,
            "noise_uvrms": model,
            "supply_ua": supply_ua,
            "reference_ua": self.point.reference_ua,
            "power_uw": supply_ua * conditions.supply_v,
            "nef_floor": floor * per_uv,
            "nef": model * per_uv,
            "pef": (floor * per_uv) ** 2 * conditions.supply_v,
        }


def measure(bench: Testbench) -> Core:
    bench, point = operating_point.settle(bench)
    band = response.measure(bench)
    return Core(bench, point, band, noise.measure(bench, point, band))
