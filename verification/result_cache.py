"""What outside programs have computed, kept by what they were given.

An entry holds a program's output as it came. Whoever asks judges it afresh, so the cache never
holds a verdict, and no change to our own code outdates it.
"""

import hashlib
import os
import re
import tempfile
import threading
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ..pdk.errors import InputError
from ..pdk.files import cache_dir
from ..pdk.tools import Tool

LIMIT_MB = 2000
_SHARDS = 16  # each keeps to its share of the limit, so that tidying reads only one of them
_PRINTED = "printed"
_FORMAT = 2  # of the entries. Those of 1 may hold a file that a full disk cut short
_bypass = threading.Event()


@dataclass(frozen=True)
class Work:
    """One run of a program, and all that its result depends on."""

    tool: Tool
    settings: object  # what else it is told; its repr must hold no temporary path
    inputs: Sequence[Path]  # the files that it reads
    outputs: Sequence[str]  # patterns of the files that it writes in its folder
    finished: Callable[[str], bool]  # from what it printed: only then is the result kept


def limit_mb() -> float:
    """The most that the cache may hold; 0 turns it off."""
    given = os.environ.get("NEUROLNA_RESULTS_MB") or str(LIMIT_MB)
    if not re.fullmatch(r"\d{1,9}(\.\d+)?", given):
        raise InputError(f"NEUROLNA_RESULTS_MB must be a number of megabytes, got {given!r}")
    return float(given)


def location() -> Path:
    """The cache's folder, which any number of builds may share."""
    return Path(os.environ.get("NEUROLNA_RESULTS") or cache_dir() / "results").expanduser()


@contextmanager
def bypassed() -> Iterator[None]:
    """Within the block every program really runs, in any thread."""
    _bypass.set()
    try:
        yield
    finally:
        _bypass.clear()


def once(work: Work, folder: Path, run: Callable[[], str]) -> str:
    """What `run` prints, with its outputs in `folder`: from the cache, if it has them."""
    for stale in _outputs(work, folder):
        stale.unlink()
    if _bypass.is_set() or not limit_mb():
        return run()
    key = _key(work)
    entry = location() / key[0] / f"{key}.zip"
    if (kept := _read(entry)) is not None:
        printed = kept.pop(_PRINTED).decode()
        for name, content in kept.items():
            (folder / name).write_bytes(content)
        return printed
    printed = run()
    if work.finished(printed):
        made = {path.name: path.read_bytes() for path in _outputs(work, folder)}
        with suppress(OSError):  # a full or read-only cache costs time, and nothing else
            _write(entry, {**made, _PRINTED: printed.encode()})
    return printed


def _outputs(work: Work, folder: Path) -> list[Path]:
    return sorted({path for pattern in work.outputs for path in folder.glob(pattern)})


def _key(work: Work) -> str:
    """The program's own file counts too: two builds of one version need not agree."""
    files = []
    for path in work.inputs:
        with path.open("rb") as stream:
            files.append((path.name, hashlib.file_digest(stream, "sha256").hexdigest()))
    tool = (work.tool.name, work.tool.version(), work.tool.fingerprint())
    given = (_FORMAT, tool, work.settings, files, work.outputs)
    return hashlib.sha256(repr(given).encode()).hexdigest()


def _read(entry: Path) -> dict[str, bytes] | None:
    """None if it is absent or damaged."""
    try:
        with zipfile.ZipFile(entry) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
            if archive.comment != _seal(entry, members):
                return None
    except (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return None
    with suppress(OSError):
        entry.touch()
    return members if all(name == Path(name).name for name in members) else None


def _seal(entry: Path, members: Mapping[str, bytes]) -> bytes:
    """A digest that ties the whole of an entry to its key."""
    digests = sorted((name, hashlib.sha256(data).hexdigest()) for name, data in members.items())
    return hashlib.sha256(repr((entry.stem, digests)).encode()).hexdigest().encode()


def _write(entry: Path, members: Mapping[str, bytes]) -> None:
    share = limit_mb() * 1e6 / _SHARDS
    if sum(map(len, members.values())) > share:
        return
    entry.parent.mkdir(parents=True, exist_ok=True)
    handle, name = tempfile.mkstemp(".part", dir=entry.parent)
    try:
        with os.fdopen(handle, "wb") as stream, zipfile.ZipFile(stream, "w") as archive:
            for member, content in members.items():
                archive.writestr(member, content)
            archive.comment = _seal(entry, members)
        Path(name).chmod(0o644)
        Path(name).replace(entry)
    finally:
        Path(name).unlink(missing_ok=True)
    _tidy(entry.parent, share)


def _tidy(shard: Path, most: float) -> None:
    """Remove the entries that have gone unused for longest, until the rest fit."""
    entries = []
    for found in os.scandir(shard):
        with suppress(FileNotFoundError):  # another build was quicker
            if re.fullmatch(r"[0-9a-f]{64}\.zip|tmp\w+\.part", found.name):
                entries.append((found.stat().st_mtime_ns, found.stat().st_size, found.path))
    total = sum(size for _, size, _ in entries)
    for _, size, path in sorted(entries):
        if total <= most:
            return
        Path(path).unlink(missing_ok=True)
        total -= size
