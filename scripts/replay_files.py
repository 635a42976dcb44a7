"""The names of a replay's results, such that those of different signals never replace each other.

A result is called STEM while it is the only one of that stem. Once there is another, each has its
full name, so that no script reads one channel's result for another's.
"""

import fcntl
import glob
import hashlib
import json
import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..pdk.errors import InputError
from ..verification.replay.channel import SignalOrigin
from . import terminal

_DIGEST_LETTERS = 8
_LABEL_LETTERS = 40


class ResultFiles:
    """One replay's files in build/NAME/replay/. The last of their `suffixes` is the summary's."""

    def __init__(
        self, folder: Path, sources: Sequence[SignalOrigin], suffixes: Sequence[str]
    ) -> None:
        recording = sources[0].path
        self._folder = folder
        self._suffixes = suffixes
        self._stem = recording.stem or recording.resolve().name
        self._full_name = f"{self._stem}@{_label(sources)}"
        self.described = {  # for the summary
            "recording": recording.name,
            "full_name": self._full_name,
            "start_s": sources[0].start_s,
        }
        self.paths: dict[str, Path] = {}  # by suffix, once they are written
        if recording.resolve() in [path.resolve() for path in self._named(self._stem).values()]:
            raise InputError(f"{recording}: the output would overwrite it; choose another --out")

    @contextmanager
    def written(self) -> Iterator[dict[str, Path]]:
        """Paths to write to, by suffix. They become the results if the block ends well."""
        self._folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".", dir=self._folder) as scratch:
            drafts = {suffix: Path(scratch, f"draft.{suffix}") for suffix in self._suffixes}
            yield drafts
            with _locked(self._folder):
                self._rename_earlier()
                self.paths = self._named(self._free_name())
                _move(drafts, self.paths)

    def _named(self, name: str) -> dict[str, Path]:
        return {suffix: self._folder / f"{name}.{suffix}" for suffix in self._suffixes}

    @property
    def _is_reserved(self) -> bool:
        """Whether STEM.json is the name of the score, or of a summary from the fitted model."""
        summary = f"{self._stem}.{self._suffixes[-1]}"
        return summary == "score.json" or self._stem.endswith(".model")

    def _rename_earlier(self) -> None:
        """Give the result that is called STEM its full name, unless it is of the same signal."""
        earlier = self._named(self._stem)
        summary = earlier[self._suffixes[-1]]
        if self._is_reserved or not summary.is_file():
            return
        try:
            name = Path(json.loads(summary.read_bytes())["full_name"]).name
        except (ValueError, KeyError, TypeError):
            name = f"{self._stem}@earlier"  # it does not say which signal it is of
        if name != self._full_name:
            _move(earlier, self._named(name))
            terminal.out.print(f"{summary} was of another signal; its files are now called {name}")

    def _free_name(self) -> str:
        pattern = f"{glob.escape(self._stem)}@*_{'[0-9a-f]' * _DIGEST_LETTERS}.{self._suffixes[-1]}"
        is_shared = self._is_reserved or any(self._folder.glob(pattern))
        return self._full_name if is_shared else self._stem


def _label(sources: Sequence[SignalOrigin]) -> str:
    """The channel and the stretch in words, and then a digest of all that tells signals apart."""
    first = sources[0]
    words = [first.channel[:_LABEL_LETTERS] if len(sources) == 1 else f"{len(sources)}-channels"]
    if first.start_s:
        words.append(f"from-{first.start_s:g}s")
    if first.seconds:
        words.append(f"for-{first.seconds:g}s")
    channels = [(each.stream, each.number, each.channel) for each in sources]
    identity = json.dumps([str(first.path.resolve()), first.start_s, first.seconds, channels])
    words.append(hashlib.sha256(identity.encode()).hexdigest()[:_DIGEST_LETTERS])
    return re.sub(r"[^\w.-]+", "-", "_".join(words), flags=re.ASCII)


def _move(old: dict[str, Path], new: dict[str, Path]) -> None:
    """Replace one set of files by another. The summary goes first and comes last."""
    for path in reversed(new.values()):
        path.unlink(missing_ok=True)
    for suffix, path in old.items():
        if path.is_file():
            path.replace(new[suffix])


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Replays of several channels may run at once, and must not choose the same name."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)
