"""Which corners are run."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from ..simulation.conditions import BODY_C, Conditions

TRANSISTORS = ("tt", "ss", "ff", "sf", "fs")
PASSIVES = ("hh", "ll", "hl", "lh")  # resistors, then capacitors: high or low
SUPPLIES = (0.9, 1.0, 1.1)
TEMPERATURES_C = (0.0, 37.0, 85.0)


def conditions(nominal: Conditions, more_temperatures_c: Sequence[float] = ()) -> list[Conditions]:
    """Every transistor corner at each supply and temperature, then the passive corners."""
    temperatures = sorted({*TEMPERATURES_C, *more_temperatures_c})
    grid = [*product(TRANSISTORS, SUPPLIES, temperatures), *product(PASSIVES, [1.0], [BODY_C])]
    return [
        replace(nominal, corner=corner, supply_v=round(nominal.supply_v * k, 6), temperature_c=t)
        for corner, k, t in grid
    ]
