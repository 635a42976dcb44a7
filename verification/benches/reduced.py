"""The smallest netlist that gives the complete one's small-signal figures."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from ..simulation import rc_reduction
from ..simulation.ngspice import SimulationFailed
from ..simulation.rc_reduction import Thresholds
from ..simulation.testbench import Testbench
from . import figures
from .core import Core
from .figures import Figures
from .operating_point import held_volts

# The error bound: how far the reduced netlist's figures may lie from the complete one's.
BOUND_DB = {"gain_db": 0.02, "cmrr_db": 0.5, "psrr_db": 0.5}
BOUND_SHARE = dict.fromkeys(
    ("f_low_hz", "f_high_hz", "noise_floor_uvrms", "supply_ua", "zin_mohm"), 0.003
)
# Tried in turn. In weak inversion, 30 µV at a source is a thousandth of its current.
# The last is for a matched CMRR of 160 dB, which an attofarad or a picosecond on one side moves.
_LEVELS = (
    Thresholds(300e-6, 30e-9, 1e-17),
    Thresholds(30e-6, 10e-9, 1e-17),
    Thresholds(30e-6, 10e-9, 0, keeps_pairs=True),
)
_QUIET_SHARE = 0.004  # of the noise power, in all the resistors that may go


def beside_complete(extracted: Testbench) -> tuple[Figures, Core]:
    """The complete netlist's small-signal figures, and the run that all others start from.

    That is of a reduced netlist, or of the complete one if none keeps to the bound.
    """
    complete = figures.measure(replace(extracted, fine=True), ())
    bench, point = replace(complete.core.bench, fine=False), complete.core.point
    volts, noisy = held_volts(bench) | point.volts, set(_noisy(complete))
    for under in _LEVELS:
        amplifier = rc_reduction.reduced(bench.amplifier, volts, noisy, under)
        if amplifier == bench.amplifier:
            break
        with suppress(SimulationFailed):
            found = figures.measure(bench.holding(amplifier).kept_as(None), ())
            if within_bound(found.metrics, complete.metrics):
                kept = found.core.bench.kept_as(bench.keep_as)
                return complete, replace(found.core, bench=kept)
    return complete, complete.core


def noise_ratio(complete: Figures, quick: Core) -> float:
    """The wires that the reduction drops take their noise with them.

    A design that is sized to its noise limit would gain yield by that, so every run of the reduced
    netlist is scaled by this.
    """
    return max(complete.core.metrics["noise_floor_uvrms"] / quick.metrics["noise_floor_uvrms"], 1)


def within_bound(found: Mapping[str, float], complete: Mapping[str, float]) -> bool:
    """Whether the figures of a reduced netlist may stand for the complete one's."""
    bounds = BOUND_DB | {name: share * abs(complete[name]) for name, share in BOUND_SHARE.items()}
    return all(abs(found[name] - complete[name]) <= bound for name, bound in bounds.items())


def _noisy(run: Figures) -> Iterator[str]:
    """The noisiest wire resistors, until the rest together no longer count."""
    heard = run.core.noise.resistors_uv
    wires = run.core.bench.amplifier.netlist.of("wire")
    powers = sorted((heard.get(wire.name.lower(), 0) ** 2, wire.name) for wire in wires)
    allowed = _QUIET_SHARE * run.metrics["noise_floor_uvrms"] ** 2
    for power, name in powers:
        allowed -= power
        if allowed < 0:
            yield name
