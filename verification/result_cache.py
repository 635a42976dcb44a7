"""What the outside programs and our own slow steps have computed, kept by what they were given.

An outside program's output is kept as it came, and whoever asks judges it afresh. Where our own
code has shaped an entry, that code's fingerprint is a part of the key.
"""

import hashlib
import json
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
from typing import Any

from ..pdk import fingerprints
from ..pdk.errors import InputError
from ..pdk.files import cache_dir
from ..pdk.tools import Tool

LIMIT_MB = 2000
_SHARDS = 16  # each keeps to its share of the limit, so that tidying reads only one of them
_PRINTED, _JSON = "printed", "json"
_FORMAT = 2  # of the entries. Those of 1 may hold a file that a full disk cut short
_TIDIED = 0.95  # of its share, which a tidied shard holds at most
_bypass = threading.Event()
_filled: dict[Path, float] = {}  # the most that each shard holds, but for other processes' entries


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


def kept(key: str, compute: Callable[[], tuple[dict[str, bytes], bool]]) -> dict[str, bytes]:
    """Named contents: from the cache, or else from `compute`, which says whether to keep them."""
    if _bypass.is_set() or not limit_mb():
        return compute()[0]
    entry = location() / key[0] / f"{key}.zip"
    if (found := _read(entry)) is not None:
        return found
    found, finished = compute()
    if finished:
        with suppress(OSError):  # a full or read-only cache costs time, and nothing else
            _write(entry, found)
    return found


def kept_json(module: str, settings: object, compute: Callable[[], Any]) -> Any:
    """What our own code computes from `settings`, as JSON gives it back.

    That code is `module`, and all that it imports.
    """
    key = key_of((fingerprints.of_code(module), settings))
    found = kept(key, lambda: ({_JSON: json.dumps(compute()).encode()}, True))
    return json.loads(found[_JSON])


def key_of(settings: object, *contents: bytes) -> str:
    """The key of a result that depends on these contents, and on the repr of `settings`."""
    digests = [hashlib.sha256(content).hexdigest() for content in contents]
    return hashlib.sha256(repr((_FORMAT, settings, digests)).encode()).hexdigest()


def identity(tool: Tool) -> tuple[str, ...]:
    """The program's own file counts too: two builds of one version need not agree."""
    return tool.name, tool.version(), tool.fingerprint()


def once(work: Work, folder: Path, run: Callable[[], str]) -> str:
    """What `run` prints, with its outputs in `folder`: from the cache, if it has them."""

    def computed() -> tuple[dict[str, bytes], bool]:
        printed = run()
        made = {path.name: path.read_bytes() for path in _outputs(work, folder)}
        return {**made, _PRINTED: printed.encode()}, work.finished(printed)

    for stale in _outputs(work, folder):
        stale.unlink()
    files = [(path.name, fingerprints.of_file(path)) for path in work.inputs]
    found = kept(key_of((identity(work.tool), work.settings, files, work.outputs)), computed)
    printed = found.pop(_PRINTED).decode()
    for name, content in found.items():
        if not (folder / name).exists():
            (folder / name).write_bytes(content)
    return printed


def _outputs(work: Work, folder: Path) -> list[Path]:
    return sorted({path for pattern in work.outputs for path in folder.glob(pattern)})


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
    # A shard has thousands of entries, so it is read only once this process may have filled it.
    _filled[entry.parent] = _filled.get(entry.parent, share) + entry.stat().st_size
    if _filled[entry.parent] > share:
        _filled[entry.parent] = _TIDIED * share
        _tidy(entry.parent, _TIDIED * share)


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
            break
        Path(path).unlink(missing_ok=True)
        total -= size
