"""The feedback pseudo-resistor against its voltage, measured where it stands in the circuit."""

from dataclasses import replace

import numpy as np

from ..simulation.ngspice import save
from ..simulation.testbench import Stimulus, Testbench
from . import operating_point
from .response import Floats

_SWING_V, _STEP_V = 0.3, 0.02


def measure(bench: Testbench) -> tuple[Floats, Floats]:
    """Volts across it, and ohms, from the first output to the first summing node.

    Sources hold those nodes and their twins where they rest. Then the output moves.
    """
    settled, point = operating_point.settle(replace(bench, keep_as=None))
    summing, outputs = bench.amplifier.summing, bench.amplifier.interface.outputs
    held = [f"vheld_{net} {net} 0 {point.volts[net]:.9g}" for net in (*summing, *outputs[1:])]
    held += [f"vmoved {outputs[0]} tb_moved {point.volts[outputs[0]]:.9g}", "vacross tb_moved 0 0"]
    current, steps = f"i(vheld_{summing[0]})", round(_SWING_V / _STEP_V)
    control = [
        f"dc vacross {-_SWING_V:g} {_SWING_V + _STEP_V / 2:g} {_STEP_V:g}",
        save(current),
        f"let ohms_at_rest = {2 * _STEP_V:g} / ({current}[{steps + 1}] - {current}[{steps - 1}])",
        "print ohms_at_rest",
    ]
    name = f"pseudo_resistor_{bench.conditions.temperature_c:g}c"
    (plot,) = replace(settled, keep_as=bench.keep_as).run(name, control, Stimulus(extra=held))
    amperes = plot[f"vheld_{summing[0]}"]
    volts, change = (np.delete(v, steps) for v in (plot["v-sweep"], amperes - amperes[steps]))
    return volts, np.abs(volts) / np.maximum(np.abs(change), 1e-21)
