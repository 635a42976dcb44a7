"""The amplifier on real electrodes and a real supply: under mains hum, and after a kick."""

from dataclasses import dataclass, replace

import numpy as np

from ..simulation import transient
from ..simulation.leads import ELECTRODES
from ..simulation.testbench import OUTPUT, Stimulus, Testbench, pwl
from . import operating_point
from .bench import Outcome, gives
from .core import Core
from .metric import Metric, Topic
from .response import Floats, Response
from .tone import TONE_HZ

MAINS_HZ = 50.0
SUPPLY_OHM, SUPPLY_NH = 10.0, 10.0  # in the supply's lead and in the ground's, with no decoupling
STRAY_FF = 10.0  # from each output to the non-inverting input
_ELECTRODE = ELECTRODES["DBS lead"]
_HUM_S, _KICK_S, _KICK_STEPS, _KICK_V = 3 / MAINS_HZ, 1e-3, 2000, 0.01


@dataclass(frozen=True)
class Interference:
    seconds: Floats
    volts: Floats
    sinad_db: float  # of the tone in the last period of the mains, noise aside
    kick_seconds: Floats
    kick_volts: Floats
    ringing_uvpp: float  # input-referred, in the last quarter of the run


def measure(bench: Testbench, response: Response) -> Interference:
    """The SINAD of a tone under hum, and the ringing after a step of the supply."""
    bench, conditions = _wired(bench), bench.conditions
    hum = Stimulus(
        differential=f"sin(0 {conditions.tone_mvpp / 2e3:g} {TONE_HZ:g})",
        common=f"sin({conditions.common_mode_v:g} {conditions.mains_mv / 1e3:g} {MAINS_HZ:g})",
    )
    printed = [f"meas tran swing_v pp {OUTPUT} from={_HUM_S - 1 / MAINS_HZ:g}"]
    plot = transient.run(bench, "mains", _HUM_S, 1 / TONE_HZ / 25, hum, printed)
    late = plot["time"] >= _HUM_S - 1 / MAINS_HZ
    phase = 2 * np.pi * TONE_HZ * plot["time"][late]
    basis = np.column_stack([np.sin(phase), np.cos(phase), np.ones_like(phase)])
    fit = np.linalg.lstsq(basis, plot[OUTPUT][late])[0]
    rest = np.std(plot[OUTPUT][late] - basis @ fit)
    sinad_db = 20 * np.log10(np.hypot(*fit[:2]) / np.sqrt(2) / max(rest, 1e-12))
    seconds, volts = _kicked(bench)
    last = seconds > 0.75 * _KICK_S
    slow = np.polynomial.Polynomial.fit(seconds[last], volts[last], 2)
    ringing = 1e6 * np.ptp(volts[last] - slow(seconds[last])) / response.gain
    return Interference(plot["time"], plot[OUTPUT], float(sinad_db), seconds, volts, float(ringing))


def _kicked(bench: Testbench) -> tuple[Floats, Floats]:
    """A step on the supply, followed in steps too short for the solver to damp an oscillation."""
    step_s, level = _KICK_S / _KICK_STEPS, bench.conditions.supply_v
    kick = pwl((0, level), (10 * step_s, level), (11 * step_s, level + _KICK_V))
    printed = [f"meas tran ringing_v pp {OUTPUT} from={0.75 * _KICK_S:g}"]
    plot = transient.run(bench, "kick", _KICK_S, step_s, Stimulus(supply=kick), printed)
    return plot["time"], plot[OUTPUT]


def _wired(bench: Testbench) -> Testbench:
    amplifier, pins = bench.amplifier, bench.amplifier.interface
    inner = {pin: f"{pin}__lead" for pin in (pins.supply, pins.ground)}
    attached = [f"cstray_{pin} {pin} {pins.inputs[0]} {STRAY_FF:g}f" for pin in pins.outputs]
    for pin, net in inner.items():
        attached += [
            f"rlead_{pin} {pin} tb_{pin} {SUPPLY_OHM:g}",
            f"llead_{pin} tb_{pin} {net} {SUPPLY_NH:g}n",
        ]
    netlist = amplifier.netlist.with_instances(
        i.renamed(inner) for i in amplifier.netlist.instances
    )
    wired = replace(
        bench,
        amplifier=replace(amplifier, netlist=netlist),
        leads=(_ELECTRODE, _ELECTRODE),
        attached=(*bench.attached, *attached),
    )
    return operating_point.settled(wired)


@gives(
    mains_sinad_db=Metric(Topic.DYNAMICS, "SINAD of a tone, under mains hum", "dB"),
    ringing_uvpp=Metric(Topic.DYNAMICS, "Ringing after a kick, input-referred", "µVpp"),
)
def mains(run: Core) -> Outcome[Interference] | None:
    """Hum and ringing, if the conditions give a mains voltage."""
    if not run.bench.conditions.mains_mv:
        return None
    found = measure(run.bench, run.response)
    return Outcome({"mains_sinad_db": found.sinad_db, "ringing_uvpp": found.ringing_uvpp}, found)
