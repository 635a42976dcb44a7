"""Coming up from no supply, and coming back from a stimulation artefact."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..simulation import transient
from ..simulation.testbench import OUTPUT, Stimulus, Testbench, pwl
from .bench import Outcome, gives
from .core import Core
from .metric import Metric, Topic
from .operating_point import OperatingPoint
from .response import Floats, Response

RAMP_S, RESET_S, _WATCHED_S, _SLOW_S = 1e-3, 10e-3, 40e-3, 1.0
# Only a reset can clear an electrode's offset in this time, so only then is there one.
OFFSET_WITH_RESET_V = 0.3
STARTED_V, STARTED_CURRENT = 0.1, 0.1  # of the operating point

PHASE_S, _EDGE_S, _ARTEFACT_AT_S = 100e-6, 1e-6, 1e-3
BLANK_MARGIN_S = 20e-6  # a blanking pin is high for this long before and after
TRAIN_HZ, TRAIN_PULSES = 130.0, 13
RECOVERED_V = 10e-6  # at the input
_NO_START = "the amplifier had not reached its operating point when the run ended"
_NO_RECOVERY = "the output had not come back from the artefact when the run ended"


@dataclass(frozen=True)
class Settling:
    seconds: Floats
    volts: Floats
    settled_ms: float | None  # None: not by the end


def start_up(bench: Testbench, point: OperatingPoint) -> Settling:
    """Every source rises from zero, and nothing tells the solver where to end."""
    quick = _start_up(bench, point, _WATCHED_S)
    return _start_up(bench, point, _SLOW_S) if quick.settled_ms is None else quick


def _start_up(bench: Testbench, point: OperatingPoint, watched_s: float) -> Settling:
    pins, supply_v = bench.amplifier.interface, bench.conditions.supply_v
    reset = pwl((0, 0), (RAMP_S, supply_v), (RESET_S, supply_v), (RESET_S + 1e-5, 0))
    offset = pwl((0, 0), (RAMP_S, OFFSET_WITH_RESET_V)) if pins.reset else ""
    printed = [f"meas tran output_v find v({pins.outputs[0]}) at={watched_s:g}"]
    stimulus = Stimulus(differential=offset, reset=reset, ramp_s=RAMP_S)
    plot = transient.run(
        replace(bench, nodeset={}), "start_up", watched_s, watched_s / 200, stimulus, printed
    )
    astray = np.abs(plot["vsupply"] / point.source_a - 1) > STARTED_CURRENT
    for pin in pins.outputs:
        astray |= np.abs(plot[pin] - point.volts[pin]) > STARTED_V
    if pins.reset:  # while it is held, the amplifier has no gain
        astray |= plot["time"] < RESET_S
    return Settling(plot["time"], plot[pins.outputs[0]], _settled_ms(plot["time"], astray, 0))


def recovery(bench: Testbench, response: Response) -> Settling:
    """A biphasic pulse between the inputs. `volts` is the output's error, input-referred."""
    slow_s, end = 1 / (2 * np.pi * response.f_low_hz), _ARTEFACT_AT_S + 2 * PHASE_S
    # The slow tail is followed only if the output has not come back by itself.
    for watched in (0.02, max(8 * slow_s, 0.1)):
        seconds, error = _stimulated(bench, response, "recovery", [_ARTEFACT_AT_S], watched)
        settled = _settled_ms(seconds, np.abs(error) > RECOVERED_V, end)
        if settled is not None:
            break
    return Settling(seconds - end, error, settled)


def train(bench: Testbench, response: Response) -> Settling:
    """The slowest recovery among pulses at a stimulator's rate."""
    starts = [_ARTEFACT_AT_S + k / TRAIN_HZ for k in range(TRAIN_PULSES)]
    seconds, error = _stimulated(bench, response, "train", starts, starts[-1] + 1 / TRAIN_HZ)
    settled = []
    for start in starts:
        own = (seconds >= start) & (seconds < start + 1 / TRAIN_HZ - 2 * BLANK_MARGIN_S)
        astray = np.abs(error[own]) > RECOVERED_V
        settled.append(_settled_ms(seconds[own] - start, astray, 2 * PHASE_S))
    times = [ms for ms in settled if ms is not None]
    return Settling(seconds, error, max(times) if len(times) == len(starts) else None)


def _stimulated(
    bench: Testbench, response: Response, name: str, starts: list[float], stop_s: float
) -> tuple[Floats, Floats]:
    """Blanking has to keep an electrode's offset, so only with it is there one."""
    blanks, supply_v = bench.amplifier.interface.blank, bench.conditions.supply_v
    rest, peak = OFFSET_WITH_RESET_V if blanks else 0, bench.conditions.artefact_mv / 1e3
    pulses, blank = [(0.0, rest)], [(0.0, 0.0)]
    for start in starts:
        middle, end = start + PHASE_S, start + 2 * PHASE_S
        for at, before, after in ((start, 0, peak), (middle, peak, -peak), (end, -peak, 0)):
            pulses += [(at, rest + before), (at + _EDGE_S, rest + after)]
        for at, high in ((start - BLANK_MARGIN_S, True), (end + BLANK_MARGIN_S, False)):
            blank += [(at, supply_v * (not high)), (at + _EDGE_S, supply_v * high)]
    printed = [
        f"let error_uv = 1e6 * ({OUTPUT} - {OUTPUT}[0]) / {response.gain:g}",
        f"meas tran final_error_uv find error_uv at={stop_s * (1 - 1e-6):g}",
    ]
    stimulus = Stimulus(pwl(*pulses), blank=pwl(*blank))
    plot = transient.run(bench, name, stop_s, stop_s / 1000, stimulus, printed)
    return plot["time"], (plot[OUTPUT] - plot[OUTPUT][0]) / response.gain


def _settled_ms(seconds: Floats, astray: NDArray[np.bool_], since_s: float) -> float | None:
    """It counts as settled only if it stays so for the last quarter of the run."""
    last = seconds[min(np.flatnonzero(astray)[-1] + 1, len(seconds) - 1)] if astray.any() else 0
    return None if last > 0.75 * seconds[-1] else 1e3 * max(float(last) - since_s, 0)


@gives(startup_ms=Metric(Topic.DYNAMICS, "Start-up", "ms", missing_when=_NO_START))
def start_up_time(run: Core) -> Outcome[Settling]:
    """From zero volts to the operating point."""
    found = start_up(run.bench, run.point)
    return Outcome({"startup_ms": found.settled_ms}, found)


@gives(
    recovery_ms=Metric(Topic.DYNAMICS, "Recovery from an artefact", "ms", missing_when=_NO_RECOVERY)
)
def recovery_time(run: Core) -> Outcome[Settling]:
    """After one artefact."""
    found = recovery(run.bench, run.response)
    return Outcome({"recovery_ms": found.settled_ms}, found)


@gives(
    recovery_train_ms=Metric(
        Topic.DYNAMICS, "Recovery, blanked, in a 130 Hz train", "ms", missing_when=_NO_RECOVERY
    )
)
def train_recovery_time(run: Core) -> Outcome[Settling] | None:
    """In a train of artefacts, if the amplifier has a blanking pin."""
    if not run.bench.amplifier.interface.blank:
        return None
    found = train(run.bench, run.response)
    return Outcome({"recovery_train_ms": found.settled_ms}, found)
