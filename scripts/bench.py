"""`make bench`: how long the commands take, and how much memory, as a user would run them."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from . import design_file, terminal

_REPEATS = 3


def measure(arguments: list[str]) -> tuple[float, float]:
    """Seconds, and the peak resident MB of the largest process."""
    start = time.monotonic()
    command = [sys.executable, "-m", __package__, *arguments]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"neurolna {' '.join(arguments)} failed; run it to see why")
    return time.monotonic() - start, usage.ru_maxrss / 1024


def main() -> None:
    measure(["pdk"])
    samples: dict[str, list[tuple[float, float]]] = {}
    for design in design_file.shipped():
        for _ in range(_REPEATS):
            with tempfile.TemporaryDirectory() as out:
                for state in ("cold", "unchanged"):
                    taken = measure(["build", design, "--out", out])
                    samples.setdefault(f"build {design}, {state}", []).append(taken)
    rows = [
        (name, f"{statistics.median(s for s, _ in runs):.2f}", f"{max(m for _, m in runs):.0f}")
        for name, runs in samples.items()
    ]
    terminal.table(("Work", f"Median of {_REPEATS} (s)", "Peak (MB)"), rows)


if __name__ == "__main__":
    main()
