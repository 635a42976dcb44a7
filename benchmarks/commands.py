"""Whole commands, as a user runs them."""

import shutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from neurolna.pdk.tree import Pdk

from . import samples
from .samples import NEUROLNA, Benchmark, Measurement

_MOST_OVER_TOOLS = 1.5
_LARGE_BUILD_S = 240
_REPLAY_S, _REPLAY_CHANNELS, _REPLAY_HZ = 120, 32, 30_000
# Channels, and the steps that are run for so many. Each step finds the one before it up to date.
_ARRAYS = {8: ("layout", "drc", "lvs"), 64: ("layout", "drc", "lvs"), 640: ("layout",)}


def _timed(command: str, folder: Path) -> Measurement:
    return samples.process([*NEUROLNA, *command.split()], folder)[0]


def _emptied(folder: Path) -> Path:
    shutil.rmtree(folder)
    folder.mkdir()
    return folder


def build(_: Pdk, folder: Path, repeats: int) -> Iterator[Benchmark]:
    """`datasheet spike`, cold and unchanged, beside the time inside its outside programs."""
    cold, unchanged, tools = [], [], []
    for _repeat in range(repeats):
        sample, tools_s = samples.with_tools("datasheet spike", _emptied(folder))
        cold.append(sample)
        tools.append(replace(sample, seconds=tools_s))
        unchanged.append(_timed("datasheet spike", folder))
    yield Benchmark("datasheet spike, cold; its tools alone", cold, tools, 1 / _MOST_OVER_TOOLS)
    yield Benchmark("datasheet spike, unchanged", unchanged)


def large(_: Pdk, folder: Path, _repeats: int) -> Iterator[Benchmark]:
    """Cold builds of the largest amplifier, and of an array."""
    for command in ("datasheet eng", "datasheet array16"):
        yield Benchmark(command, [_timed(command, folder)], most_s=_LARGE_BUILD_S)


def campaigns(_: Pdk, folder: Path, _repeats: int) -> Iterator[Benchmark]:
    """A build of `dbs`, and then both of its campaigns."""
    for command in ("datasheet dbs", "corners dbs", "montecarlo dbs"):
        yield Benchmark(command, [_timed(command, folder)])


def arrays(_: Pdk, folder: Path, _repeats: int) -> Iterator[Benchmark]:
    """The steps of arrays of several sizes."""
    for channels, steps in _ARRAYS.items():
        for step in steps:
            sample = _timed(f"{step} array64 --set array.channels={channels}", folder)
            yield Benchmark(f"{step}, {channels} channels", [sample])


def replay_command(design: str, recording: Path, seconds: int, channels: int) -> str:
    """Write a random recording, and give the command that replays it from its folder."""
    shape = (seconds * _REPLAY_HZ, channels)
    np.save(recording, np.random.default_rng(0).integers(-50, 50, shape, np.int16))
    return f"replay {design} {recording.name} --rate {_REPLAY_HZ} --unit uV --model"


def replay(_: Pdk, folder: Path, _repeats: int) -> Iterator[Benchmark]:
    """A recording through the fitted model of `dbs`, with its fit and check, in real time."""
    command = replay_command("dbs", folder / "long.npy", _REPLAY_S, _REPLAY_CHANNELS)
    _timed("pex dbs", folder)
    sample, status, _printed = samples.attempt([*NEUROLNA, *command.split()], folder)
    work = f"replay --model, {_REPLAY_S} s of {_REPLAY_CHANNELS} channels"
    remark = "it gave no output" if status else ""
    yield Benchmark(work, [sample], remark=remark, most_s=_REPLAY_S, correct=not status)
