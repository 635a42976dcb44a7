"""Static timing of a whole array's logic, with the wires of its extracted slice and tile."""

from ...pdk.tree import Pdk
from ...schematics import rtl
from ...schematics.array.chip import tile
from ...schematics.array.plan import CHAINS, ROWS, Array
from ..simulation.conditions import Conditions
from ..timing import logic, static
from ..timing.library import Library
from ..timing.logic import Load, Logic
from .model import ArrayModel, sliced
from .switching import PIN_PF

SERIAL_HZ = 5e6  # the port's clock


def logic_of(model: ArrayModel) -> Logic:
    """Every channel past the slice's adds the tile's loads to the nets that it lies on."""
    chip = model.chip
    column = Logic.of(sliced(chip).circuit.flat(), model.slice)
    in_tile = logic.loads_of(chip.channel.flat(), model.tile)
    loads = dict(column.loads)
    for chain in CHAINS:  # each comes back to the periphery from the last channel
        loads[f"{chain}{chip.channels}"] = column.loads[f"{chain}{ROWS}"]
    for k in range(ROWS, chip.channels):
        for inner, load in in_tile.items():
            net = chip.circuit.instances[tile(k)].net(inner)
            loads[net] = loads.get(net, Load()) + load
    gates = logic.gates_of(chip.circuit.flat())
    return Logic(gates, loads, column.cells).loaded(rtl.OUTPUTS, PIN_PF)


def timed(
    whole: Logic, array: Array, conditions: Conditions, speed: float, pdk: Pdk
) -> static.Timed:
    """With both clocks at `speed` times their own rate."""
    own_ns = {"clk": 1e9 / (speed * array.slot_hz * rtl.CLOCKS_PER_SLOT)}
    clocks = static.Clocks(
        1e9 / (speed * SERIAL_HZ), own_ns, {"step": ("clk", rtl.CLOCKS_PER_SLOT)}
    )
    return static.analyse(whole, Library.of(whole, conditions, pdk), clocks)
