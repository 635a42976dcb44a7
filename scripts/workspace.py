"""A design's build folder. It holds one whole result, or no verdict at all.

New files are staged and moved in together at the end. While work is under way the old verdicts
are withdrawn: an error puts them back, but a killed build leaves none behind.
"""

import fcntl
import json
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..pdk import fingerprints, notices
from ..pdk.errors import InputError
from ..pdk.files import unused, write_text, writing

REPORT, DATASHEET = "report.json", "datasheet.html"
EDITED = "edited"  # the folder that keeps the files which a user has changed


@dataclass(frozen=True)
class Record:
    """What a step made, and from what."""

    key: str
    request: list[int]
    files: dict[str, str | None]  # their digests
    result: dict[str, Any]


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.state = folder / ".state"
        self._staging, self._withdrawn = self.state / "staging", self.state / "withdrawn"
        self._staged: dict[str, Record] = {}
        self._moved: list[str] = []

    @contextmanager
    def opened(self) -> Iterator["Workspace"]:
        """Lock the folder. After an error in the block, it is as it was."""
        self.state.mkdir(parents=True, exist_ok=True)
        with writing(self.folder), (self.state / "lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                message = f"{self.folder}: another build is using it; wait, or choose another --out"
                raise InputError(message) from None
            shutil.rmtree(self._staging, ignore_errors=True)
            try:
                yield self
            except Exception:
                for name in self._moved:
                    (self._withdrawn / name).replace(self.folder / name)
                raise
            finally:
                shutil.rmtree(self._staging, ignore_errors=True)

    def path(self, name: str, staged: bool = True) -> Path:
        """Where the newest version of a file is now; without `staged`, the last build's."""
        new = (self._staging / step for step, r in self._staged.items() if name in r.files)
        places = (*(new if staged else ()), self.folder, self._withdrawn)
        return next((p / name for p in places if (p / name).exists()), self.folder / name)

    def scratch(self) -> Path:
        """An empty folder. It goes when the workspace is closed, or after a kill, next opened."""
        self._staging.mkdir(exist_ok=True)
        return Path(tempfile.mkdtemp(dir=self._staging))

    def check_layouts(self, steps: Iterable[str]) -> None:
        """Refuse to go on if the user has edited a layout: no verdict of ours would be about it."""
        for record in filter(None, map(self.stored, steps)):
            for name in record.files:
                if name.endswith(".gds") and self._is_edited(name, record):
                    raise InputError(
                        f"{self.folder / name}: you have edited it, and your edit is kept. A build "
                        "signs off only what it draws: move the file away to draw it again, and "
                        "give your own to `neurolna check`"
                    )

    def _is_edited(self, name: str, record: Record) -> bool:
        return fingerprints.of_file(self.path(name, staged=False)) not in (None, record.files[name])

    def last_report(self) -> dict[str, Any] | None:
        """The report of the build before this one, if there is one that can be read."""
        try:
            found: dict[str, Any] = json.loads(self.path(REPORT).read_bytes())
        except (OSError, ValueError):
            return None
        return found

    def current(self, step: str, key: str) -> Record | None:
        """The step's record, if it was made from `key` and its files are untouched."""
        record = self.stored(step)
        if record is None or record.key != key:
            return None
        intact = all(fingerprints.of_file(self.path(n)) == d for n, d in record.files.items())
        return record if intact else None

    def begin(self, step: str) -> Path:
        """An empty folder for the step to write in."""
        self.withdraw()
        (self._staging / step).mkdir(parents=True)
        return self._staging / step

    def stage(self, step: str, key: str, request: list[int], result: dict[str, Any]) -> Record:
        """Record a finished step's files and result, until they are committed."""
        folder = self._staging / step
        made = sorted(path for path in folder.rglob("*") if path.is_file())
        files = {str(path.relative_to(folder)): fingerprints.of_file(path) for path in made}
        self._staged[step] = Record(key, request, files, json.loads(json.dumps(result)))
        return self._staged[step]

    def commit(self, stale: list[str], report: dict[str, Any]) -> None:
        """Move the staged files in, and remove those of `stale` steps, which describe the past."""
        text = json.dumps(report, indent=1, ensure_ascii=False, allow_nan=False) + "\n"
        outdated = {s: r for s in (*stale, *self._staged) if (r := self.stored(s))}
        if outdated or self._staged:
            self.withdraw()
        self._moved = []  # past this point the old verdicts are wrong
        for step, record in outdated.items():
            (self.state / f"{step}.json").unlink()
            for name in record.files:
                self._remove(name, record)
        for step, record in self._staged.items():
            for name in record.files:
                (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
                (self._staging / step / name).replace(self.folder / name)
            write_text(self.state / f"{step}.json", json.dumps(asdict(record)))
        with suppress(FileNotFoundError):
            (self._withdrawn / DATASHEET).replace(self.folder / DATASHEET)
        shutil.rmtree(self._withdrawn, ignore_errors=True)
        if (
            not (self.folder / REPORT).is_file()
            or (self.folder / REPORT).read_bytes() != text.encode()
        ):
            write_text(self.folder / REPORT, text)

    def _remove(self, name: str, record: Record) -> None:
        if self._is_edited(name, record):
            kept = unused(self.folder / EDITED / name)
            kept.parent.mkdir(parents=True, exist_ok=True)
            self.path(name, staged=False).replace(kept)
            notices.warning(f"Your edit of {name} counts for nothing here, and is kept as {kept}")
        for place in (self.folder, self._withdrawn):
            (place / name).unlink(missing_ok=True)

    def withdraw(self) -> None:
        """Take the verdicts away, until `commit` or an error."""
        self._withdrawn.mkdir(exist_ok=True)
        for name in (REPORT, DATASHEET):
            if (self.folder / name).exists():
                (self.folder / name).replace(self._withdrawn / name)
                self._moved.append(name)

    def stored(self, step: str) -> Record | None:
        """What the step made in an earlier build, whether that still holds or not."""
        try:
            return Record(**json.loads((self.state / f"{step}.json").read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError):
            return None
