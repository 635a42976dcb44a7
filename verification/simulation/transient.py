"""A transient run, checked. On a long step Newton can leap to a solution far beyond the rails."""

from collections.abc import Sequence

from .ngspice import Plot, SimulationFailed, save
from .testbench import OUTPUT, Stimulus, Testbench

_BEYOND_RAIL_V = 0.7  # a junction would clamp the output before this
_REFINEMENTS = (1, 5, 25)


def run(
    bench: Testbench,
    name: str,
    stop_s: float,
    step_s: float,
    stimulus: Stimulus,
    printed: Sequence[str] = (),
    all_from_s: float = 0.0,
) -> Plot:
    """The outputs and the supply's current; or given `all_from_s`, every net from that time on.

    `printed` are control lines that print a figure.
    """
    outputs = bench.amplifier.interface.outputs
    vectors = "all" if all_from_s else " ".join([OUTPUT, *outputs, "i(vsupply)"])
    start = " uic" if stimulus.ramp_s else ""
    for finer in _REFINEMENTS:
        analysis = f"tran {step_s / finer:g} {stop_s:g} {all_from_s:g} {step_s / finer:g}{start}"
        try:
            (plot,) = bench.run(
                name, [f"save {vectors}", analysis, save(vectors), *printed], stimulus
            )
        except SimulationFailed as failure:
            reason = str(failure)
            continue
        middle = bench.conditions.supply_v / 2
        if all(abs(plot[pin] - middle).max() < middle + _BEYOND_RAIL_V for pin in outputs):
            return plot
        reason = f"{name}: the solver took the output far beyond a rail"
    raise SimulationFailed(reason)
