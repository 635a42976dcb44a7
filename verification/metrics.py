"""The figures that a spec may limit and a report holds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

BOLTZMANN, ELECTRON = 1.380649e-23, 1.602176634e-19
MAX_PEAKING_DB = 0.5


@dataclass(frozen=True)
class Metric:
    label: str
    unit: str = ""
    flattered: bool = False  # by perfectly matched devices

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


METRICS = {
    "gain_db": Metric("Gain", "dB"),
    "gain_min_db": Metric("Gain, set low", "dB"),
    "gain_max_db": Metric("Gain, set high", "dB"),
    "f_low_hz": Metric("Lower corner", "Hz"),
    "f_high_hz": Metric("Upper corner", "Hz"),
    "f_low_min_hz": Metric("Lower corner, tuned down", "Hz"),
    "f_low_max_hz": Metric("Lower corner, tuned up", "Hz"),
    "f_high_min_hz": Metric("Upper corner, tuned down", "Hz"),
    "f_high_max_hz": Metric("Upper corner, tuned up", "Hz"),
    "peaking_db": Metric("Peaking", "dB"),
    "rolloff_low_db_dec": Metric("Lower roll-off", "dB/dec"),
    "rolloff_high_db_dec": Metric("Upper roll-off", "dB/dec"),
    "noise_floor_uvrms": Metric("Noise, with the physical floor", "µV rms"),
    "noise_uvrms": Metric("Noise, as modelled", "µV rms"),
    "noise_lfp_uvrms": Metric("LFP noise, 1 to 200 Hz, through the response", "µV rms"),
    "noise_spike_uvrms": Metric("Spike noise, from 200 Hz, through the response", "µV rms"),
    "flicker_corner_hz": Metric("1/f corner", "Hz"),
    "supply_ua": Metric("Supply current", "µA"),
    "reference_ua": Metric("Shareable reference current", "µA"),
    "power_uw": Metric("Power", "µW"),
    "nef_floor": Metric("NEF, with the physical floor"),
    "nef_total": Metric("NEF, with the floor and the reference current"),
    "nef": Metric("NEF, as modelled"),
    "pef": Metric("PEF"),
    "thd_pct": Metric("THD at 1 kHz", "%"),
    "input_range_mvpp": Metric("Input range, at 1 % THD", "mVpp"),
    "offset_range_mv": Metric("Electrode offset range, for 1 dB of gain", "mV"),
    "cmrr_db": Metric("CMRR at 1 kHz", "dB", flattered=True),
    "psrr_db": Metric("PSRR at 1 kHz", "dB", flattered=True),
    "zin_mohm": Metric("Input impedance at 1 kHz", "MΩ"),
    "phase_margin_deg": Metric("Phase margin of the worst loop", "°"),
    "startup_ms": Metric("Start-up", "ms"),
    "recovery_ms": Metric("Recovery from an artefact", "ms"),
    "recovery_train_ms": Metric("Recovery, blanked, in a 130 Hz train", "ms"),
    "mains_sinad_db": Metric("A tone against all else, under mains hum", "dB"),
    "ringing_uvpp": Metric("Ringing after a kick, input-referred", "µVpp"),
    "output_offset_mv": Metric("Output offset", "mV"),
    "output_headroom_v": Metric("Output's distance from a rail", "V"),
    "saturation_margin_mv": Metric("Least saturation margin", "mV"),
    "bandgap_v": Metric("Bandgap", "V"),
    "bandgap_ppm_c": Metric("Bandgap's drift, 0 to 85 °C", "ppm/°C"),
    "noise_sampled_uvrms": Metric("Noise in a sample, to 10 MHz", "µV rms"),
    "settling_pct": Metric("Error at the end of a slot", "% of the step"),
    "crosstalk_db": Metric("Crosstalk at 1 kHz", "dB"),
    "break_ns": Metric("Break between two slots", "ns"),
    "scanning_power_uw": Metric("Power for each channel, scanning", "µW"),
    "area_mm2": Metric("Area", "mm²"),
}

# No run of a campaign has these: the layout gives the first, and an array's scan the others.
NOMINAL_ONLY = frozenset(
    (
        "area_mm2",
        "noise_sampled_uvrms",
        "settling_pct",
        "crosstalk_db",
        "break_ns",
        "scanning_power_uw",
    )
)
# A campaign's runs have one more: their gain less the nominal one.
GAIN_SHIFT = "gain_shift_db"
RUN_METRICS = {**METRICS, GAIN_SHIFT: Metric("Gain, against nominal", "dB")}


def nef(noise_uvrms: float, supply_ua: float, bandwidth_hz: float, kelvin: float = 300.15) -> float:
    """The noise against that of one ideal bipolar transistor on the same current."""
    kt = BOLTZMANN * kelvin
    ideal = math.pi * (kt / ELECTRON) * 4 * kt * bandwidth_hz / (2 * supply_ua * 1e-6)
    return noise_uvrms * 1e-6 / math.sqrt(ideal)


def nef_bandwidth_hz(f_low_hz: float, f_high_hz: float, noise_band_hz: Sequence[float]) -> float:
    """The part of the pass band whose noise is counted. Any more would flatter the NEF."""
    return max(min(f_high_hz, noise_band_hz[1]) - max(f_low_hz, noise_band_hz[0]), 0.0)
