"""SpikeGLX's samples, scaled by the gains in its header.

neo takes a gain by the channel's place in the file, which is wrong once a subset was saved.
"""

import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np

from ...pdk.errors import InputError
from ...pdk.files import read_text
from . import arrays
from .channel import Channel

_HEADER_MB = 50
_FIX = "copy the .meta again from the recording computer"
_PREFIXES = {"imec": "im", "nidq": "ni", "obx": "ob"}  # of each kind of device's fields
_BANDS = ("AP", "LF")  # in the order of their gains in the readout table
_DIGITAL = ("SY", "XD")
_FULL_SCALE_16_BITS = 32768
# Neuropixels 1.0 and its variants have 10 bits, and gains that the readout table sets.
_FULL_SCALE_10_BITS = 512
_FIRST_GAIN_FIELD = 3
_ONE_GAIN_FOR_ALL = 1110  # this type has its gains in the table's heading
# Later probes have a fixed gain. These are from before the header stated it.
_FIXED_GAINS = {21: 80, 24: 80, 2003: 100, 2013: 100}
_FIRST_LATER_TYPE = 2000


class _Header:
    """The fields of a .meta file."""

    def __init__(self, path: Path) -> None:
        lines = (line.partition("=") for line in read_text(path, _HEADER_MB).splitlines())
        self.fields: Mapping[str, str] = {key.lstrip("~"): value.strip() for key, _, value in lines}
        self.readout = [re.split("[ ,]", entry) for entry in self.entries("imroTbl")]

    def entries(self, key: str) -> list[str]:
        """The bracketed entries of a table, of which the first is its heading."""
        return re.findall(r"\(([^()]*)\)", self.fields.get(key, ""))

    def positive(self, key: str, default: float | None = None) -> float:
        """A field that must be a number above zero."""
        if key not in self.fields and default:
            return default
        return _positive(self.fields.get(key, ""), key)


def channels(meta: Path) -> list[Channel]:
    """The analog channels that were saved. Sync and digital words are no voltages."""
    if not (samples := meta.with_suffix(".bin")).is_file():
        raise InputError(f"{samples.name} is not beside it; copy or unpack that")
    header = _Header(meta)
    device = header.fields.get("typeThis", "")
    if device not in _PREFIXES:
        raise InputError(f"its header's typeThis is {device!r}, not imec, nidq or obx; {_FIX}")
    labels = [entry.partition(";")[0] for entry in header.entries("snsChanMap")[1:]]
    if len(labels) != (saved := header.positive("nSavedChans")):
        raise InputError(
            f"its header's snsChanMap has {len(labels)} channels, and nSavedChans {saved:g}; {_FIX}"
        )
    if not (count := samples.stat().st_size // (2 * len(labels))):
        raise InputError(f"{samples.name} holds no samples; copy it again")
    table = np.memmap(samples, "<i2", "r", shape=(count, len(labels)))
    rate_hz = header.positive(f"{_PREFIXES[device]}SampRate")
    # SpikeGLX ends a file's name with its stream, as in run_g0_t0.imec0.ap.bin.
    stream = ending[0] if (ending := re.search(r"imec\d*\.(ap|lf)$|obx\d+", meta.stem)) else device

    def channel(index: int, label: str) -> Channel:
        note = f"SpikeGLX: channel {label} of {stream} is the signal"
        read, step_v = partial(arrays.column, table, index), _step_v(header, device, label)
        return Channel(label, index, count, read, rate_hz, step_v, [note], stream)

    return [channel(k, label) for k, label in enumerate(labels) if not label.startswith(_DIGITAL)]


def _step_v(header: _Header, device: str, label: str) -> float:
    """One count, at the electrode."""
    prefix = _PREFIXES[device]
    range_v = header.positive(f"{prefix}AiRangeMax")
    if device == "imec":
        return range_v / _probe_counts(header, label)
    gain = header.positive(f"ni{label[:2]}Gain") if label.startswith(("MN", "MA")) else 1
    return range_v / header.positive(f"{prefix}MaxInt", _FULL_SCALE_16_BITS) / gain


def _probe_counts(header: _Header, label: str) -> float:
    """The converter's full scale in counts, times the gain of this channel of a probe."""
    stated = header.fields.get("imDatPrb_type", "0")  # the first prototypes state none
    if not stated.isdecimal():
        raise InputError(f"its header's imDatPrb_type is {stated!r}, not a number; {_FIX}")
    probe = int(stated)
    if probe in _FIXED_GAINS or probe >= _FIRST_LATER_TYPE:
        gain = header.positive("imChan0apGain", _FIXED_GAINS.get(probe))
        return header.positive("imMaxInt") * gain
    try:
        band, number = _BANDS.index(label[:2]), int(label[2:])
        # The table lists every channel of the probe, whether it was saved or not.
        entry = header.readout[0 if probe == _ONE_GAIN_FOR_ALL else 1 + number]
        stated = entry[_FIRST_GAIN_FIELD + band]
    except (ValueError, IndexError):
        raise InputError(f"its header's imroTbl has no gain for {label}; {_FIX}") from None
    gain = _positive(stated, f"imroTbl gain for {label}")
    return header.positive("imMaxInt", _FULL_SCALE_10_BITS) * gain


def _positive(text: str, field: str) -> float:
    if not re.fullmatch(r"\d+\.?\d*(e[-+]?\d\d?)?", text) or not float(text):
        said = f"{text!r}, not a number above zero" if text else "missing"
        raise InputError(f"its header's {field} is {said}; {_FIX}")
    return float(text)
