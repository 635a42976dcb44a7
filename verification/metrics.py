"""Every figure that a spec may limit and a report holds."""

from collections.abc import Mapping

from .benches import figures
from .benches.metric import Metric, Topic

MAX_PEAKING_DB = 0.5
# No run of a campaign has these: an array's scan gives them, or the layout.
NOMINAL_ONLY = {
    "settling_pct": Metric(Topic.SCANNING, "Error at the end of a slot", "% of the step"),
    "crosstalk_db": Metric(Topic.SCANNING, "Crosstalk at 1 kHz", "dB"),
    "cmrr_equal_reference_db": Metric(
        Topic.REJECTION, "CMRR, with 200 kΩ electrodes and reference", "dB"
    ),
    "cmrr_low_reference_db": Metric(
        Topic.REJECTION, "CMRR, with 200 kΩ electrodes and a 10 kΩ reference", "dB"
    ),
    "break_ns": Metric(Topic.SCANNING, "Break between two slots", "ns"),
    "spurs_uvrms": Metric(Topic.SCANNING, "Spurs from the logic", "µV rms"),
    "impedance_error_pct": Metric(Topic.SCANNING, "Impedance test's error, 10 kΩ to 2 MΩ", "%"),
    "output_delay_ns": Metric(Topic.SCANNING, "From the clock to sdo, in the slow corner", "ns"),
    "setup_slack_ns": Metric(Topic.SCANNING, "Least slack of a setup time", "ns"),
    "hold_slack_ns": Metric(Topic.SCANNING, "Least slack of a hold time", "ns"),
    "sampling_noise_uvrms": Metric(
        Topic.CONVERTER, "Noise of sampling, at the converter", "µV rms"
    ),
    "decision_noise_uvrms": Metric(
        Topic.CONVERTER, "Noise of a decision, at the converter", "µV rms"
    ),
    "comparator_delay_ns": Metric(Topic.CONVERTER, "Comparator's delay, in the slow corner", "ns"),
    "model_error_lsb": Metric(Topic.CONVERTER, "Model against extracted converter", "steps"),
    "corner_error_lsb": Metric(
        Topic.CONVERTER, "Likewise, with the slow and fast corners", "steps"
    ),
    "corner_enob": Metric(Topic.CONVERTER, "Effective bits, in the slow or the fast corner"),
    "area_mm2": Metric(Topic.AREA, "Area", "mm²"),
}
SCANNING_POWER = "scanning_power_uw"
METRICS = {
    **figures.METRICS,
    SCANNING_POWER: Metric(Topic.SCANNING, "Power for each channel, scanning", "µW"),
    **NOMINAL_ONLY,
}
# A campaign's runs have two more, which say how far they lie from the nominal point.
GAIN_SHIFT, LOW_SHIFT = "gain_shift_db", "f_low_shift_pct"
RUN_METRICS = {
    **METRICS,
    GAIN_SHIFT: Metric(Topic.RESPONSE, "Gain, against nominal", "dB"),
    LOW_SHIFT: Metric(Topic.RESPONSE, "Low cutoff, against nominal", "%"),
}


def with_derived(run: Mapping[str, float], nominal: Mapping[str, float]) -> dict[str, float]:
    """A run's metrics, and those that follow from them and from the nominal ones.

    A run has no clock. What that adds at the nominal point charges capacitances, so it is scaled
    with the square of the supply.
    """
    found, both = dict(run), run.keys() & nominal.keys()
    if "gain_db" in both:
        found[GAIN_SHIFT] = round(run["gain_db"] - nominal["gain_db"], 4)
    if "f_low_hz" in both:
        found[LOW_SHIFT] = round(100 * (run["f_low_hz"] / nominal["f_low_hz"] - 1), 3)
    if "power_uw" in both and SCANNING_POWER in nominal:
        volts, nominal_v = (each["power_uw"] / each["supply_ua"] for each in (run, nominal))
        clocked_uw = (nominal[SCANNING_POWER] - nominal["power_uw"]) * (volts / nominal_v) ** 2
        found[SCANNING_POWER] = round(run["power_uw"] + clocked_uw, 4)
    return found
