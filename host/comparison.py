"""A chip that has come back, against its datasheet."""

import math

from .driver import LONGEST_TRANSFER_S, response
from .protocol import is_railed

TYPE_CHECKING = False  # MicroPython has no typing module
if TYPE_CHECKING:
    from typing import Any

    from .driver import InjectedTone, Recorder

    Row = tuple[int, str, float, float, bool]

_FOUR_KT = 1.657e-20
_BLOCK = 300  # frames, to spare a board's memory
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
    noises, railed = _noise_uvrms(chip, seconds)
    for channel, noise in zip(chip.on, noises):  # noqa: B905
        # A channel that is stuck has no noise at all.
        alike = channel not in railed and expected / 2 < noise < _NOISIER * expected
        rows.append((channel, "noise (uV rms)", noise, expected, alike))
        middle = chip.tone(channel, _MID_BAND_HZ, large=True)
        found, wanted = _gain_db(figures, middle, ohms)
        error = found - wanted
        alike = not middle.fault and abs(error) < _GAIN_DB
        rows.append((channel, f"gain at {middle.hz:.0f} Hz (dB)", found, wanted, alike))
        for hz in _OTHER_HZ:
            tone = chip.tone(channel, hz, large=True)
            found, wanted = _gain_db(figures, tone, ohms)
            alike = not (middle.fault or tone.fault) and abs(found - error - wanted) < _SHAPE_DB
            name = f"response at {tone.hz:.0f} Hz (dB)"
            rows.append((channel, name, found - error, wanted, alike))
    chip.settle()
    return rows


def _noise_uvrms(chip: "Recorder", seconds: float) -> "tuple[list[float], set[int]]":
    """Each channel's noise, and the channels that reached the end of their range.

    Each transfer's samples spread about their own mean, so that a drift in a gap is no noise.
    """
    frames, on = max(round(seconds * chip.rate_hz), 2), chip.on
    spreads, railed = [0.0] * len(on), set()
    for stretch in chip.stretches(frames, _BLOCK, LONGEST_TRANSFER_S):
        sums, squares = [0] * len(on), [0] * len(on)
        for block in stretch.blocks(_BLOCK):
            for k, samples in enumerate(block):
                sums[k] += sum(samples)
                squares[k] += sum(sample * sample for sample in samples)
                if is_railed(samples):
                    railed.add(on[k])
        for k in range(len(on)):
            spreads[k] += (stretch.frames * squares[k] - sums[k] ** 2) / stretch.frames
    return [chip.figures["step_uv"] * math.sqrt(spread / frames) for spread in spreads], railed


def _gain_db(figures: "dict[str, Any]", tone: "InjectedTone", ohms: float) -> "tuple[float, float]":
    """The tone's gain over the datasheet's mid-band one: found, and expected."""
    hz = tone.hz
    load = 1 / (1 / ohms + 2j * math.pi * hz * figures["input_pf"] * 1e-12) + figures["series_ohm"]
    return _db(tone.volts / tone.amperes / load), _db(response(figures, hz))


def _db(ratio: complex) -> float:
    return 20 * math.log(max(abs(ratio), 1e-9)) / math.log(10)
