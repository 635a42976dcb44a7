"""The feedback pseudo-resistor against its voltage, measured where it stands in the circuit."""

import numpy as np

from ..simulation.ngspice import save
from ..simulation.testbench import Stimulus, Testbench
from . import operating_point
from .response import Floats

_SWING_V, _STEP_V = 0.3, 0.02


def measure(bench: Testbench) -> tuple[Floats, Floats]:
    """Volts across it, and ohms. Sources hold the summing nodes, and move the other end."""
    settled, point = operating_point.settle(bench.kept_as(None))
    amplifier = bench.amplifier
    assert amplifier.feedback
    (node, moved), outputs = amplifier.feedback, amplifier.interface.outputs
    still = (*amplifier.summing, *outputs[1:])
    held = [f"vheld_{net} {net} 0 {point.volts[net]:.9g}" for net in still]
    held += [f"vmoved {moved} tb_moved {point.volts[moved]:.9g}", "vacross tb_moved 0 0"]
    current = f"i(vheld_{node})"
    # Outwards from rest: at a far point the chain may be so far off that Newton cannot start there.
    control = []
    for sign in (-1, 1):
        stop = sign * (_SWING_V + _STEP_V / 2)
        control += [f"dc vacross 0 {stop:g} {sign * _STEP_V:g}", save(current)]
    control += [
        f"let ohms_at_rest = {_STEP_V:g} / ({current}[1] - {current}[0])",
        "print ohms_at_rest",
    ]
    name = f"pseudo_resistor_{bench.conditions.temperature_c:g}c"
    down, up = settled.kept_as(bench.keep_as).run(name, control, Stimulus(extra=held))
    volts, amperes = (
        np.concatenate([down[k][:0:-1], up[k][1:]]) for k in ("v-sweep", f"vheld_{node}")
    )
    return volts, np.abs(volts) / np.maximum(np.abs(amperes - up[f"vheld_{node}"][0]), 1e-21)
