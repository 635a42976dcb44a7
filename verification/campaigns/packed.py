"""Corners and Monte Carlo on a packed chip: through its pins, with its own bias and reference."""

from collections.abc import Collection
from concurrent.futures import Executor
from typing import Any

from ...pdk.tree import Pdk
from ..benches.through_pins import BAND_SHARE, GAIN_DB
from ..metrics import GAIN_SHIFT, LOW_SHIFT
from ..results import Check, Violation
from ..simulation.testbench import Testbench
from ..spec import Limit, Range, Requirement, together
from . import summary
from .varied import Varied

# What the pins show. The supply's current is mostly the buffers'.
_SEEN = (GAIN_SHIFT, LOW_SHIFT, "gain_db", "f_low_hz", "f_high_hz", "noise_floor_uvrms")


def campaigns(
    chip: Testbench,
    design: Collection[Requirement],
    over: Range,
    runs: int,
    pdk: Pdk,
    pool: Executor,
) -> tuple[Check, dict[str, Any]]:
    """The check, and each campaign's findings by metric: trimmed, and as the chips come.

    The limits are the `design`'s own over this range. Where it has none, the gain and the high
    cutoff must stay near the nominal chip's.
    """
    varied, found = Varied.of(chip, pdk, pool), {}
    least_hz = float(f"{(1 - BAND_SHARE) * varied.nominal['f_high_hz']:.4g}")
    limits = {GAIN_SHIFT: Limit(-GAIN_DB, GAIN_DB), "f_high_hz": Limit(min=least_hz)}
    limits |= together(each for each in design if each.metric in _SEEN and each.range == over)
    required = [Requirement(name, limit, over) for name, limit in limits.items()]
    for name, cases, summed in (
        ("corners", varied.corners(required), summary.of_corners),
        ("montecarlo", varied.chips(required, 0, runs), summary.of_chips),
    ):
        untrimmed, trimmed = (varied.judged(cases, sets_codes) for sets_codes in (False, True))
        findings = summed(trimmed)
        found[name] = summary.totals(trimmed, findings) | {
            key: {each.metric: vars(each.limit) | finding for each, finding in own.items()}
            for key, own in (("spec", findings), ("untrimmed", summed(untrimmed)))
        }
        found[name] |= summary.share_of_good(trimmed, over.yield_pct)
    faults = (why for totals in found.values() for why in totals["failures"])
    corners = found["corners"]["runs"]
    evidence = f"{', '.join(limits)} at {corners} corners and in {runs} chips, trimmed"
    if found["montecarlo"]["passed"] is None:
        evidence += f"; too few chips to show a yield of {over.yield_pct:g} %"
    violations = tuple(Violation("simulation", why, 0, 0) for why in faults)
    return Check("chip_campaigns", violations, evidence), found
