"""Run the benchmarks, and print their table. The exit status is 1 if a target is missed."""

import argparse
import math
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from neurolna.pdk.errors import NeurolnaError
from neurolna.scripts import terminal
from neurolna.scripts.machine_commands import found_pdk

from . import commands, drawing, peer, release, scaling, simulating, specs
from .samples import Benchmark, Measurement, median_s

_GROUPS = {
    "drawing": drawing.rows,
    "benches": simulating.rows,
    "release": release.rows,
    "recorder": release.recorder,
    "cace": peer.rows,
    "commands": scaling.rows,
    "build": commands.build,
    "large": commands.large,
    "campaigns": commands.campaigns,
    "arrays": commands.arrays,
    "replay": commands.replay,
    "specs": specs.rows,
}
_REPEATS = 3


def _said(samples: Sequence[Measurement]) -> str:
    if not samples:
        return ""
    return f"{median_s(samples):.3g} s, {max(sample.peak_mb for sample in samples):.0f} MB"


def _cells(row: Benchmark) -> tuple[str, ...]:
    verdict = f"{row.ratio:.3g} ≥ {row.least_ratio:.3g}" if row.theirs else ""
    verdict += f"at most {row.most_s:g} s" * math.isfinite(row.most_s)
    verdict += " MISSED" * (not row.passed)
    return row.work, _said(row.ours), _said(row.theirs), verdict, row.remark


def main() -> None:
    """Run the groups that the command line names."""
    parser = argparse.ArgumentParser("make bench", description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"of {', '.join(_GROUPS)}; by default all")
    groups = parser.parse_args().groups or list(_GROUPS)
    for name in set(groups) - set(_GROUPS):
        parser.error(f"there is no group {name}; use some of {', '.join(_GROUPS)}")
    rows = []
    try:
        pdk = found_pdk()
        for name in groups:
            with tempfile.TemporaryDirectory(prefix="neurolna-") as folder:
                for row in _GROUPS[name](pdk, Path(folder), _REPEATS):
                    terminal.err.print(": ".join(filter(None, _cells(row))))
                    rows.append(row)
    except NeurolnaError as error:
        terminal.err.print(f"error: {error}", style="red")
        sys.exit(2)
    terminal.table(("Work", "Ours", "The other", "Its time over ours", ""), list(map(_cells, rows)))
    sys.exit(not all(row.passed for row in rows))


if __name__ == "__main__":
    main()
