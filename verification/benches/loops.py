"""Each loop's gain and margins, by Middlebrook's double injection, which leaves the loop closed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...schematics.circuit import Loop
from ..simulation.ngspice import save
from ..simulation.testbench import Stimulus, Testbench
from .bench import Outcome, gives
from .core import Core
from .metric import Metric, Topic
from .response import Floats, decibels

_SWEEP = "ac dec 15 1e-6 1e9"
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


def measure(bench: Testbench, loop: Loop) -> Margins:
    """A source in series with the loop's gates, then one in parallel."""
    netlist, probes, nodeset = bench.amplifier.netlist, [], dict(bench.nodeset)
    instances = list(netlist.instances)
    watched: list[str] = []
    sums: dict[str, list[str]] = {"before": [], "after": [], "into": []}
    for k, (device, sign) in enumerate(loop.gates):
        gates = [i for i, mos in enumerate(instances) if mos.device == device]
        driver, gate = instances[gates[0]].nets[1], f"tb_gate{k}"
        for i in gates:
            drain, _, *others = instances[i].nets
            instances[i] = replace(instances[i], nets=(drain, gate, *others))
        # ngspice holds a hinted node on a source with 1e10 S. Where a wire's resistor joins it to
        # another, that can leave a rounding error in the probe's current, which never converges.
        if driver in nodeset and driver not in bench.amplifier.following:
            nodeset[gate] = nodeset[driver]
        probes += [
            f"vloop{k} {driver} tb_cut{k} 0",
            f"eloop{k} {gate} tb_cut{k} tb_series 0 {sign}",
            f"gloop{k} 0 {gate} tb_parallel 0 {sign}",
        ]
        terms = (f"v({driver})", f"v({gate})", f"i(vloop{k})")
        watched += terms
        for name, term in zip(sums, terms, strict=True):
            sums[name].append(f"({sign}) * {term}")
    before, after, into = (f"({' + '.join(terms)})" for terms in sums.values())
    control = [
        f"save {' '.join(watched)}",
        _SWEEP,
        f"let by_voltage = -{before} / {after}",
        "alter @vseries[acmag] = 0",
        "alter @vparallel[acmag] = 1",
        _SWEEP,
        f"let by_current = -{into} / ({len(loop.gates)} + {into})",
        "let loop = (ac1.by_voltage * by_current - 1) / (ac1.by_voltage + by_current + 2)",
        save("loop"),
        "let loop_db = db(loop)",
        "let margin = 180 - abs(ph(loop)) * 180 / pi",
        "let peak_db = vecmax(loop_db)",
        "let last_db = loop_db[length(loop_db) - 1]",
        "print peak_db",
        "if peak_db > 0 and last_db < 0",
        "  meas ac phase_margin_deg find margin when loop_db=0 fall=last",
        "end",
    ]
    sources = ["vseries tb_series 0 dc 0 ac 1", "vparallel tb_parallel 0 dc 0 ac 0"]
    opened = replace(bench.amplifier, netlist=netlist.with_instances(instances))
    probed = replace(bench, amplifier=opened, nodeset=nodeset)
    (plot,) = probed.run(f"loop_{loop.name}", control, Stimulus(extra=[*sources, *probes]))
    found = margins(loop.name, plot["frequency"].real, plot["loop"])
    return replace(found, parasitic=loop.parasitic)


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
    return outcome([measure(run.bench, loop) for loop in run.bench.amplifier.loops])


def outcome(found: list[Margins]) -> Outcome[list[Margins]]:
    """The least margin of these loops, and the faults of any."""
    faults = [loop.fault for loop in found if loop.fault]
    return Outcome({"phase_margin_deg": least_margin_deg(found)}, found, faults)
