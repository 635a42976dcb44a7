"""Recordings that are one block of numbers: NPY, WAV and raw binary. They are mapped, not read."""

import mmap
import warnings
import wave
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.io import wavfile

from ...pdk.errors import InputError
from .channel import Channel, Floats, Hints, chosen

_LIMIT_UNMAPPED_MB = 500
_RAW_OPTIONS = "--dtype int16 --channels 32"


def npy(path: Path, hints: Hints) -> Channel:
    """Of two axes, the longer is time."""
    try:
        array = np.load(path, mmap_mode="r")
    except Exception as error:  # it raises whatever a damaged header leads it to
        raise _damaged(error) from None
    return _column(array.T if array.ndim == 2 and len(array) < array.shape[1] else array, hints)


def wav(path: Path, hints: Hints) -> Channel:
    """Integer samples are counts, and float samples are taken as they are."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of chunks that it skips
        warnings.filterwarnings("error", "Reached EOF")
        try:
            rate, array = wavfile.read(path, mmap=True)
        except Exception as error:  # likewise
            if "3-byte" in str(error):
                return _three_byte_wav(path, hints)
            raise _damaged(error) from None
    return _column(array, hints, float(rate))


def raw(path: Path, hints: Hints) -> Channel:
    """Interleaved: the first sample of every channel, then the second."""
    if not (hints.dtype and hints.channels):
        raise InputError(
            "this is binary data that does not describe itself; say its type and its number of "
            f"channels, as in {_RAW_OPTIONS}"
        )
    try:
        kind = np.dtype(hints.dtype)
    except (TypeError, ValueError, SyntaxError):
        kind = np.dtype(object)
    if kind.kind not in "iuf":
        raise InputError(f"--dtype {hints.dtype}: write it as int16, uint16, int32, float32 or >i2")
    size = path.stat().st_size - hints.skip_bytes
    count, over = divmod(size, kind.itemsize * hints.channels)
    if over or count <= 0:
        raise InputError(
            f"{size:,} bytes are no whole number of samples of {hints.channels} × {kind.name}; "
            "check --dtype, --channels and --skip-bytes"
        )
    return _column(np.memmap(path, kind, "r", hints.skip_bytes, (count, hints.channels)), hints)


def _damaged(error: Exception) -> InputError:
    return InputError(f"the file is damaged, or holds no plain numbers ({error})")


def _column(array: NDArray[np.generic], hints: Hints, rate_hz: float | None = None) -> Channel:
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2) or not array.size:
        raise InputError(
            f"it holds {array.dtype} of shape {array.shape}; save real numbers in 1 or 2 axes"
        )
    table = array[:, None] if array.ndim == 1 else array
    index = chosen([""] * table.shape[1], hints.channel)

    def samples(start: int, stop: int) -> Floats:
        part = np.array(table[start:stop, index], dtype=float)
        _release(table)
        return part

    note = f"Channel {index}, of {table.shape[1]} from 0, is the signal"
    return Channel(str(index), len(table), samples, rate_hz, None, [note], table.shape[1])


def _release(array: object) -> None:
    """Each channel maps the whole file, and would otherwise keep every page that it has read."""
    while isinstance(array, np.ndarray):
        array = array.base
    if isinstance(array, mmap.mmap):
        array.madvise(mmap.MADV_DONTNEED)


def _three_byte_wav(path: Path, hints: Hints) -> Channel:
    """No type of numpy's has that width, so these cannot be mapped."""
    with suppress(wave.Error, EOFError), wave.open(str(path)) as sound:
        width, count, rate = sound.getnchannels(), sound.getnframes(), sound.getframerate()
        index = chosen([""] * width, hints.channel)

        def samples(start: int, stop: int) -> Floats:
            with wave.open(str(path)) as again:
                again.setpos(start)
                raw = again.readframes(stop - start)
            if len(raw) != 3 * width * (stop - start):
                raise _damaged(EOFError("it ends early"))
            low, middle, high = np.frombuffer(raw, np.uint8).reshape(-1, width, 3)[:, index].T
            return np.asarray(low + 256.0 * middle + 65536.0 * high.astype(np.int8))

        note = f"Channel {index}, of {width} from 0, is the signal"
        return Channel(str(index), count, samples, float(rate), None, [note], width)
    # Python 3.11 does not know the extensible header, so such a file is read whole.
    if path.stat().st_size > _LIMIT_UNMAPPED_MB * 1e6:
        raise InputError(f"this 24-bit WAV is over {_LIMIT_UNMAPPED_MB} MB; save it with 32 bits")
    try:
        rate, array = wavfile.read(path)
    except Exception as error:  # likewise
        raise _damaged(error) from None
    return _column(array >> 8, hints, float(rate))  # the counts come at the top of 32 bits
