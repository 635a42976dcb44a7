"""The figures that a spec may limit and a report holds."""

import math
from dataclasses import dataclass

BOLTZMANN, ELECTRON = 1.380649e-23, 1.602176634e-19
MAX_PEAKING_DB = 0.5


@dataclass(frozen=True)
class Metric:
    label: str
    unit: str = ""


METRICS = {
    "gain_db": Metric("Gain", "dB"),
    "f_low_hz": Metric("Lower corner", "Hz"),
    "f_high_hz": Metric("Upper corner", "Hz"),
    "peaking_db": Metric("Peaking", "dB"),
    "noise_floor_uvrms": Metric("Noise, with the physical floor", "µV rms"),
    "noise_uvrms": Metric("Noise, as modelled", "µV rms"),
    "supply_ua": Metric("Supply current", "µA"),
    "reference_ua": Metric("Shareable reference current", "µA"),
    "power_uw": Metric("Power", "µW"),
    "nef_floor": Metric("NEF, with the physical floor"),
    "nef": Metric("NEF, as modelled"),
    "pef": Metric("PEF"),
    "thd_pct": Metric("THD at 1 kHz", "%"),
    "area_mm2": Metric("Area", "mm²"),
}


def nef(noise_uvrms: float, supply_ua: float, bandwidth_hz: float, kelvin: float = 300.15) -> float:
    """The noise against that of one ideal bipolar transistor on the same current."""
    kt = BOLTZMANN * kelvin
    ideal = math.pi * (kt / ELECTRON) * 4 * kt * bandwidth_hz / (2 * supply_ua * 1e-6)
    return noise_uvrms * 1e-6 / math.sqrt(ideal)
