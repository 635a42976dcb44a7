"""Recordings that are one block of numbers: NPY, WAV and raw binary. They are mapped, not read."""

import mmap
import warnings
import wave
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.io import wavfile

from ...pdk.errors import InputError
from .channel import Channel, Floats, Hints

_LIMIT_UNMAPPED_MB = 500
_RAW_OPTIONS = "--dtype int16 --channels 32"


def npy(path: Path) -> list[Channel]:
    """Of two axes, the longer is time."""
    try:
        array = np.load(path, mmap_mode="r")
    except Exception as error:  # it raises whatever a damaged header leads it to
        raise _damaged(error) from None
    return _columns(array.T if array.ndim == 2 and len(array) < array.shape[1] else array)


def wav(path: Path) -> list[Channel]:
    """Integer samples are counts, and float samples are taken as they are."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of chunks that it skips
        warnings.filterwarnings("error", "Reached EOF")
        try:
            rate, array = wavfile.read(path, mmap=True)
        except Exception as error:  # likewise
            if "3-byte" in str(error):
                return _three_byte_wav(path)
            raise _damaged(error) from None
    return _columns(array, float(rate))


def raw(path: Path, hints: Hints) -> list[Channel]:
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
    return _columns(np.memmap(path, kind, "r", hints.skip_bytes, (count, hints.channels)))


def column(table: NDArray[np.generic], index: int, start: int, stop: int) -> Floats:
    """A copy of part of one column of a table, which may be a mapped file."""
    return copied(table[start:stop, index])


def copied(part: NDArray[np.generic]) -> Floats:
    """A copy of part of a mapped file. The map would otherwise keep every page that it has read."""
    found = np.array(part, dtype=float)
    owner: object = part
    while isinstance(owner, np.ndarray):
        owner = owner.base
    if isinstance(owner, mmap.mmap):
        owner.madvise(mmap.MADV_DONTNEED)
    return found


def _damaged(error: Exception) -> InputError:
    return InputError(f"the file is damaged, or holds no plain numbers ({error})")


def _columns(array: NDArray[np.generic], rate_hz: float | None = None) -> list[Channel]:
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2) or not array.size:
        raise InputError(
            f"it holds {array.dtype} of shape {array.shape}; save real numbers in 1 or 2 axes"
        )
    table = array[:, None] if array.ndim == 1 else array
    return _numbered(table.shape[1], len(table), partial(column, table), rate_hz)


def _numbered(
    width: int, count: int, samples: Callable[[int, int, int], Floats], rate_hz: float | None
) -> list[Channel]:
    def channel(index: int) -> Channel:
        note = f"Channel {index}, of {width} from 0, is the signal"
        return Channel("", index, count, partial(samples, index), rate_hz, None, [note])

    return [channel(index) for index in range(width)]


def _three_byte_wav(path: Path) -> list[Channel]:
    """No type of numpy's has that width, so these cannot be mapped."""
    with suppress(wave.Error, EOFError), wave.open(str(path)) as sound:
        width, count, rate = sound.getnchannels(), sound.getnframes(), sound.getframerate()

        def samples(index: int, start: int, stop: int) -> Floats:
            with wave.open(str(path)) as again:
                again.setpos(start)
                raw = again.readframes(stop - start)
            if len(raw) != 3 * width * (stop - start):
                raise _damaged(EOFError("it ends early"))
            low, middle, high = np.frombuffer(raw, np.uint8).reshape(-1, width, 3)[:, index].T
            return np.asarray(low + 256.0 * middle + 65536.0 * high.astype(np.int8))

        return _numbered(width, count, samples, float(rate))
    # Python 3.11 does not know the extensible header, so such a file is read whole.
    if path.stat().st_size > _LIMIT_UNMAPPED_MB * 1e6:
        raise InputError(f"this 24-bit WAV is over {_LIMIT_UNMAPPED_MB} MB; save it with 32 bits")
    try:
        rate, array = wavfile.read(path)
    except Exception as error:  # likewise
        raise _damaged(error) from None
    return _columns(array >> 8, float(rate))  # the counts come at the top of 32 bits
