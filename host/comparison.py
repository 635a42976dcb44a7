"""A chip that has come back, against its datasheet."""

import math

from .driver import response

TYPE_CHECKING = False  # MicroPython has no typing module
if TYPE_CHECKING:
    from .driver import Recorder

    Row = tuple[int, str, float, float, bool]

_FOUR_KT = 1.657e-20
_MID_BAND_HZ, _OTHER_HZ = 1000, (300, 3000, 7000)
# How far a working chip may lie from the nominal one. The test's capacitor alone varies by 1.3 dB.
_NOISIER, _GAIN_DB, _SHAPE_DB = 1.2, 2.0, 1.5


def compare(
    chip: "Recorder", ohms: float = 10e3, seconds: float = 1.0, band: str = "normal"
) -> "list[Row]":
    """With a resistor of `ohms` from each electrode's pin to the reference's.

    Each row has a channel, a figure, what was measured, the datasheet's value, and a verdict.
    """
    if not 1e3 <= ohms <= 100e3:
        raise ValueError("ohms: use a resistor of 1e3 to 100e3")
    chip.configure(chip.on, band=band)
    figures, rows = chip.figures, []
    thermal_uv = 1e6 * math.sqrt(_FOUR_KT * ohms * figures["noise_bandwidth_hz"])
    expected = math.sqrt(figures["noise_uvrms"] ** 2 + thermal_uv**2)
    for channel, noise in zip(chip.on, _noise_uvrms(chip, seconds)):  # noqa: B905
        # A channel that is stuck has no noise at all.
        alike = expected / 2 < noise < _NOISIER * expected
        rows.append((channel, "noise (uV rms)", noise, expected, alike))
        hz, middle, wanted = _gain_db(chip, channel, ohms, _MID_BAND_HZ)
        rows.append(
            (channel, f"gain at {hz:.0f} Hz (dB)", middle, wanted, abs(middle - wanted) < _GAIN_DB)
        )
        error = middle - wanted
        for asked in _OTHER_HZ:
            hz, found, wanted = _gain_db(chip, channel, ohms, asked)
            alike = abs(found - error - wanted) < _SHAPE_DB
            rows.append((channel, f"response at {hz:.0f} Hz (dB)", found - error, wanted, alike))
    chip.settle()
    return rows


def _noise_uvrms(chip: "Recorder", seconds: float) -> "list[float]":
    frames = max(round(seconds * chip.rate_hz), 2)
    sums, squares = [0] * len(chip.on), [0] * len(chip.on)
    for block in chip.stream(frames):
        for k, samples in enumerate(block):
            sums[k] += sum(samples)
            squares[k] += sum(sample * sample for sample in samples)
    spreads = (math.sqrt(frames * squares[k] - sums[k] ** 2) / frames for k in range(len(sums)))
    return [chip.figures["step_uv"] * spread for spread in spreads]


def _gain_db(
    chip: "Recorder", channel: int, ohms: float, hz: float
) -> "tuple[float, float, float]":
    """The tone's frequency, and the gain over the datasheet's mid-band one: found, and expected."""
    figures = chip.figures
    tone = chip.tone(channel, hz, large=True)
    hz = tone.hz
    load = 1 / (1 / ohms + 2j * math.pi * hz * figures["input_pf"] * 1e-12) + figures["series_ohm"]
    return hz, _db(tone.volts / tone.amperes / load), _db(response(figures, hz))


def _db(ratio: complex) -> float:
    return 20 * math.log(max(abs(ratio), 1e-9)) / math.log(10)
