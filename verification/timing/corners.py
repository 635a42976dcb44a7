"""The conditions in which logic is timed, and its figures over them."""

from collections.abc import Collection
from dataclasses import replace

from ..simulation.conditions import Conditions
from .static import Timed

NOMINAL = "nominal"
CLOCK_MARGIN, SUPPLY_MARGIN = 1.5, 0.1  # the first in the slow and the fast corner


def extremes(nominal: Conditions) -> dict[str, Conditions]:
    """The slowest and the fastest logic. At this supply, the slow corner is slowest when cold."""
    cold = replace(nominal, temperature_c=0, reference_v=nominal.common_mode_v)
    return {
        name: replace(cold, corner=corner, supply_v=round(nominal.supply_v * (1 + off), 4))
        for name, corner, off in (("slow", "ss", -SUPPLY_MARGIN), ("fast", "ff", SUPPLY_MARGIN))
    }


def metrics(timed: Collection[Timed]) -> dict[str, float]:
    """The worst of the nominal point and both extremes. There are none unless all three ran."""
    if len(timed) < 3:
        return {}
    return {
        "setup_slack_ns": min(own.slacks["setup time"].ns for own in timed),
        "hold_slack_ns": min(own.slacks["hold time"].ns for own in timed),
        "output_delay_ns": max(own.output_delay_ns for own in timed),
    }
