"""Which corners are run."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from ..simulation.conditions import BODY_C, Conditions
from ..spec import SUPPLY_PCT

TRANSISTORS = ("tt", "ss", "ff", "sf", "fs")
PASSIVES = ("hh", "ll", "hl", "lh")  # resistors, then capacitors: high or low
TEMPERATURES_C = (0.0, 37.0, 85.0)


def conditions(
    nominal: Conditions, more_temperatures_c: Sequence[float] = (), supply_pct: float = SUPPLY_PCT
) -> list[Conditions]:
    """Every transistor corner at each supply and temperature, then the passive corners."""
    temperatures = sorted({*TEMPERATURES_C, *more_temperatures_c})
    supplies = (-supply_pct, 0, supply_pct)
    return _grid(nominal, TRANSISTORS, supplies, temperatures) + _grid(
        nominal, PASSIVES, [0], [BODY_C]
    )


def extremes(
    nominal: Conditions, temperature_c: tuple[float, float], supply_pct: float
) -> list[Conditions]:
    """Every process corner, at both ends of the supply and of the temperature."""
    return _grid(nominal, TRANSISTORS + PASSIVES, (-supply_pct, supply_pct), temperature_c)


def at_body_temperature(nominal: Conditions, supply_pct: float = 0) -> list[Conditions]:
    """Every transistor corner, with the supply that far from nominal."""
    return _grid(nominal, TRANSISTORS, [supply_pct], [BODY_C])


def name_of(corner: Conditions) -> str:
    """How reports name a run in these conditions."""
    return f"{corner.corner}, {corner.supply_v:g} V, {corner.temperature_c:g} °C"


def _grid(
    nominal: Conditions,
    corners: Sequence[str],
    supplies_pct: Sequence[float],
    temperatures_c: Sequence[float],
) -> list[Conditions]:
    volts = [round(nominal.supply_v * (1 + pct / 100), 6) for pct in supplies_pct]
    grid = dict.fromkeys(product(corners, volts, temperatures_c))
    return [replace(nominal, corner=c, supply_v=v, temperature_c=t) for c, v, t in grid]
