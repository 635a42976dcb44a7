"""The noise efficiency factor."""

import math
from collections.abc import Sequence

BOLTZMANN, ELECTRON = 1.380649e-23, 1.602176634e-19


def nef(noise_uvrms: float, supply_ua: float, bandwidth_hz: float, kelvin: float = 300.15) -> float:
    """The noise against that of one ideal bipolar transistor on the same current."""
    kt = BOLTZMANN * kelvin
    ideal = math.pi * (kt / ELECTRON) * 4 * kt * bandwidth_hz / (2 * supply_ua * 1e-6)
    return noise_uvrms * 1e-6 / math.sqrt(ideal)


def nef_bandwidth_hz(f_low_hz: float, f_high_hz: float, noise_band_hz: Sequence[float]) -> float:
    """The part of the pass band whose noise is counted. Any more would flatter the NEF."""
    return max(min(f_high_hz, noise_band_hz[1]) - max(f_low_hz, noise_band_hz[0]), 0.0)
