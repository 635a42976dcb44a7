"""One of the amplifier's pseudo-resistors by itself, against its voltage."""

from collections import Counter

import numpy as np

from ..simulation.ngspice import save
from ..simulation.testbench import Stimulus, Testbench
from .operating_point import OperatingPoint
from .response import Floats

_SWING_V, _STEP_V = 0.4, 0.02


def measure(bench: Testbench, point: OperatingPoint) -> tuple[Floats, Floats]:
    """Volts across it, and ohms. The summing node's end stays at its operating voltage."""
    amplifier = bench.amplifier
    chain = [mos for mos in amplifier.transistors if mos.device == min(amplifier.pseudo_resistors)]
    uses = Counter(net for mos in chain for net in mos.nets[:3:2])
    still, moved = sorted(
        (net for net in uses if uses[net] == 1), key=lambda n: n not in amplifier.floating
    )
    level = point.volts.get(still, bench.conditions.common_mode_v)
    # The extracted netlist gives a gate or a well on a wired net a node of its own.
    ends = {net.split("__")[0]: net for net in (still, moved)}
    chain = [mos.renamed({n: ends.get(n.split("__")[0], n) for n in mos.nets}) for mos in chain]
    tuning = {net for mos in chain for net in mos.nets} - set(uses)
    fixture = [
        f"vstill {still} 0 {level:g}",
        f"vacross {moved} {still} 0",
        *(f"v{net} {net} 0 {point.volts[net]:g}" for net in sorted(tuning)),
    ]
    control = [
        f"dc vacross {-_SWING_V + _STEP_V / 2:g} {_SWING_V:g} {_STEP_V:g}",
        save("i(vacross)"),
        'let ohms = -"v-sweep" / i(vacross)',
        f"meas dc ohms_at_rest find ohms at={_STEP_V / 2:g}",
    ]
    name = f"pseudo_resistor_{bench.conditions.temperature_c:g}c"
    (plot,) = bench.run_deck(name, bench.deck_of(name, chain, fixture, control), Stimulus())
    return plot["v-sweep"], np.abs(plot["v-sweep"] / plot["vacross"])
