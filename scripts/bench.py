"""`make bench`: how long the commands take, and how much memory, as a user would run them."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from . import terminal

_REPEATS = 3
# Run once each. Their seeds differ, so that one does not resume from the other.
_CAMPAIGNS = {
    "corners dbs": "corners dbs",
    "montecarlo dbs, 20 runs": "montecarlo dbs --runs 20 --seed 1",
    "montecarlo dbs, 200 runs": "montecarlo dbs --runs 200",
}
# Channels, and the steps that are run for so many. Each step finds the one before it up to date.
_ARRAYS = {8: ("layout", "drc", "lvs"), 64: ("layout", "drc", "lvs"), 640: ("layout",)}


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
    for repeat in range(_REPEATS):
        with tempfile.TemporaryDirectory() as out:
            work = {"build dbs, cold": "build dbs", "build dbs, unchanged": "build dbs"}
            for name, command in (work | (_CAMPAIGNS if repeat == 0 else {})).items():
                samples.setdefault(name, []).append(measure([*command.split(), "--out", out]))
    for channels, steps in _ARRAYS.items():
        with tempfile.TemporaryDirectory() as out:
            for step in steps:
                command = f"{step} array64 --set array.channels={channels}"
                samples[f"{step}, {channels} channels"] = [
                    measure([*command.split(), "--out", out])
                ]
    rows = [
        (name, f"{statistics.median(s for s, _ in runs):.1f}", f"{max(m for _, m in runs):.0f}")
        for name, runs in samples.items()
    ]
    terminal.table(("Work", "Seconds", "Peak (MB)"), rows)


if __name__ == "__main__":
    main()
