"""Reading files as people save them, and writing them whole or not at all."""

import errno
import itertools
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from . import notices
from .errors import InputError, NoRoom

_FIRST_BYTES = 1 << 18
_SPARE_BYTES = 1 << 18
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# After any byte-order mark. Latin-1 takes the five bytes that Windows-1252 has no letter for.
_ENCODINGS = ("utf-8", "windows-1252", "latin-1")


def check_size(path: Path, limit_mb: float) -> None:
    """Refuse a missing, empty or oversized file before any time is spent on it."""
    if not path.is_file():
        problem = "is a folder, not a file" if path.is_dir() else "no such file"
        raise InputError(f"{path}: {problem}")
    size = path.stat().st_size
    if size == 0:
        raise InputError(f"{path}: the file is empty")
    if size > limit_mb * 1e6:
        raise InputError(f"{path}: {size / 1e6:.1f} MB is over the limit of {limit_mb:g} MB")


def read_text(path: Path, limit_mb: float) -> str:
    """The file's text with Unix line ends, whichever editor saved it."""
    check_size(path, limit_mb)
    return _decoded(path.read_bytes(), path)


def read_lines(path: Path, count: int, limit_mb: float) -> list[str]:
    """Likewise, but only so many of its first lines, which must lie within `limit_mb`."""
    limit, most = round(limit_mb * 1e6), path.stat().st_size
    size = min(_FIRST_BYTES, limit)
    with path.open("rb") as stream:
        while True:
            stream.seek(0)
            raw = stream.read(size)
            while size < most and not raw[-1:].isascii():
                raw = raw[:-4]  # in any encoding, this ends with a whole letter
            lines = _decoded(raw, path).split("\n", count)
            if size >= most or len(lines) > count:
                return lines[:count]
            if size == limit:
                raise InputError(f"{path}: what is asked for lies past its first {limit_mb:g} MB")
            size = min(2 * size, limit)


def _decoded(raw: bytes, path: Path) -> str:
    from bs4.dammit import UnicodeDammit  # --help need not wait for it

    decoded = UnicodeDammit(raw, user_encodings=_ENCODINGS)
    text = decoded.unicode_markup or ""
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file; save it as UTF-8 text")
    if not str(decoded.original_encoding).startswith("utf"):
        notices.warning(
            f"{path} is not Unicode, and is read as Windows-1252; if its letters come out wrong, "
            "save it as UTF-8"
        )
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


@contextmanager
def writing(place: Path | str) -> Iterator[None]:
    """Within the block, a write that finds no room raises `NoRoom`, which names `place`."""
    try:
        yield
    except OSError as error:
        if error.errno in _NO_ROOM:
            raise NoRoom(error.filename or place, os.strerror(error.errno)) from None
        raise
    except RuntimeError as error:  # KLayout's only kind of error
        if found := re.search(r"[Ww]rite error.*?: (.*) \(errno=(\d+)\)", str(error)):
            raise NoRoom(found[1], os.strerror(int(found[2]))) from None
        raise


def check_room(folder: Path, size: int = 0) -> None:
    """Raise `NoRoom` unless a file of `size` bytes in `folder` could still grow.

    The tools and KLayout's library cut their files short in silence where it could not.
    """
    with writing(folder), tempfile.TemporaryFile(dir=folder) as probe:
        os.posix_fallocate(probe.fileno(), size, _SPARE_BYTES)


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A temporary path that becomes `path` only if the block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        with writing(path):
            yield temporary
        check_room(path.parent, temporary.stat().st_size)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 atomically."""
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def unused(path: Path) -> Path:
    """`path`, or if that exists, the first of NAME.2, NAME.3 and so on that does not."""
    numbered = (path.with_name(f"{path.name}.{number}") for number in itertools.count(2))
    return next(each for each in itertools.chain([path], numbered) if not each.exists())


def cache_dir() -> Path:
    """For the PDK, kept results and unpacked programs: NEUROLNA_CACHE, or the user's cache."""
    return Path(os.environ.get("NEUROLNA_CACHE") or platformdirs.user_cache_dir("neurolna"))
