"""Each loop's gain and margins, by Middlebrook's double injection, which leaves the loop closed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...schematics.circuit import Loop
from ..simulation import linear, ngspice, sweeps
from ..simulation.linear import Complexes
from ..simulation.ngspice import Condenser, Plot
from ..simulation.sweeps import Sweep
from ..simulation.testbench import Stimulus, Testbench
from . import operating_point
from .bench import Outcome, gives
from .core import Core
from .metric import Metric, Topic
from .response import Floats, decibels

_SWEEP = Sweep(1e-6, 1e9, fine=15, coarse=6)
_NEAR_UNITY_DB, _FAINT_DB = 15, 40
# How well a coarse sweep must resolve the gain, in nepers: near unity, and unless it is faint.
_RESOLVED = (0.06, 0.4)
_REFINED_DECADES = 0.6  # to either side of where it does not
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
    """The margins of these loops, all from one operating point and its matrix."""
    for loop in loops if bench.keep_as else ():
        name, control = f"loop_{loop.name}", [*_injections(loop), *_PRINTED_FIGURES]
        bench.keep(name, _probed(bench, [loop]).deck(name, control, _currents([loop])))
    if not loops:
        return []

    def condense(plots: list[Plot]) -> list[Plot]:
        solved, factors = plots
        return [{"gain": gain} for gain in _gains(loops, solved, factors, bench.fine)]

    def swept(start: Testbench) -> list[Plot]:
        device = _cut(loops)[0]
        control = [
            f"alter @vloop_{device}[acmag] = 1",
            *linear.commands(f"tb_gate_{device}"),
        ]
        deck = start.deck("loops", control, _currents(loops))
        return ngspice.run(deck, condenser=Condenser(condense, (loops, bench.fine), __name__))

    plots = operating_point.resumed(_probed(bench, loops), swept)
    return [
        replace(margins(loop.name, _SWEEP.hz, plot["gain"]), parasitic=loop.parasitic)
        for loop, plot in zip(loops, plots, strict=True)
    ]


def _cut(loops: Sequence[Loop]) -> list[str]:
    """The devices at whose gates the loops are opened."""
    return list(dict.fromkeys(device for loop in loops for device, _ in loop.gates))


def _currents(loops: Sequence[Loop]) -> Stimulus:
    """A current source on each of those gates, whose nodes thus get the first equations."""
    return Stimulus(first=[f"iloop_{name} 0 tb_gate_{name} dc 0 ac 0" for name in _cut(loops)])


def _gains(loops: Sequence[Loop], solved: Plot, factors: Plot, fine: bool) -> Complexes:
    """Each loop's gain over the fine sweep. `solved` is ngspice's own result for the first gate."""
    circuit, devices = linear.Equations.of(factors), _cut(loops)
    gates = np.arange(len(devices))
    probes = circuit.branches_at(gates)
    (expected,) = solved[f"tb_gate_{devices[0]}"]
    circuit.check(probes[0], gates[0], expected)
    signs = np.array([[dict(loop.gates).get(name, 0) for name in devices] for loop in loops])
    counts = np.array([len(loop.gates) for loop in loops])
    # For each loop, a voltage in series with its gates; and then for each, a current into them.
    ports, sources = np.concatenate([probes, gates]), np.kron(np.eye(2), signs.T)

    def gains_at(hz: Floats) -> Complexes:
        amperes, volts = np.split(circuit.transfers(hz, ports, sources), 2, axis=1)
        after = np.einsum("lg,fgl->fl", signs, volts[:, :, : len(loops)])
        back = np.einsum("lg,fgl->fl", signs, amperes[:, :, len(loops) :])
        by_voltage, by_current = (counts - after) / after, back / (counts - back)
        return np.asarray((by_voltage * by_current - 1) / (by_voltage + by_current + 2)).T

    return gains_at(_SWEEP.hz) if fine else _refined(gains_at)


def _refined(gains_at: Callable[[Floats], Complexes]) -> Complexes:
    """Over the fine sweep, but solved at all of its points only where a gain bends sharply."""
    hz = replace(_SWEEP, fine=_SWEEP.coarse).hz
    coarse = gains_at(hz)
    db, found = decibels(coarse), sweeps.interpolated(hz, coarse, _SWEEP.hz)
    allowed = np.select([np.abs(db) < _NEAR_UNITY_DB, db > -_FAINT_DB], _RESOLVED, np.inf)
    sharp_hz = hz[sweeps.unresolved(hz, coarse, allowed).any(axis=0)]
    near = (np.abs(np.log10(_SWEEP.hz[:, None] / sharp_hz)) < _REFINED_DECADES).any(axis=1)
    if near.any():
        found[:, near] = gains_at(_SWEEP.hz[near])
    return found


def _probed(bench: Testbench, loops: Sequence[Loop]) -> Testbench:
    """With a source in series with each of the loops' gates."""
    netlist, probes, nodeset = bench.amplifier.netlist, [], dict(bench.nodeset)
    instances = list(netlist.instances)
    for device in _cut(loops):
        gates = [i for i, mos in enumerate(instances) if mos.device == device]
        driver, gate = instances[gates[0]].nets[1], f"tb_gate_{device}"
        for i in gates:
            drain, _, *others = instances[i].nets
            instances[i] = replace(instances[i], nets=(drain, gate, *others))
        # ngspice holds a hinted node on a source with 1e10 S. Where a wire's resistor joins it to
        # another, that can leave a rounding error in the probe's current, which never converges.
        if driver in nodeset and driver not in bench.amplifier.following:
            nodeset[gate] = nodeset[driver]
        probes.append(f"vloop_{device} {gate} {driver} dc 0 ac 0")
    opened = replace(bench.amplifier, netlist=netlist.with_instances(instances))
    return replace(bench, amplifier=opened, nodeset=nodeset, attached=[*bench.attached, *probes])


def _injections(loop: Loop) -> list[str]:
    """What `_gains` does, for whoever runs a deck by hand. It leaves the gain in `loop`."""

    def swept(source: str) -> list[str]:
        driven = [f"alter @{source}_{device}[acmag] = {sign}" for device, sign in loop.gates]
        idle = [f"alter @{source}_{device}[acmag] = 0" for device, _ in loop.gates]
        return [*driven, f"ac {_SWEEP.command(fine=True)}", *idle]

    def summed(term: str) -> str:
        return " + ".join(f"({sign}) * {term.format(device)}" for device, sign in loop.gates)

    gates, count = [device for device, _ in loop.gates], len(loop.gates)
    return [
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


def margins(name: str, hz: Floats, gain: Complexes) -> Margins:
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
