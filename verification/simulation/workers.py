"""ngspice processes that stay loaded, and take one deck after another.

Starting ngspice, and giving it fresh memory, takes as long as a small-signal run. A worker that
crashes, hangs or meets a fatal error is replaced, and costs only the deck that it had.
"""

import atexit
import os
import re
import select
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...pdk.errors import ToolCrash
from ...pdk.files import check_room
from ...pdk.tools import NGSPICE, kill

DECK = "deck.cir"
# ngspice prefers this to the user's own start-up file. Its check of the models stays on: some sizes
# have none that is valid. Threads only slow circuits this small.
_START_UP = "set ngbehavior=hsa\nset num_threads=1\nset keep\nset filetype=binary\nset nomoremode\n"
_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    # glibc then keeps the memory that a deck has freed, for the next.
    "MALLOC_TRIM_THRESHOLD_": str(256 << 20),
    "MALLOC_TOP_PAD_": str(4 << 20),
    # Huge pages. A large circuit spends its time waiting for linked lists in memory.
    "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1",
}
_DONE = b"neurolna_deck_done\n"
_RUN_DECK = f"source {DECK}\ndestroy all\nremcirc\n"
_MOST_DECKS = 200  # ngspice leaks a little with each


class Worker:
    """A folder, and an ngspice that runs in it once it is needed."""

    def __init__(self) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="neurolna-")
        self.folder = Path(self._scratch.name)
        self._process: subprocess.Popen[bytes] | None = None
        self._decks = 0

    def simulate(self, limit_s: float) -> str:
        """What ngspice prints as it runs the folder's deck, which must not quit.

        If a process that has had other decks crashes, this one is tried again in a new process.
        """
        if self._process:
            given = set(self.folder.iterdir())
            with suppress(ToolCrash):
                return self._carried_out(self._process, _RUN_DECK, limit_s)
            for written in set(self.folder.iterdir()) - given:
                written.unlink()
        self.stop()
        (self.folder / ".spiceinit").write_text(_START_UP)
        process = NGSPICE.start(["-p"], self.folder, _ENVIRONMENT, subprocess.PIPE)
        self._process = process
        greeting = self._carried_out(process, "", limit_s)  # it has an error, for want of a screen
        return self._carried_out(process, _RUN_DECK, limit_s) if self._process else greeting

    def _carried_out(
        self, process: "subprocess.Popen[bytes]", commands: str, limit_s: float
    ) -> str:
        try:
            with NGSPICE.awaited(process, limit_s):
                output = _answer(process, commands, limit_s).decode(errors="replace")
        finally:
            check_room(self.folder)
        self._decks += 1
        has_ended = process.returncode is not None
        if has_ended:
            NGSPICE.check_ending(process, output, self.folder)
        if has_ended or self._decks > _MOST_DECKS or "fatal" in output.lower():
            self.stop()
        return output

    def stop(self) -> None:
        """End its ngspice. The next deck starts another."""
        if self._process:
            kill(self._process)
        self._process, self._decks = None, 0

    def clear(self) -> None:
        """Remove the last deck's files."""
        for path in self.folder.iterdir():
            path.unlink()

    def close(self) -> None:
        """End its ngspice, and remove its folder."""
        self.stop()
        self._scratch.cleanup()


def _answer(process: "subprocess.Popen[bytes]", commands: str, limit_s: float) -> bytes:
    """What ngspice prints until it has carried out the commands, or has ended."""
    assert process.stdin and process.stdout
    deadline, printed = time.monotonic() + limit_s, bytearray()
    with suppress(BrokenPipeError):
        os.write(process.stdin.fileno(), f"{commands}echo\necho ".encode() + _DONE)
    waiting = select.poll()
    waiting.register(process.stdout, select.POLLIN)
    while True:
        if not waiting.poll(1e3 * max(deadline - time.monotonic(), 0)):
            raise subprocess.TimeoutExpired(process.args, limit_s)
        if not (more := os.read(process.stdout.fileno(), 1 << 16)):
            process.wait(max(deadline - time.monotonic(), 0))
            return bytes(printed)
        printed += more
        if (end := printed.find(b"\n" + _DONE, -len(more) - len(_DONE))) >= 0:
            return bytes(printed[:end])


_idle: dict[tuple[object, ...], list[Worker]] = defaultdict(list)


@contextmanager
def leased(deck: str) -> Iterator[Worker]:
    """A worker with an empty folder, for this deck."""
    # An `optran` command outlasts its circuit, so decks that differ in it never share a worker.
    optran = re.search(r"\noptran .*", deck)
    idle = _idle[os.getpid(), NGSPICE.fingerprint(), tempfile.gettempdir(), optran and optran[0]]
    try:
        worker = idle.pop()
    except IndexError:
        worker = Worker()
    try:
        yield worker
        worker.clear()
    except BaseException:
        worker.close()
        raise
    idle.append(worker)


@atexit.register
def close_all() -> None:
    """End this process's idle workers."""
    for (pid, *_), idle in list(_idle.items()):
        while idle and pid == os.getpid():
            idle.pop().close()
