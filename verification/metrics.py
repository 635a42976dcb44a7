"""Every figure that a spec may limit and a report holds."""

from collections.abc import Mapping

from .benches import figures
from .benches.metric import Metric, Topic

MAX_PEAKING_DB = 0.5
# No run of a campaign has these: an array's scan gives them, or the layout.
NOMINAL_ONLY = {
    "noise_sampled_uvrms": Metric(Topic.SCANNING, "Noise in a sample, to 10 MHz", "µV rms"),
    "settling_pct": Metric(Topic.SCANNING, "Error at the end of a slot", "% of the step"),
    "crosstalk_db": Metric(Topic.SCANNING, "Crosstalk at 1 kHz", "dB"),
    "cmrr_equal_reference_db": Metric(
        Topic.REJECTION, "CMRR, with 200 kΩ electrodes and reference", "dB"
    ),
    "cmrr_low_reference_db": Metric(
        Topic.REJECTION, "CMRR, with 200 kΩ electrodes and a 10 kΩ reference", "dB"
    ),
    "break_ns": Metric(Topic.SCANNING, "Break between two slots", "ns"),
    "scanning_power_uw": Metric(Topic.SCANNING, "Power for each channel, scanning", "µW"),
    "area_mm2": Metric(Topic.AREA, "Area", "mm²"),
}
METRICS = figures.METRICS | NOMINAL_ONLY
# A campaign's runs have one more: their gain less the nominal one.
GAIN_SHIFT = "gain_shift_db"
RUN_METRICS = {**METRICS, GAIN_SHIFT: Metric(Topic.RESPONSE, "Gain, against nominal", "dB")}


def with_gain_shift(run: Mapping[str, float], nominal: Mapping[str, float]) -> dict[str, float]:
    """A run's metrics, and how far its gain lies from the nominal one, if both have a gain."""
    if "gain_db" in run and "gain_db" in nominal:
        return {**run, GAIN_SHIFT: round(run["gain_db"] - nominal["gain_db"], 4)}
    return dict(run)
