"""The feedback pseudo-resistor against its voltage, measured where it stands in the circuit."""

from dataclasses import replace

import numpy as np

from ..simulation.ngspice import save
from ..simulation.testbench import Stimulus, Testbench
from . import operating_point
from .response import Floats

_SWING_V, _STEP_V = 0.3, 0.02


def measure(bench: Testbench) -> tuple[Floats, Floats]:
    """Volts across it, and ohms. Sources hold the summing nodes, and move the other end."""
    settled, point = operating_point.settle(replace(bench, keep_as=None))
    amplifier = bench.amplifier
    assert amplifier.feedback
    (node, moved), outputs = amplifier.feedback, amplifier.interface.outputs
    still = (*amplifier.summing, *outputs[1:])
    held = [f"vheld_{net} {net} 0 {point.volts[net]:.9g}" for net in still]
    held += [f"vmoved {moved} tb_moved {point.volts[moved]:.9g}", "vacross tb_moved 0 0"]
    current, steps = f"i(vheld_{node})", round(_SWING_V / _STEP_V)
    control = [
        f"dc vacross {-_SWING_V:g} {_SWING_V + _STEP_V / 2:g} {_STEP_V:g}",
        save(current),
        f"let ohms_at_rest = {2 * _STEP_V:g} / ({current}[{steps + 1}] - {current}[{steps - 1}])",
        "print ohms_at_rest",
    ]
    name = f"pseudo_resistor_{bench.conditions.temperature_c:g}c"
    (plot,) = replace(settled, keep_as=bench.keep_as).run(name, control, Stimulus(extra=held))
    amperes = plot[f"vheld_{node}"]
    volts, change = (np.delete(v, steps) for v in (plot["v-sweep"], amperes - amperes[steps]))
    return volts, np.abs(volts) / np.maximum(np.abs(change), 1e-21)
