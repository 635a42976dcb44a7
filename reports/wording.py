"""Figures and limits as people read them, for the terminal and the datasheet alike."""

from collections.abc import Mapping
from typing import Any

from ..verification.metrics import METRICS
from ..verification.spec import SAFE_FA, Limit

_SCANNING = frozenset(("noise_sampled_uvrms", "scanning_power_uw"))


def number(value: Any) -> str:
    """Four significant digits, and a dash for a figure that does not exist."""
    if value is None:
        return "—"
    if isinstance(value, str):
        return value
    return f"{value:,.0f}".replace(",", "\u202f") if 1e4 <= abs(value) < 1e7 else f"{value:.4g}"


def limit(verdict: Mapping[str, Any] | None) -> str:
    """The limit of one of a report's verdicts, in words."""
    return str(Limit(verdict["min"], verdict["max"])) if verdict else ""


def headlines(figures: Mapping[str, float]) -> tuple[str, ...]:
    """The metrics to lead with. A scanning array's power goes with the noise in its samples."""
    if _SCANNING.isdisjoint(figures):
        cost: tuple[str, ...] = ("noise_floor_uvrms", "power_uw", "nef_floor", "nef_total")
    else:
        cost = ("noise_sampled_uvrms", "scanning_power_uw")
    return ("gain_db", "f_low_hz", "f_high_hz", *cost, "offset_range_mv", "leakage_fa")


def about_leakage(report: Mapping[str, Any]) -> list[str]:
    """A warning, if the amplifier takes little stray current and no requirement says so."""
    femtoamps = report["metrics"].get("post_layout", {}).get("leakage_fa", SAFE_FA)
    if femtoamps >= SAFE_FA or "leakage_fa" in report["spec"]:
        return []
    return [
        f"With over {femtoamps:.3g} fA of stray current on its floating nets, at 37 °C in its "
        f"weakest mode, the gain moves by 1 dB. Real junctions, or light, may give {SAFE_FA:g} fA "
        "or more, so the chip may not amplify"
    ]


def about_missing(name: str) -> str:
    """The warning for a figure that its bench could not measure."""
    metric = METRICS[name]
    return f"{metric.label} ({name}) could not be measured: {metric.missing_when}"


def about_power(report: Mapping[str, Any]) -> str:
    """What the power leaves out, and for an array which noise it buys."""
    figures = report["metrics"].get("post_layout", {})
    if "power_uw" not in figures:
        return ""
    if not _SCANNING.isdisjoint(figures):
        scanning, sampled, held, noise = (
            number(figures.get(name))
            for name in (
                "scanning_power_uw",
                "noise_sampled_uvrms",
                "power_uw",
                "noise_floor_uvrms",
            )
        )
        left_out = "the clock's source" if "enob" in figures else "the ADC and the clock's source"
        return (
            f"Scanning, a channel takes {scanning} µW and has {sampled} µV rms in a sample. With "
            f"the multiplexer held on it and no clock, it takes {held} µW and has {noise} µV rms "
            f"in the noise band. Both powers leave out {left_out}."
        )
    left_out = "the sources of any reference and tuning voltages, and any output buffer"
    if not (reference_ua := figures["reference_ua"]):
        return f"The power leaves out {left_out}."
    reference_uw = number(reference_ua * report["conditions"]["supply_v"])
    return (
        f"The power leaves out a reference current that many channels could share "
        f"({reference_uw} µW), {left_out}."
    )
