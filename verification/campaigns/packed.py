"""Corners and Monte Carlo on a packed chip: through its pins, with its own bias and reference."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from ...pdk.tree import Pdk
from ..benches.through_pins import BAND_SHARE, GAIN_DB
from ..metrics import GAIN_SHIFT, LOW_SHIFT
from ..results import Check, Violation
from ..simulation.testbench import Testbench
from ..spec import CornerLimits, Guarantee, Limit
from . import corners, guarantee
from .varied import Batch, Varied

# What the pins show. The supply's current is mostly the buffers'.
_SEEN = (GAIN_SHIFT, LOW_SHIFT, "gain_db", "f_low_hz", "f_high_hz", "noise_floor_uvrms")
_YIELD_PCT = 95.0


def unguaranteed(limits: CornerLimits) -> Guarantee:
    """For a design without a guarantee: its corners' range, and no limits of its own."""
    return Guarantee({}, limits.temperature_c, limits.supply_pct, _YIELD_PCT)


def campaigns(
    chip: Testbench, asked: Guarantee, runs: int, pdk: Pdk, pool: Executor
) -> tuple[Check, dict[str, Any]]:
    """The verdict, and each campaign's totals: trimmed, and as the chips come.

    Where `asked` is silent, the gain and the high cutoff must stay near the nominal chip's.
    """
    varied, found = Varied.of(chip, pdk, pool), {}
    least_hz = float(f"{(1 - BAND_SHARE) * varied.nominal['f_high_hz']:.4g}")
    spec = {GAIN_SHIFT: Limit(-GAIN_DB, GAIN_DB), "f_high_hz": Limit(min=least_hz)}
    asked = replace(asked, spec=spec | {n: asked.spec[n] for n in _SEEN if n in asked.spec})
    grid = corners.extremes(chip.conditions, asked.temperature_c, asked.supply_pct)
    for name, benches, summed in (
        ("corners", varied.corners(grid), guarantee.of_corners),
        ("montecarlo", varied.chips(0, runs), guarantee.of_chips),
    ):
        batch = Batch(varied, benches, asked.spec)
        outcomes = batch.outcomes()
        untrimmed = batch.judged(asked.spec, outcomes)
        entries = batch.judged(asked.spec, outcomes, sets_codes=True)
        found[name] = summed(entries, asked) | {"untrimmed": summed(untrimmed, asked)}
    faults = (why for each in found.values() for why in each["failures"])
    evidence = f"{', '.join(asked.spec)} at {len(grid)} corners and in {runs} chips, trimmed"
    if found["montecarlo"]["passed"] is None:
        evidence += f"; too few chips to show a yield of {asked.min_yield_pct:g} %"
    violations = tuple(Violation("simulation", why, 0, 0) for why in faults)
    return Check("chip_campaigns", violations, evidence), found
