"""A Monte Carlo chip of `dbs`, beside one that CACE runs from our exported block."""

import os
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import yaml

from neurolna.pdk.errors import ToolError
from neurolna.pdk.files import cache_dir
from neurolna.pdk.tree import Pdk

from . import samples
from .samples import NEUROLNA, Benchmark, Measurement

_LEAST_RATIO = 100
# Each side runs a few chips and then more, and the difference leaves out its start.
_OUR_CHIPS, _THEIR_CHIPS = (20, 220), (2, 6)


def rows(pdk: Pdk, folder: Path, _repeats: int) -> Iterator[Benchmark]:
    """CACE gives the gain, the band and the current.

    Our chip has its noise and rejection too, and its share of the runs with other model sets.
    """
    samples.process([*NEUROLNA, "export", "dbs"], folder)
    theirs = [_cace(folder / "build/dbs/ip", chips, pdk) for chips in _THEIR_CHIPS]
    few, more = _OUR_CHIPS
    # The second campaign finds the first one's chips done.
    ours = [
        samples.process([*NEUROLNA, "montecarlo", "dbs", "--seed=1", "--runs", str(chips)], folder)[
            0
        ]
        for chips in _OUR_CHIPS
    ]
    yield Benchmark(
        "a Monte Carlo chip of dbs, processor time; CACE",
        [_each(ours, more - 2 * few)],
        [_each(theirs, _THEIR_CHIPS[1] - _THEIR_CHIPS[0])],
        _LEAST_RATIO,
    )


def _each(both: list[Measurement], more_runs: float) -> Measurement:
    return replace(both[1], seconds=(both[1].processor_s - both[0].processor_s) / more_runs)


def _cace(block: Path, chips: int, pdk: Pdk) -> Measurement:
    """With mismatch, and a seed for each chip."""
    description = yaml.safe_load((block / "cace/dbs.yaml").read_text())
    response = description["parameters"]["response"]
    iterations = {"minimum": 1, "maximum": chips, "step": "linear", "stepsize": 1}
    response["conditions"] = {"iterations": iterations, "corner": {"typical": "tt_mm"}}
    response["tool"]["ngspice"] |= {"template": "chips.sch", "collate": "iterations"}
    (block / "cace/chips.yaml").write_text(yaml.safe_dump(description))
    bench = (block / "cace/templates/response.sch").read_text()
    seeded = bench.replace(".temp ", ".option seed=CACE\\{iterations\\}\n.temp ", 1)
    (block / "cace/templates/chips.sch").write_text(seeded)
    os.utime(block / "gds/dbs.gds", (0, 0))  # or CACE extracts it again
    path = f"{cache_dir() / 'bin'}{os.pathsep}{os.environ['PATH']}"
    command = [sys.executable, "-m", "cace", "cace/chips.yaml", "--source", "rcx", "--no-plot"]
    sample, _ = samples.process(command, block, {"PATH": path, "PDK_ROOT": str(pdk.root)})
    results = list(max(block.glob("runs/*")).rglob("*.data"))
    if len({result.read_text() for result in results}) != chips:
        raise ToolError(f"CACE gave {len(results)} results for {chips} chips, or some are alike")
    return sample
