"""A second and a third try, with the same devices in another order.

With teraohm nodes, whether Newton converges can hang on rounding, and so on the order in which
ngspice takes its pivots. About one corner in thirty of an array fails in any one order.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from ...schematics.netlist import Instance
from .ngspice import SimulationFailed
from .testbench import Testbench

T = TypeVar("T")


def in_some_order(bench: Testbench, measure: Callable[[Testbench], T]) -> T:
    """What `measure` gives for the first order in which it does not fail, or the last failure."""
    netlist = bench.amplifier.netlist
    with suppress(SimulationFailed):
        return measure(bench)

    def ordered(instances: Iterable[Instance]) -> Testbench:
        return bench.holding(replace(bench.amplifier, netlist=netlist.with_instances(instances)))

    with suppress(SimulationFailed):
        return measure(ordered(netlist.instances[::-1]))
    return measure(ordered(sorted(netlist.instances, key=lambda i: i.nets)))
