"""Which corners are run."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from ..simulation.conditions import BODY_C, Conditions
from ..spec import PASSIVES, Requirement

TRANSISTORS = ("tt", "ss", "ff", "sf", "fs")
# Its search takes as long as a dozen other runs, so it has few corners and no chips.
LEAKAGE = "leakage_fa"


def of(requirement: Requirement, nominal: Conditions) -> list[Conditions]:
    """Every process corner, at the ends of its supply and temperature, with each stray current."""
    over = requirement.range
    if not over.corners:
        return []
    if requirement.metric == LEAKAGE:
        return at_body_temperature(nominal, -over.supply_pct)
    supplies_pct = (-over.supply_pct, over.supply_pct)
    process = TRANSISTORS + PASSIVES if over.passive_corners else TRANSISTORS
    return _grid(nominal, process, supplies_pct, over.temperature_c, over.strays_fa)


def at_body_temperature(nominal: Conditions, supply_pct: float = 0) -> list[Conditions]:
    """Every transistor corner, with the supply that far from nominal."""
    return _grid(nominal, TRANSISTORS, [supply_pct], [BODY_C], [0])


def name_of(corner: Conditions) -> str:
    """How reports name a run in these conditions."""
    name = f"{corner.corner}, {corner.supply_v:g} V, {corner.temperature_c:g} °C"
    return with_stray(name, corner.stray_fa)


def with_stray(name: str, stray_fa: float) -> str:
    """A run's name, with its stray current if it has one."""
    return f"{name}, {stray_fa:+g} fA" if stray_fa else name


def _grid(
    nominal: Conditions,
    corners: Sequence[str],
    supplies_pct: Sequence[float],
    temperatures_c: Sequence[float],
    strays_fa: Sequence[float],
) -> list[Conditions]:
    volts = [round(nominal.supply_v * (1 + pct / 100), 6) for pct in supplies_pct]
    return [
        replace(nominal, corner=corner, supply_v=v, temperature_c=celsius, stray_fa=fa)
        for corner, v, celsius, fa in dict.fromkeys(
            product(corners, volts, temperatures_c, strays_fa)
        )
    ]
