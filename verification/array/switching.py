"""A few slots with every transistor of the logic: the chip's power, and the break between slots."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...schematics import rtl
from ...schematics.array.chip import tile
from ..benches import operating_point
from ..benches.response import Floats
from ..simulation.ngspice import SimulationFailed, save
from ..simulation.testbench import Stimulus, Testbench, pwl
from .scanning import PINS, Rig, quickened

PIN_PF = 5.0  # on each logic output
_SLOTS, _EDGE_S = 2, 3e-9


@dataclass(frozen=True)
class Switching:
    seconds: Floats
    selects: list[Floats]
    supply_ua: float  # the whole chip's, over one slot
    break_ns: float  # the shortest


def measure(rig: Rig) -> Switching:
    """Run the first slots after a reset."""
    supply_v, slot_s = rig.conditions.supply_v, 1 / rig.model.chip.array.slot_hz
    clock_s = slot_s / rtl.CLOCKS_PER_SLOT
    waves = dict.fromkeys(rtl.INPUTS, "0") | {"cs_n": f"{supply_v:g}"}
    waves["rst_n"] = pwl((0, 0), (clock_s / 4, 0), (clock_s / 4 + _EDGE_S, supply_v))
    shape = (clock_s, _EDGE_S, _EDGE_S, clock_s / 2 - _EDGE_S, clock_s)
    waves["clk"] = f"pulse(0 {supply_v:g} {' '.join(f'{t:.9g}' for t in shape)})"
    attached = [f"v{pin} {pin} 0 {wave}" for pin, wave in waves.items()]
    attached += [f"c{pin} {pin} 0 {PIN_PF:g}p" for pin in rtl.OUTPUTS]
    bench = Testbench.of(rig.pdk, rig.model.whole(PINS), rig.conditions)
    bench = replace(bench, attached=(*attached, *rig.electrodes([""] * _SLOTS)))
    # In reset no node floats, and junction leakage decides nothing.
    bench = replace(bench, gmin=operating_point.GUESS_GMIN)
    bench = quickened(replace(bench, nodeset=operating_point.guess(bench), keep_as=rig.keep_as))
    names = [f"{tile(k)}_select" for k in range(_SLOTS)]
    vectors, stop_s = " ".join([*names, "i(vsupply)"]), (_SLOTS + 0.1) * slot_s
    commands = [
        f"save {vectors}",
        f"tran {_EDGE_S:g} {stop_s:.9g} 0 {clock_s / 4:.9g}",
        save(vectors),
        f"meas tran supply_a avg i(vsupply) from={stop_s - slot_s:.9g} to={stop_s:.9g}",
    ]
    (plot,) = bench.run("switching", commands, Stimulus())
    seconds, on = plot["time"], [plot[name] > supply_v / 2 for name in names]
    if not all(level.any() for level in on):
        raise SimulationFailed("switching: the logic's transistors do not select every channel")
    gaps = (seconds[b][0] - seconds[a][-1] for a, b in pairwise(on))
    grid = np.append(stop_s - slot_s, seconds[seconds > stop_s - slot_s])
    amperes = -np.trapezoid(np.interp(grid, seconds, plot["vsupply"]), grid) / slot_s
    return Switching(
        seconds, [plot[n] for n in names], float(1e6 * amperes), float(1e9 * min(gaps))
    )
