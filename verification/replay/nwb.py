"""Neurodata Without Borders, through pynwb.

neo reads these through pynwb too, but refuses a converter's step that is no power of ten.
"""

from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...pdk.errors import InputError
from . import gaps, units
from .channel import LEAST_SAMPLES, Channel, Floats, Hints, chosen
from .systems import reading

_STAMPS_FOR_RATE = 1000
_RATE_TOLERANCE = 0.01


def channels(path: Path, hints: Hints, stack: ExitStack) -> list[Channel]:
    """The channels of one series of voltages. Their samples can be read until `stack` closes."""
    with reading("NWB"):
        import pynwb

        file = stack.enter_context(pynwb.NWBHDF5IO(str(path), "r")).read()
        found = [
            each
            for each in file.objects.values()
            if isinstance(each, pynwb.TimeSeries)
            and units.of_stored(each.unit or "")
            and len(each.data.shape) in (1, 2)
            and max(each.data.shape) >= LEAST_SAMPLES
            and each.neurodata_type != "SpikeEventSeries"
        ]
        if not found:
            raise InputError("it holds no continuous series of voltages")
        found.sort(key=lambda each: each.name)
        series = found[chosen([each.name for each in found], hints.stream, "stream")]
        _check_axes(series)
        names = _names(series)
        scales = getattr(series, "channel_conversion", None)
        steps = float(series.conversion) * np.broadcast_to(
            1.0 if scales is None else np.asarray(scales[:], float), len(names)
        )
        stamps = None if series.rate else series.timestamps
        rate_hz = float(series.rate) if stamps is None else _rate_hz(stamps)

    def samples(index: int, start: int, stop: int) -> Floats:
        with reading("NWB"):
            if stamps is not None:
                _check_stamps(np.asarray(stamps[start:stop], float) * rate_hz, start, rate_hz)
            part = (slice(start, stop), index)[: len(series.data.shape)]
            return np.asarray(series.data[part].astype(float) + series.offset / steps[index], float)

    def channel(index: int, label: str) -> Channel:
        unit_v = float(steps[index]) * (units.of_stored(series.unit) or 1)
        note = f"NWB: channel {label or index} of {series.name} is the signal"
        read = partial(samples, index)
        return Channel(label, index, len(series.data), read, rate_hz, unit_v, [note], series.name)

    return [channel(*each) for each in enumerate(names)]


def _check_axes(series: Any) -> None:
    """Refuse a series whose first axis is not time, which NWB requires and pynwb does not."""
    length, width = (*series.data.shape, 1)[:2]
    electrodes = getattr(series, "electrodes", None)
    electrode_count = None if electrodes is None else len(electrodes.data)
    stamp_count = None if series.rate else len(series.timestamps)
    is_confirmed = electrode_count == width or stamp_count == length
    if not is_confirmed and (electrode_count == length or stamp_count == width or width > length):
        raise InputError(
            f"series {series.name} is {length} × {width}, so it is transposed; "
            "save it with time on the first axis and channels on the second"
        )
    if stamp_count not in (None, length):
        raise InputError(
            f"series {series.name} has {length} samples but {stamp_count} time stamps; "
            "save it with one stamp for each sample"
        )


def _rate_hz(stamps: Any) -> float:
    """The rate of the first stamps, leaving out the steps across gaps."""
    steps = np.diff(np.asarray(stamps[:_STAMPS_FOR_RATE], float))
    usual = np.nanmedian(steps)
    if not usual > 0:
        raise InputError("its time stamps do not rise; export the series with a rate")
    return float(f"{1 / steps[np.abs(steps - usual) <= usual / 2].mean():.9g}")


def _check_stamps(stamps: Floats, first: int, rate_hz: float) -> None:
    """Refuse a gap, and a part at another rate. The stamps are in samples, and may be rounded."""
    gaps.check(stamps, first, rate_hz)
    steps, span = len(stamps) - 1, stamps[-1] - stamps[0]
    if abs(span - steps) > 1 + _RATE_TOLERANCE * steps:
        raise InputError(
            f"its time stamps begin at {rate_hz:g} Hz, but average {rate_hz * steps / span:g} Hz "
            f"in samples {first} to {first + steps}; resample it, or end sooner with --seconds"
        )


def _names(series: Any) -> list[str]:
    width = (*series.data.shape, 1)[1]
    if (electrodes := getattr(series, "electrodes", None)) is not None:
        table, rows = electrodes.table, electrodes.data[:]
        for column in ("channel_name", "label"):
            if column in table.colnames and len(rows) == width:
                return [str(name) for name in np.asarray(table[column].data[:])[rows]]
    return [""] * width
