"""The other commands, on a small input and on one of some ten times the size."""

import json
import sys
from collections.abc import Iterator
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import numpy as np

from neurolna.pdk.tree import Pdk

from . import samples
from .samples import NEUROLNA, Benchmark

_SMALL, _LARGE = "probe", "eng"
_COPIES = 10  # of the small design, in the large gallery
_REPLAY_HZ, _REPLAY_S = 30_000, (20, 200)
_COMMANDS = (
    *(
        f"check build/{name}/{name}.gds --netlist build/{name}/{name}.spice"
        for name in (_SMALL, _LARGE)
    ),
    *(f"extract build/{name}/{name}.gds --out {name}.spice" for name in (_SMALL, _LARGE)),
    *(f"export {name}" for name in (_SMALL, _LARGE)),
    *(f"tapeout {name} --shuttle caravan" for name in (_SMALL, _LARGE)),
    *(f"replay {_SMALL} {s}s.npy --rate {_REPLAY_HZ} --unit uV --model" for s in _REPLAY_S),
    *(f"score {_SMALL} --seconds {seconds}" for seconds in (30, 300)),
    f"gallery {_SMALL}",
    "gallery " + " ".join(f"copy{k}.toml" for k in range(_COPIES)),
)


def rows(_: Pdk, folder: Path, _repeats: int) -> Iterator[Benchmark]:
    """Each one's processor time, beside that of its outside programs. The designs are built."""
    copies = [f"copy{k}.toml" for k in range(_COPIES)]
    for name in copies:
        (folder / name).write_text(files("neurolna.designs").joinpath(f"{_SMALL}.toml").read_text())
    for design in (_SMALL, _LARGE, *copies):
        cached = {"NEUROLNA_RESULTS": str(folder / "results"), "NEUROLNA_RESULTS_MB": "2000"}
        samples.process([*NEUROLNA, "build", design], folder, cached)
    for seconds in _REPLAY_S:
        noise = np.random.default_rng(0).integers(-50, 50, (seconds * _REPLAY_HZ, 8), np.int16)
        np.save(folder / f"{seconds}s.npy", noise)
    timer = [sys.executable, "-P", str(Path(__file__).with_name("timed_command.py"))]
    for command in _COMMANDS:
        sample, _printed = samples.process([*timer, *command.split()], folder)
        tools_s = json.loads((folder / "facts.json").read_bytes())["tools_s"]
        remark = f"{tools_s:.3g} s of that in its tools"
        work = f"{command[:50]}, processor time"
        yield Benchmark(work, [replace(sample, seconds=sample.processor_s)], remark=remark)
