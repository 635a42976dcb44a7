"""A second and a third try, with the same devices in another order.

With teraohm nodes, whether Newton converges can hang on rounding, and so on the order in which
ngspice takes its pivots. About one corner in thirty of an array fails in any one order.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from .ngspice import SimulationFailed
from .testbench import Testbench

T = TypeVar("T")


def in_some_order(bench: Testbench, measure: Callable[[Testbench], T]) -> T:
    """What `measure` gives for the first order in which it does not fail, or the last failure."""
    netlist = bench.amplifier.netlist
    backwards, by_nets = (
        replace(bench.amplifier, netlist=netlist.with_instances(order))
        for order in (netlist.instances[::-1], sorted(netlist.instances, key=lambda i: i.nets))
    )
    with suppress(SimulationFailed):
        return measure(bench)
    with suppress(SimulationFailed):
        return measure(bench.holding(backwards))
    return measure(bench.holding(by_nets))
