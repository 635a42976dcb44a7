"""Doing a campaign's runs: here or on a Dask cluster, a few at a time, and never twice."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from ...pdk.errors import InputError, ToolError
from ...pdk.files import write_text
from ...pdk.tools import timeout_s
from .runs import Entry, Run, perform, versions

_CONNECT_S = 20


def carry_out(
    names: Sequence[str],
    prepare: Callable[[int], Run],
    journal: "Journal",
    pool: Executor,
    width: Callable[[], int],
    progress: Callable[[int, int], object] = lambda *_: None,
) -> list[Entry]:
    """An entry for each of `names`, in order. Only about `width()` runs are in memory at once."""
    todo = [index for index, name in enumerate(names) if name not in journal.entries]
    waiting, done = iter(todo), len(names) - len(todo)
    running: dict[Future[Entry], str] = {}
    progress(done, len(names))
    while True:
        for index in islice(waiting, max(2 * width() - len(running), 0)):
            running[pool.submit(perform, prepare(index))] = names[index]
        if not running:
            return [journal.entries[name] for name in names]
        # Longer than one tool's limit, so that a hung ngspice is reported as such.
        finished, _ = wait(running, 2 * timeout_s(), FIRST_COMPLETED)
        if not finished:
            raise ToolError("no run has finished for too long; check the workers, then run again")
        for future in finished:
            entry = _entry(future)
            _check_versions(entry.pop("done_by", {}))
            journal.add(running.pop(future), entry)
            done += 1
            progress(done, len(names))


class _RunCrashed(Exception):
    """A worker with other code may fail to unpack a run, or trip over it."""


def _entry(future: Future[Entry]) -> Entry:
    try:
        return future.result()
    except (ImportError, AttributeError, TypeError) as error:
        raise _RunCrashed(repr(error)) from error


def _check_versions(theirs: Mapping[str, str]) -> None:
    for name, ours in reversed(versions().items()):
        if theirs.get(name) != ours:
            raise ToolError(
                f"a worker has another version of {name} ({theirs.get(name, 'an older one')}) than "
                f"this machine ({ours}); install the same everywhere, so that results do not "
                "depend on who ran them. The other workers' runs are kept"
            )


class Journal:
    """Finished runs, a line each, so that an interrupted campaign resumes."""

    def __init__(self, path: Path, key: str) -> None:
        """Runs that were made under another `key` are dropped."""
        self.path = path
        self.entries: dict[str, Entry] = {}
        first, *lines = path.read_text(errors="replace").split("\n") if path.is_file() else [""]
        for line in lines if first == key else ():
            try:
                self.entries.update(json.loads(line))
            except (ValueError, TypeError):
                continue  # cut short by the interruption
        kept = (json.dumps({name: entry}) for name, entry in self.entries.items())
        write_text(path, "".join(f"{line}\n" for line in (key, *kept)))

    def add(self, name: str, entry: Entry) -> None:
        """Keep a finished run."""
        self.entries[name] = entry
        with self.path.open("a") as stream:
            stream.write(json.dumps({name: entry}) + "\n")


@contextmanager
def cluster(address: str) -> Iterator[tuple[Executor, Callable[[], int]]]:
    """An existing Dask cluster, and how many runs it does at once as its workers come and go."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise ToolError("--scheduler needs Dask; install the package's `cluster` extra") from None
    patience_s = min(_CONNECT_S, timeout_s())
    try:
        client = Client(address, timeout=patience_s, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers ({error})") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=patience_s)
            yield client.get_executor(pure=False), lambda: max(sum(client.nthreads().values()), 1)  # type: ignore[no-untyped-call]
        except (OSError, KilledWorker, CancelledError, _RunCrashed) as error:
            raise ToolError(
                f"the cluster at {address} failed ({str(error) or repr(error)}); each worker "
                "needs this neurolna and ngspice. Finished runs are kept"
            ) from None
