"""The extracted converter: two of its thresholds, its other noise, and whole conversions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...schematics.circuit import Interface, TuningVoltage
from ...schematics.netlist import WIRE_RESISTANCE, Instance
from ...schematics.recorder import converter
from ...schematics.recorder.plan import BITS
from ..benches import noise, operating_point
from ..simulation.ngspice import SimulationFailed
from ..simulation.testbench import pwl
from ..timing.static import Timed
from . import timing
from .codes import CODES, Transfer
from .decisions import ABOVE, STROBE
from .rig import EDGE_S, RecorderRig, stepping_on
from .slices import BIAS, HUB, IN_ADC, REFERENCE, SAMPLED, TOP, on_rails, switches

CALIBRATED_AT = (CODES // 8, 7 * CODES // 8)
_SEARCHED_V, _HALVINGS = 0.016, 10  # to either side of where the weights alone put a threshold
_FLOATING_OHM = 3e11  # it gives the held top plate an operating point
# Shares of the comparator's delay: while it integrates, and then while its latch regenerates.
_DECIDING = (0.08, 0.14, 0.22, 0.3, 0.4, 0.5, 0.6, 0.7, *np.linspace(0.78, 1.13, 29))
_CLOCKING = (0.45, 0.6, 0.75, 0.9)  # shares of the clock's falling edge
_STEPS_IN_A_CLOCK = 24  # at least, or the reference's recovery from a trial is off by a code
_DONE_CLOCK = BITS + 1
_MOST_PLAYS = 2 * BITS  # each puts at least one more bit right


def threshold_v(rig: RecorderRig, ideal: Transfer, code: int, delay_s: float) -> float:
    """The input at which the comparator turns, with this code on the DAC.

    Against the weights alone, that is the offset: of the comparator, its kick and the switches.
    """
    tracking, holding, clock_s = switches(None), switches(code), rig.clock_s
    times = dict.fromkeys(holding, 0.3 * clock_s) | {f"{IN_ADC}track_n": 0.05 * clock_s}
    changes = {net: [(0.0, tracking[net]), (times[net], holding[net])] for net in holding}
    changes[STROBE] = [(0.0, False), (2 * clock_s, True)]
    bench = rig.bench(rig.slices.converter(Interface(), driven=changes))
    centre = float(ideal.thresholds[code])
    low, high = centre - _SEARCHED_V, centre + _SEARCHED_V
    for _ in range(_HALVINGS):
        fixture = [*rig.bias, *rig.lines(changes), f"vbus bus 0 {(low + high) / 2:.7g}"]
        fixture += _fine_steps([2 * clock_s], delay_s)
        analysis = f"tran {EDGE_S:g} {2.5 * clock_s:g} 0 {clock_s / _STEPS_IN_A_CLOCK:g}"
        above = rig.run(bench, f"threshold_{code}", fixture, analysis, [ABOVE])[ABOVE][-1]
        low, high = (
            ((low + high) / 2, high)
            if above > rig.conditions.supply_v / 2
            else (low, (low + high) / 2)
        )
    if low == centre - _SEARCHED_V or high == centre + _SEARCHED_V:
        raise SimulationFailed(f"the converter's offset is over {1e3 * _SEARCHED_V:g} mV")
    return (low + high) / 2


def _fine_steps(strobes: Sequence[float], delay_s: float, falls: Sequence[float] = ()) -> list[str]:
    """Times that the solver must step on while the comparator decides.

    Its own kick moves its input by ten steps of the code meanwhile. That is far inside the
    solver's tolerance, so long time steps would integrate it wrongly by a code or two. And over a
    step that is long against the latch's time constant, an implicit method turns a growing
    difference round, or holds the latch halfway for good. One step across the whole of a clock's
    fall would let a flip-flop take its neighbour's new value, so the `falls` get corners too.
    """
    corners = [strobe + share * delay_s for strobe in strobes for share in _DECIDING]
    corners += [fall + share * EDGE_S for fall in falls for share in _CLOCKING]
    return [stepping_on(corners)]


def sampling_noise_v(rig: RecorderRig) -> float:
    """Across the sampling capacitor while it tracks: the switches' kT/C, and the reference's."""
    return _stationary_v(rig, None, (SAMPLED, TOP), 1e9)


def reference_noise_v(rig: RecorderRig, integration_s: float) -> float:
    """At the comparator, in the band that it hears, with the DAC where that is greatest."""
    return _stationary_v(rig, 0, (TOP, REFERENCE), 0.5 / integration_s)


def _stationary_v(
    rig: RecorderRig, code: int | None, across: tuple[str, str], top_hz: float
) -> float:
    level = rig.conditions.common_mode_v
    held = {net: TuningVoltage(net, rig.rest[net] - level, (0, 0)) for net in BIAS}
    pins = Interface(("bus", "unused"), across, knobs=held)
    part = rig.slices.converter(pins, on_rails(switches(code)))
    leak = Instance("leak", WIRE_RESISTANCE, (TOP, REFERENCE), {"value": _FLOATING_OHM})
    part = replace(part, netlist=part.netlist.with_instances([*part.netlist.instances, leak]))
    conditions = replace(rig.conditions, load_pf=0, noise_band_hz=(1, top_hz))
    bench = replace(rig.bench(part), conditions=conditions, gmin=1e-15, keep_as=None)
    bench = replace(bench, nodeset=rig.rest_of(part))
    operating_point.solve(bench)  # it refuses a false solution
    found = noise.measure(bench, gain=1)
    return 1e-6 * found.uvrms(found.floor, 1, top_hz)


def played(
    rig: RecorderRig,
    timed: Timed,
    volts: Sequence[float],
    expected: Sequence[int],
    delay_s: float,
    name: str,
) -> list[int]:
    """The codes of these inputs, one word after another, without the logic's transistors.

    The gates' lines are played for the `expected` codes, and the comparator must agree at every
    bit. Where it does not, they are played again for what it said.
    """
    codes = list(expected)
    for _ in range(_MOST_PLAYS):
        lines = timing.converting(rig, timed, codes)
        bench = rig.bench(rig.slices.converter(Interface(), driven=lines))
        strobes = [seconds for seconds, high in lines[STROBE] if high]
        fixture = [*rig.bias, *rig.lines(lines), _bus(rig, volts), *_fine_steps(strobes, delay_s)]
        plot = rig.run(bench, name, fixture, _through_words(rig, len(volts)), [ABOVE])
        said = []
        for word in range(len(volts)):
            falls = [rig.rises(word, BITS - bit) + rig.clock_s / 2 for bit in range(BITS)]
            kept = np.interp(falls, plot["time"], plot[ABOVE]) < rig.conditions.supply_v / 2
            said.append(sum(1 << int(bit) for bit in np.flatnonzero(kept)))
        if said == codes:
            return codes
        codes = list(map(_corrected, codes, said))
    raise SimulationFailed("the comparator agrees with no code that is played")


def _corrected(code: int, said: int) -> int:
    """The nearest code with the comparator's first other bit. Those after it count for nothing."""
    if code == said:
        return code
    below = (1 << (code ^ said).bit_length() - 1) - 1
    return said & ~below if said > code else said | below


def with_every_transistor(rig: RecorderRig, volts: float, delay_s: float) -> int:
    """The code of one input, from the converter and its own logic."""
    sck, cs_n = rig.clocks(1)
    idle = [(0.0, True), (rig.rises(0, 0) + EDGE_S, False)]
    changes = {f"{HUB}sck_in": sck, f"{HUB}cs_n_in": cs_n, f"{HUB}idle": idle}
    bench = rig.bench(rig.slices.converter(Interface(), driven=changes, logic=True))
    fixture = [*rig.bias, *rig.lines(changes), _bus(rig, [volts])]
    first, *strobes = (rig.rises(0, clock) for clock in range(BITS + 1))
    fixture += _fine_steps(strobes, delay_s, [t + rig.clock_s / 2 for t in (first, *strobes)])
    fixture.append(".option chgtol=5e-14 abstol=1e-8 itl4=40 pivrel=1e-7")  # for its logic
    bits = [HUB + bit for bit in (*converter.CODE, "done")]
    plot = rig.run(bench, "conversion", fixture, _through_words(rig, 1), bits)
    high = [k for k, bit in enumerate(bits) if plot[bit][-1] > rig.conditions.supply_v / 2]
    done, code = divmod(sum(1 << k for k in high), CODES)
    if not done:
        raise SimulationFailed("the converter does not finish within its word")
    return code


def _bus(rig: RecorderRig, volts: Sequence[float]) -> str:
    """Each input stands on the bus from the middle of the word before, as a channel's does."""
    points = [(0.0, volts[0])]
    for word, following in enumerate(volts[1:]):
        points += [(rig.rises(word, 9), points[-1][1]), (rig.rises(word, 10), following)]
    return f"vbus bus 0 {pwl(*points)}"


def _through_words(rig: RecorderRig, words: int) -> str:
    stop_s = rig.rises(words - 1, _DONE_CLOCK)
    return f"tran {EDGE_S:g} {stop_s:.9g} 0 {rig.clock_s / _STEPS_IN_A_CLOCK:g}"
