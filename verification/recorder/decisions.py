"""The extracted comparator on its own: its delay, its offset and its noise."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...schematics.circuit import Interface
from ...schematics.netlist import WIRE_CAPACITANCE, Instance, Netlist
from ...schematics.recorder import comparator
from ..efficiency import BOLTZMANN
from ..simulation.amplifier import Amplifier
from ..simulation.ngspice import Plot, SimulationFailed, save
from ..simulation.testbench import Stimulus, Testbench, channel
from ..simulation.transient_noise import NoisyTransient
from .rig import EDGE_S, RecorderRig
from .slices import IN_ADC, LOW, REFERENCE, TOP

TRIALS = 128
STROBE, ABOVE, BELOW = (
    IN_ADC + n for n in (comparator.STROBE, comparator.OUTPUT, comparator.OTHER_OUTPUT)
)
_LATCH = tuple(f"{IN_ADC}cmp_latch_{side}" for side in comparator.SIDES)
_SOURCE, _FALL = f"{IN_ADC}cmp_source", f"{IN_ADC}cmp_fall_p"
_STEPS, _PROBE_V, _LINEAR_V = 120, 200e-6, 0.02  # the latch is read while it is still linear
_SMALLEST_V = 10e-6  # a tenth of a step at the top plate; the delay is for this input
_CHECK_F, _CHECK_S = 0.1e-12, 10e-9


@dataclass(frozen=True)
class Decisions:
    """Voltages are at the comparator's input."""

    delay_s: float
    offset_v: float
    thermal_v: float
    flicker_v: float

    @property
    def noise_v(self) -> float:
        return float(np.hypot(self.thermal_v, self.flicker_v))


def measure(rig: RecorderRig, trials: int = TRIALS) -> Decisions:
    """It fails if the comparator does not decide while the clock is high."""
    bench = replace(rig.bench(rig.slices.comparator((TOP, REFERENCE, STROBE))), gmin=1e-15)
    vectors = (*_LATCH, ABOVE, BELOW, _SOURCE, _FALL)

    def fixture(volts: float) -> list[str]:
        inputs = [
            f"vtop {TOP} {REFERENCE} {volts:.9g}",
            f"vreference {REFERENCE} 0 {rig.rest[REFERENCE]:g}",
        ]
        return [*rig.rails, *inputs, *rig.lines({STROBE: [(0, False), (EDGE_S, True)]})]

    def delay_s(run: NoisyTransient, volts: float) -> float:
        plot = run.quiet(fixture(volts))
        decided = np.maximum(plot[ABOVE], plot[BELOW]) > rig.conditions.supply_v / 2
        if not decided[-1]:
            raise SimulationFailed("the comparator does not decide within half a clock")
        return float(run.seconds[decided.argmax()])

    whole = NoisyTransient(bench, rig.clock_s / 2, 2 * _STEPS, vectors)
    run, offset_v = replace(whole, stop_s=delay_s(whole, _PROBE_V), steps=_STEPS), 0.0
    for _ in range(4):
        quiet, probed = (run.quiet(fixture(offset_v + more)) for more in (0, _PROBE_V))
        moved = _apart(probed) - _apart(quiet)
        at = int((np.maximum(abs(_apart(probed)), abs(_apart(quiet))) > _LINEAR_V).argmax()) - 1
        gain = moved[at] / _PROBE_V
        offset_v -= (last := float(_apart(quiet)[at] / gain))
    found = [_apart(run.noisy(fixture(offset_v + last), quiet, seed))[at] for seed in range(trials)]
    thermal_v = float(np.std(found, ddof=1) / abs(gain))
    flicker_v = _flicker_v(
        rig, bench, {name: wave[at // 2] for name, wave in quiet.items()}, run.seconds[at]
    )
    return Decisions(
        delay_s(whole, offset_v + _SMALLEST_V) - EDGE_S, offset_v, thermal_v, flicker_v
    )


def _apart(plot: Plot) -> np.ndarray:
    return np.asarray(plot[_LATCH[0]] - plot[_LATCH[1]])


def _flicker_v(
    rig: RecorderRig, bench: Testbench, midway: Mapping[str, float], seconds: float
) -> float:
    """The pair's, at its bias halfway through, from 1 Hz up to where its integration ends it."""
    own = [mos for mos in bench.amplifier.transistors if mos.device == IN_ADC + comparator.PAIR[0]]
    devices = [replace(mos, nets=("drain", "gate", "source", "0")) for mos in own]
    fixture = [
        f"vgate gate 0 {rig.rest[REFERENCE]:g} ac 1",
        f"vsource source 0 {midway[_SOURCE]:g}",
    ]
    fixture += [f"vdrain drain 0 {midway[_FALL]:g}", "hsense sensed 0 vdrain 1"]
    control = [f"noise v(sensed) vgate dec 10 1 {0.5 / seconds:g} 1", "setplot noise1", save("all")]
    (plot,) = bench.run_deck(
        "flicker", bench.deck_of("flicker", devices, fixture, control), Stimulus()
    )
    amperes = sum(plot[f"onoise.{channel(mos)}.1overf"] ** 2 for mos in own)
    density = amperes * (plot["inoise_spectrum"] / plot["onoise_spectrum"]) ** 2
    return float(np.sqrt(2 * np.trapezoid(density, plot["frequency"])))


def against_kt_over_c(rig: RecorderRig) -> tuple[float, float]:
    """What the same method gives for a switch on a capacitor, and √(kT/C), in volts."""
    switch = Instance("switch", "nfet_01v8", ("held", "vdd", LOW, LOW), {"w": 0.42, "l": 0.5})
    capacitor = Instance("held", WIRE_CAPACITANCE, ("held", LOW), {"value": _CHECK_F})
    bench = rig.bench(Amplifier(Netlist("switch", (), (switch, capacitor)), Interface()))
    run = NoisyTransient(bench, 10 * _CHECK_S, 2000, ["held"])
    quiet = run.quiet(rig.rails)
    waves = [run.noisy(rig.rails, quiet, seed)["held"][200:] for seed in range(8)]
    return float(np.std(waves)), float(np.sqrt(BOLTZMANN * rig.conditions.kelvin / _CHECK_F))
