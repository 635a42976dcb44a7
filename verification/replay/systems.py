"""Which acquisition system wrote a recording, and Intan's and Open Ephys's files through neo."""

import json
import logging
import os
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...pdk.errors import InputError, NeurolnaError, ToolError
from ...pdk.files import read_text
from . import arrays, edf, gaps, spikeglx, units
from .channel import Channel, Floats, Hints, of_stream

_FIX = "check that it is whole, or export the channel as NPY or CSV"
_OPEN_EPHYS, _SAMPLES, _HEADER_MB = "structure.oebin", "continuous.dat", 50
_NO_UNIT = "unstated"
Opener = Callable[[Path, ExitStack], Any]  # gives one of neo's RawIO readers


@contextmanager
def reading(system: str) -> Iterator[None]:
    """Whatever a library makes of a damaged file becomes one message."""
    logging.getLogger("neo").setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except NeurolnaError:
        raise
    except ImportError as error:
        raise ToolError(
            f"reading {system} needs {error.name}; install the package's `recordings` extra"
        ) from None
    except Exception as error:
        why = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"it cannot be read as {system} ({why}); {_FIX}") from None


def _intan(path: Path, stack: ExitStack) -> Any:
    from neo.rawio import IntanRawIO, intanrawio

    def without_thermometers(*arguments: object) -> tuple[object, ...]:
        """neo gives them no names, and then fails for the lack of one."""
        head, channels, *rest = read_rhd(*arguments)
        return head, [each for each in channels if "custom_channel_name" in each], *rest

    read_rhd, intanrawio.read_rhd = intanrawio.read_rhd, without_thermometers
    stack.callback(setattr, intanrawio, "read_rhd", read_rhd)
    reader = IntanRawIO(str(path))
    # That would read every time stamp of the file. We check those of the part that is used.
    reader._assert_timestamp_continuity = lambda: None
    return reader


def _intan_stamps(reader: Any, start: int, stop: int) -> Floats:
    stamps = reader._raw_data["timestamp"]
    stamps = stamps[0] if isinstance(stamps, list) else stamps
    per_row = stamps.size // len(stamps)
    part = np.ravel(stamps[start // per_row : stop // per_row + 1])[start % per_row :]
    return np.asarray(part[: stop - start], float)


def _alone(files: list[Path], stack: ExitStack) -> Path:
    """A folder of links to these, since neo reads every recording in a folder that it is given."""
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "experiment1/recording1"
    folder.mkdir(parents=True)
    for file in files:
        (folder / file.name).symlink_to(file.resolve())
    return folder


def _open_ephys(path: Path, stack: ExitStack) -> Any:
    from neo.rawio import OpenEphysBinaryRawIO

    # People copy only the streams that they need, and neo wants all that the header lists.
    header, streams = json.loads(read_text(path, _HEADER_MB)), path.parent / "continuous"
    present = [s for s in header["continuous"] if (streams / s["folder_name"] / _SAMPLES).is_file()]
    if not present:
        raise InputError(f"none of its streams has a {_SAMPLES} under {streams}; copy that too")
    # neo takes a blank unit for microvolts, though an NI card's channels are in volts.
    for stream in present:
        for channel in stream["channels"]:
            channel["units"] = channel["units"].strip() or _NO_UNIT
    folder = _alone([streams], stack)
    (folder / _OPEN_EPHYS).write_text(json.dumps(header | {"continuous": present, "events": []}))
    return OpenEphysBinaryRawIO(str(folder))


def _open_ephys_stamps(reader: Any, row: Any, start: int, stop: int) -> Floats:
    buffer = reader.get_analogsignal_buffer_description(0, 0, row["buffer_id"])
    numbers = Path(buffer["file_path"]).with_name("sample_numbers.npy")
    if not numbers.is_file():
        numbers = numbers.with_name("timestamps.npy")  # their name before version 0.6
    return arrays.copied(np.load(numbers, mmap_mode="r")[start:stop])


def _open_ephys_legacy(path: Path, stack: ExitStack) -> Any:
    from neo.rawio import OpenEphysRawIO

    folder = _alone([], stack)
    # neo reads a number at the end of the name as a later recording, and wants the earlier ones.
    stem, _, last = path.stem.rpartition("_")
    (folder / f"{stem if last.isdigit() else path.stem}.continuous").symlink_to(path.resolve())
    return OpenEphysRawIO(str(folder))


_NEO_READERS: dict[str, tuple[str, Opener]] = {
    ".rhd": ("Intan", _intan),
    ".rhs": ("Intan", _intan),
    ".oebin": ("Open Ephys", _open_ephys),
    ".continuous": ("Open Ephys", _open_ephys_legacy),
}
_OWN_READERS = {".meta": ("SpikeGLX", spikeglx.channels), ".edf": ("EDF", edf.channels)}
NAMES = {suffix: name for suffix, (name, _) in (*_NEO_READERS.items(), *_OWN_READERS.items())}


def header_of(path: Path) -> Path | None:
    """The file that describes the recording at `path`, if it is of a system that we know."""
    if path.is_dir():
        return _only_header(path)
    if path.suffix.lower() in NAMES:
        return path
    beside = [path.with_suffix(".meta")] * (path.suffix == ".bin")
    if path.name == _SAMPLES and len(path.resolve().parents) > 2:
        beside = [path.resolve().parents[2] / _OPEN_EPHYS]
    elif path.name == "amplifier.dat":
        beside = [path.with_name(name) for name in ("info.rhd", "info.rhs")]
    return next(filter(Path.is_file, beside), None)


def _only_header(folder: Path) -> Path:
    found = []
    for root, folders, names in os.walk(folder):
        folders[:] = sorted(folders) if len(Path(root).relative_to(folder).parts) < 4 else []
        found += [Path(root, n) for n in sorted(names) if Path(n).suffix.lower() in NAMES]
    if len(found) != 1:
        listed = ", ".join(str(path.relative_to(folder)) for path in found[:8])
        fix = f"name one of them: {listed}" if found else "name the file itself"
        raise InputError(f"this folder holds {len(found)} recordings of a known system; {fix}")
    return found[0]


def channels(named: Path, header: Path, hints: Hints, stack: ExitStack) -> list[Channel]:
    """The channels of the streams that `hints` pick. They can be read until `stack` closes."""
    suffix = header.suffix.lower()
    if suffix in _OWN_READERS:
        _, read = _OWN_READERS[suffix]
        return of_stream(read(header), hints)
    system, opener = _NEO_READERS[suffix]
    with reading(system):
        reader = opener(header, stack)
        reader.parse_header()
        rows = enumerate(reader.header["signal_channels"])
        found = [
            _channel(suffix, reader, number, row)
            for number, row in rows
            if units.of_stored(str(row["units"])) or row["units"] in ("", _NO_UNIT)
        ]
    if getattr(reader, "_gap_mode", False):
        raise InputError("the recording has gaps, where it was paused; export one stretch of it")
    if named.name == _SAMPLES and not hints.stream:
        hints = replace(hints, stream=named.parent.name)
    return of_stream(found, hints)


def _channel(suffix: str, reader: Any, number: int, row: Any) -> Channel:
    system, rate_hz = NAMES[suffix], float(row["sampling_rate"])
    streams = reader.header["signal_streams"]
    stream = list(streams["id"]).index(row["stream_id"])
    gain, offset = float(row["gain"]), float(row["offset"])

    def samples(start: int, stop: int) -> Floats:
        with reading(system):
            if suffix in (".rhd", ".rhs") and stream == 0:
                gaps.check(_intan_stamps(reader, start, stop), start, rate_hz)
            if suffix == ".oebin":
                gaps.check(_open_ephys_stamps(reader, row, start, stop), start, rate_hz)
            counts = reader.get_analogsignal_chunk(
                0, 0, start, stop, stream, None, None, [row["id"]]
            )
            return np.asarray(counts[:, 0] + offset / gain, float)

    label, stream_name = str(row["name"]), str(streams["name"][stream])
    unit_v = units.of_stored(str(row["units"]))
    return Channel(
        label,
        number,
        int(reader.get_signal_size(0, 0, stream)),
        samples,
        rate_hz,
        unit_v and gain * unit_v,
        [f"{system}: channel {label} of {stream_name} is the signal"],
        stream_name,
        None if unit_v else gain,
    )
