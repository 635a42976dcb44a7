"""The impedance test: its figures for the driver, and what the driver then makes of known loads."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...host import driver
from ...schematics.array.chip import electrode
from ...schematics.recorder.plan import CLOCKS_PER_WORD, TEST_BITS
from ..benches import operating_point
from ..benches.rejection import QUOTED_HZ
from ..simulation.leads import Cable, Offset
from ..simulation.ngspice import Plot, save
from ..simulation.testbench import OUTPUT, Stimulus, Testbench
from .rig import RecorderRig
from .slices import HUB, LOW

LOADS_OHM = (10e3, 100e3, 2e6)  # each as a resistor, and as a capacitor
_IMAGES = 8  # of the DAC's staircase, to either side. A sample folds them onto the tone
_LEVELS = {f"{HUB}level{k}": "tb_level" for k in range(TEST_BITS)}
_SWUNG = 2**TEST_BITS - 1  # steps, as all of the DAC's lines go from ground to the supply
_PIN = electrode(0)


def _bench(rig: RecorderRig, large: bool) -> Testbench:
    """Channel 0 under test. `vlevel` moves all of the DAC's lines at once."""
    lines = rig.slices.settings(tested=True, large=large)
    part = rig.slices.one_channel(changed=lines, joined=_LEVELS)
    attached = [f"vlevel tb_level {LOW} {rig.conditions.supply_v / 2:g} ac 0"]
    return operating_point.settled(
        replace(rig.bench(part), attached=attached, nodeset=rig.rest_of(part))
    )


def _from_dac(bench: Testbench, sweep: str, more: list[str]) -> Plot:
    control = ["alter @vlevel[acmag] = 1", sweep, save(OUTPUT, f"i(e{_PIN})")]
    return bench.run("impedance", control, Stimulus(extra=more))[0]


def calibration(rig: RecorderRig) -> dict[str, Any]:
    """The capacitors, the DAC's step, and what the chip itself puts on an electrode."""
    omega, sweep = 2 * np.pi * QUOTED_HZ, f"ac lin 1 {QUOTED_HZ:g} {QUOTED_HZ:g}"
    benches = [_bench(rig, large) for large in (False, True)]
    fed = [_from_dac(bench, sweep, []) for bench in benches]
    farads = [float(abs(plot[f"e{_PIN}"][0]) / omega * (_SWUNG + 1) / _SWUNG) for plot in fed]
    # With the reference still, as it is in a test.
    (alone,) = benches[1].run(
        "input", [sweep, save(OUTPUT, f"i(e{_PIN})")], Stimulus("ac 1", "ac 0.5")
    )
    series = fed[1][OUTPUT][0] / alone[OUTPUT][0] / fed[1][f"e{_PIN}"][0]
    return {
        "test_ff": [round(1e15 * each, 1) for each in farads],
        "test_step_v": rig.conditions.supply_v / (_SWUNG + 1),
        "input_pf": round(float(1e12 * abs(alone[f"e{_PIN}"][0].imag) / omega), 2),
        "series_ohm": round(float(series.real)),
    }


def readings(rig: RecorderRig, figures: dict[str, Any]) -> list[tuple[complex, complex]]:
    """For each load, its impedance and the driver's result, from the extracted response.

    The driver feeds the large capacitor where the tone then fits the range, and else the small one.
    """
    steps_hz = rig.slices.chip.word_hz / 2
    hz = steps_hz / round(steps_hz / QUOTED_HZ)
    omega, delay_s = 2 * np.pi * hz, (1 + 2 / CLOCKS_PER_WORD) * rig.word_s
    benches, found = [_bench(rig, large).kept_as(None) for large in (False, True)], []
    for ohms in LOADS_OHM:
        large = omega * figures["test_ff"][
            1
        ] * 1e-15 * rig.conditions.supply_v / 2 * ohms < driver.linear_v(figures)
        for load in (Cable(ohms, 0), Cable(100 * ohms, 1e12 / (omega * ohms))):
            bench, volts = replace(benches[int(large)], leads=(load, Offset(0))), 0j
            for side in (1, -1):
                images = side * hz + steps_hz * (np.arange(_IMAGES) + (side < 0))
                out = _from_dac(bench, f"ac lin {_IMAGES} {images[0]:.9g} {images[-1]:.9g}", [])[
                    OUTPUT
                ]
                held = (1 - np.exp(-2j * np.pi * images / steps_hz)) / (
                    2j * np.pi * images / steps_hz
                )
                sampled = np.sum(out * held * np.exp(2j * np.pi * images * delay_s))
                volts += sampled if side > 0 else np.conj(sampled)
            volts *= rig.conditions.supply_v / _SWUNG / figures["gain"]
            steps = 1 - np.exp(-1j * omega / steps_hz)
            tone = driver.InjectedTone.of(
                figures, 2 * steps_hz, hz, bool(large), complex(steps), complex(volts)
            )
            found.append(
                (1 / (1 / load.series_ohm + 1e-12j * omega * load.shunt_pf), tone.ohms(figures))
            )
    return found
