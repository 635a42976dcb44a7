"""Each loop's gain and margins, by Middlebrook's double injection, which leaves the loop closed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...schematics.circuit import Loop
from ..simulation import sweeps
from ..simulation.ngspice import Plot, SimulationFailed, save
from ..simulation.sweeps import Sweep, TooCoarse
from ..simulation.testbench import Stimulus, Testbench
from .bench import Outcome, gives
from .core import Core
from .metric import Metric, Topic
from .response import Floats, decibels

_SWEEP = Sweep(1e-6, 1e9, fine=15, coarse=6)
_NEAR_UNITY_DB, _FAINT_DB = 15, 40
# How well a coarse sweep must resolve the gain, in nepers: near unity, and unless it is faint.
_RESOLVED = (0.06, 0.4)
_PRINTED_FIGURES = (
    "let loop_db = db(loop)",
    "let margin = 180 - abs(ph(loop)) * 180 / pi",
    "let peak_db = vecmax(loop_db)",
    "let last_db = loop_db[length(loop_db) - 1]",
    "print peak_db",
    "if peak_db > 0 and last_db < 0",
    "  meas ac phase_margin_deg find margin when loop_db=0 fall=last",
    "end",
)
_NARROW_POINTS = 5  # a third of a decade


@dataclass(frozen=True)
class Margins:
    name: str
    hz: Floats
    db: Floats
    degrees: Floats  # 0 is negative feedback
    crossover_hz: float | None
    phase_margin_deg: float | None  # None: the gain never falls through unity
    gain_margin_db: float | None
    parasitic: bool = False

    @property
    def fault(self) -> str | None:
        """Why the loop has no margin, if it needs one."""
        if self.phase_margin_deg is not None or (self.parasitic and self.db.max() < 0):
            return None
        if self.db[-1] > 0:
            return f"loop {self.name}: its gain is still above unity at {self.hz[-1]:g} Hz"
        return (
            f"loop {self.name}: its gain never reaches unity (at most {self.db.max():.1f} dB), so "
            "it is dead, or its gates or their signs are misdeclared"
        )


def least_margin_deg(found: Sequence[Margins]) -> float | None:
    """An amplifier has no margin while one of its loops has none."""
    if any(loop.fault for loop in found):
        return None
    return min((m.phase_margin_deg for m in found if m.phase_margin_deg is not None), default=None)


def measure(bench: Testbench, loops: Sequence[Loop]) -> list[Margins]:
    """The margins of these loops, all from one deck."""
    for loop in loops if bench.keep_as else ():
        probed, name = _probed(bench, [loop]), f"loop_{loop.name}"
        control = [*_injections(loop, fine=True), *_PRINTED_FIGURES]
        bench.keep(name, probed.deck(name, control, Stimulus()))

    def swept(some: Sequence[Loop], fine: bool) -> list[Plot]:
        steps = ([*_injections(loop, fine), save("loop"), "destroy all"] for loop in some)
        control = [line for lines in steps for line in lines]
        return _probed(bench.kept_as(None), some).run("loops", control, Stimulus())

    try:
        plots = swept(loops, bench.fine) if loops else []
    except SimulationFailed:
        if len(loops) == 1:
            raise
        # Each sweep solves the operating point again, from what the last one left behind.
        plots = [swept([loop], bench.fine)[0] for loop in loops]
    found = []
    for loop, plot in zip(loops, plots, strict=True):
        try:
            hz, gain = _resolved(plot)
        except TooCoarse:
            hz, gain = _resolved(swept([loop], fine=True)[0])
        found.append(replace(margins(loop.name, hz, gain), parasitic=loop.parasitic))
    return found


def _probed(bench: Testbench, loops: Sequence[Loop]) -> Testbench:
    """With a source in series with each of the loops' gates, and one in parallel."""
    netlist, probes, nodeset = bench.amplifier.netlist, [], dict(bench.nodeset)
    instances = list(netlist.instances)
    for device in dict.fromkeys(device for loop in loops for device, _ in loop.gates):
        gates = [i for i, mos in enumerate(instances) if mos.device == device]
        driver, gate = instances[gates[0]].nets[1], f"tb_gate_{device}"
        for i in gates:
            drain, _, *others = instances[i].nets
            instances[i] = replace(instances[i], nets=(drain, gate, *others))
        # ngspice holds a hinted node on a source with 1e10 S. Where a wire's resistor joins it to
        # another, that can leave a rounding error in the probe's current, which never converges.
        if driver in nodeset and driver not in bench.amplifier.following:
            nodeset[gate] = nodeset[driver]
        probes += [
            f"vloop_{device} {gate} {driver} dc 0 ac 0",
            f"iloop_{device} 0 {gate} dc 0 ac 0",
        ]
    opened = replace(bench.amplifier, netlist=netlist.with_instances(instances))
    return replace(bench, amplifier=opened, nodeset=nodeset, attached=[*bench.attached, *probes])


def _injections(loop: Loop, fine: bool) -> list[str]:
    """Control lines that inject a voltage and then a current, and leave the gain in `loop`."""

    def swept(source: str) -> list[str]:
        driven = [f"alter @{source}_{device}[acmag] = {sign}" for device, sign in loop.gates]
        idle = [f"alter @{source}_{device}[acmag] = 0" for device, _ in loop.gates]
        return [*driven, f"ac {_SWEEP.command(fine)}", *idle]

    def summed(term: str) -> str:
        return " + ".join(f"({sign}) * {term.format(device)}" for device, sign in loop.gates)

    gates, count = [device for device, _ in loop.gates], len(loop.gates)
    return [
        "delete all",
        *(f"save v(tb_gate_{device}) i(vloop_{device})" for device in gates),
        *swept("vloop"),
        f"let after = {summed('v(tb_gate_{})')}",
        f"let by_voltage = ({count} - after) / after",
        "set first = $curplot",
        *swept("iloop"),
        f"let back = {summed('i(vloop_{})')}",
        f"let by_current = back / ({count} - back)",
        "let by_voltage = {$first}.by_voltage",
        "let loop = (by_voltage * by_current - 1) / (by_voltage + by_current + 2)",
    ]


def _resolved(plot: Plot) -> tuple[Floats, NDArray[np.complex128]]:
    """The loop's gain at every frequency of the fine sweep. It may raise `TooCoarse`."""
    hz, gain = plot["frequency"].real, plot["loop"]
    if len(hz) >= len(_SWEEP.hz) - 1:
        return hz, gain
    db = decibels(gain)
    allowed = np.select([np.abs(db) < _NEAR_UNITY_DB, db > -_FAINT_DB], _RESOLVED, np.inf)
    sweeps.check_resolved(hz, gain, allowed)
    return _SWEEP.hz, sweeps.interpolated(hz, gain, _SWEEP.hz)


def margins(name: str, hz: Floats, gain: NDArray[np.complex128]) -> Margins:
    """The worst of all unity crossings. A loop that never falls through unity has no margin."""
    db, degrees = decibels(gain), np.degrees(np.unwrap(np.angle(gain)))
    # The phase is counted from where the loop first comes near its full strength. The tip of a
    # sharp resonance is not that: it could lie on either side of the phase's jump.
    full_db = np.median(sliding_window_view(db, _NARROW_POINTS), axis=1).max()
    strong = np.flatnonzero(db > full_db - 20)[0]
    degrees -= 360 * round(degrees[strong] / 360)

    def crossings(curve: Floats, other: Floats) -> list[float]:
        k = np.flatnonzero(np.diff(np.sign(curve)))
        return list(other[k] + (other[k + 1] - other[k]) * curve[k] / (curve[k] - curve[k + 1]))

    # An inner loop that holds an unstable rest of the circuit together circles −1 anticlockwise:
    # it leads by more than 180° as it falls through unity. Its margin is how much more.
    anticlockwise = (degrees > 180) & (np.gradient(db) < 0) & (np.arange(len(db)) > strong)
    room = np.where(anticlockwise, np.minimum(degrees - 180, 540 - degrees), 180 - np.abs(degrees))
    found = list(zip(crossings(db, room), crossings(db, np.log(hz)), strict=True))
    if not found or db[-1] > 0:
        return Margins(name, hz, db, degrees, None, None, -float(db.max()))
    phase_margin, log_hz = min(found)
    gain_margin = min((-float(g) for g in crossings(np.abs(degrees) - 180, db)), default=None)
    return Margins(name, hz, db, degrees, float(np.exp(log_hz)), float(phase_margin), gain_margin)


@gives(
    phase_margin_deg=Metric(
        Topic.DYNAMICS,
        "Phase margin of the worst loop",
        "°",
        missing_when="the circuit declares no loop, or one's gain does not fall through unity",
    )
)
def stability(run: Core) -> Outcome[list[Margins]]:
    """The margins of every loop that the circuit declares."""
    found = measure(run.bench, run.bench.amplifier.loops)
    faults = [loop.fault for loop in found if loop.fault]
    return Outcome({"phase_margin_deg": least_margin_deg(found)}, found, faults)
