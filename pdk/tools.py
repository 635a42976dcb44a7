"""Finding and running the outside programs. Their exit status proves nothing; callers judge."""

import os
import re
import shutil
import signal
import subprocess
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from .errors import InputError, NoRoom, ToolCrash, ToolError
from .files import cache_dir, check_room

TIMEOUT_S = 600
_VERSION_TIMEOUT_S = 20


def timeout_s() -> float:
    """How long one run of a program may take; NEUROLNA_TIMEOUT_S overrides it."""
    given = os.environ.get("NEUROLNA_TIMEOUT_S") or str(TIMEOUT_S)
    if not re.fullmatch(r"\d{1,6}(\.\d+)?", given) or float(given) == 0:
        raise InputError(f"NEUROLNA_TIMEOUT_S must be a number of seconds, got {given!r}")
    return float(given)


@dataclass(frozen=True)
class Tool:
    name: str
    commands: tuple[str, ...]  # the first is also Debian's package
    version_arguments: tuple[str, ...]
    version_pattern: str
    outdated_by_cache: bool = False  # `make` unpacks it because the system's own is too old

    def find(self) -> Path | None:
        """The program on PATH, or else the one that `make` unpacked into the cache."""
        places = (None, cache_dir() / "bin")[:: -1 if self.outdated_by_cache else 1]
        found = (shutil.which(name, path=place) for place in places for name in self.commands)
        return next((Path(path).absolute() for path in found if path), None)

    def path(self) -> Path:
        """Likewise. If it is missing, the error says how to install it."""
        if found := self.find():
            return found
        raise ToolError(
            f"{self.name} is not on PATH; install it: apt install {self.commands[0]}, "
            "or `make tools` in a clone"
        )

    def fingerprint(self) -> str:
        """Changes when the program does, and costs no start of it."""
        found = self.find()
        return (
            f"{found.resolve()} {found.stat().st_size} {found.stat().st_mtime_ns}" if found else ""
        )

    def version(self) -> str:
        """The version that the program reports."""
        return _version(self, self.fingerprint())

    def run(
        self,
        arguments: Sequence[str],
        folder: Path,
        environment: Mapping[str, str] | None = None,
        limit_s: float | None = None,
    ) -> str:
        """Everything that the program printed. A hung one is killed, with its children.

        If it has filled the disk of its `folder`, nothing that it wrote there can be trusted.
        """
        try:
            return self._printed(arguments, folder, environment, limit_s or timeout_s())
        finally:
            check_room(folder)

    def _printed(
        self,
        arguments: Sequence[str],
        folder: Path,
        environment: Mapping[str, str] | None,
        limit_s: float,
    ) -> str:
        process = self.start(arguments, folder, environment, subprocess.DEVNULL)
        with self.awaited(process, limit_s):
            output = process.communicate(timeout=limit_s)[0].decode(errors="replace")
        self.check_ending(process, output, folder)
        return output

    def start(
        self,
        arguments: Sequence[str],
        folder: Path,
        environment: Mapping[str, str] | None,
        stdin: int,
    ) -> "subprocess.Popen[bytes]":
        """The running program, which prints all to one pipe. It gets no screen to connect to."""
        inherited = {name: value for name, value in os.environ.items() if name != "DISPLAY"}
        try:
            return subprocess.Popen(
                [str(self.path()), *arguments],
                cwd=folder,
                env={**inherited, **(environment or {})},
                stdin=stdin,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        except OSError as error:
            raise ToolError(f"{self.name} does not start ({error}); reinstall it") from None

    @contextmanager
    def awaited(self, process: "subprocess.Popen[bytes]", limit_s: float) -> Iterator[None]:
        """For a block that waits for the program. If the block fails, the program is killed."""
        _running.add(process.pid)
        try:
            if _stopping.is_set():
                raise ToolError(f"{self.name} was stopped")
            yield
        except BaseException as error:
            kill(process)
            if isinstance(error, subprocess.TimeoutExpired):
                raise ToolError(
                    f"{self.name} gave no answer in {limit_s:g} s and was stopped; "
                    "check its installation, or raise NEUROLNA_TIMEOUT_S for a large job"
                ) from None
            raise
        finally:
            _running.discard(process.pid)

    def check_ending(self, process: "subprocess.Popen[bytes]", output: str, folder: Path) -> None:
        """Raise an error if the program, which has ended, died of a signal."""
        if process.returncode == -signal.SIGXFSZ:
            raise NoRoom(folder, f"{self.name} wrote a file that is over the size limit")
        if process.returncode < 0:
            raise ToolCrash(
                f"{self.name} crashed with signal {-process.returncode}: {tail(output)}"
            )


def kill(process: "subprocess.Popen[bytes]") -> None:
    """End a program and its children, if it still runs, and close its pipes."""
    if process.returncode is None:
        os.killpg(process.pid, signal.SIGKILL)
    with suppress(BrokenPipeError), process:
        pass


_running: set[int] = set()
_stopping = threading.Event()


@contextmanager
def stop_all() -> Iterator[None]:
    """Kill the programs that other threads wait for, and start none until the block ends."""
    _stopping.set()
    try:
        for pid in list(_running):
            with suppress(ProcessLookupError):
                os.killpg(pid, signal.SIGKILL)
        yield
    finally:
        _stopping.clear()


def tail(output: str) -> str:
    """The last lines of a program's output, short enough for a message."""
    return " | ".join(output.strip().splitlines()[-3:])[-300:] or "it printed nothing"


@cache
def _version(tool: Tool, fingerprint: str) -> str:
    limit_s = min(_VERSION_TIMEOUT_S, timeout_s())
    output = tool._printed(tool.version_arguments, Path("/"), None, limit_s)
    if found := re.search(tool.version_pattern, output):
        return found[1]
    raise ToolError(f"{tool.path()} does not answer as {tool.name} does: {tail(output)}")


KLAYOUT = Tool("KLayout", ("klayout",), ("-b", "-v"), r"KLayout (\d[\d.]*)")
MAGIC = Tool("Magic", ("magic",), ("--version",), r"(\d+\.\d+\.\d+)")
NETGEN = Tool("netgen", ("netgen-lvs", "netgen"), ("-batch", "quit"), r"Netgen (\d[\d.]*\d)")
NGSPICE = Tool("ngspice", ("ngspice",), ("--version",), r"ngspice-(\d[\d.]*)")
ICARUS = Tool("Icarus Verilog", ("iverilog",), ("-V",), r"Icarus Verilog version (\d[\d.]*)")
YOSYS = Tool("yosys", ("yosys",), ("-V",), r"Yosys (\d[\d.]*)")
OPENSTA = Tool("OpenSTA", ("opensta", "sta"), ("-version",), r"(\d+\.\d+\.\d+)")
VVP = Tool("vvp", ("vvp",), ("-V",), r"runtime version (\d[\d.]*)")
XSCHEM = Tool("xschem", ("xschem",), ("--version",), r"XSCHEM V(\d[\d.]*\d)", True)
TOOLS = (KLAYOUT, MAGIC, NETGEN, NGSPICE)
