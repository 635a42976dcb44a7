"""When an experiment has broken the amplifier, and the sentence that says so."""

from collections.abc import Mapping

from .offset import GAIN_DB

# By case: how far it moved the gain in dB, or why it gave no result.
Outcomes = Mapping[str, float | str]


def warnings(outcomes: Outcomes) -> list[str]:
    """One for each case that leaves no result, or moves the gain by `GAIN_DB` or more."""
    found = []
    for case, outcome in outcomes.items():
        if isinstance(outcome, str):
            found.append(f"With {case}, there is no valid result ({outcome})")
        elif abs(outcome) >= GAIN_DB:
            way = "falls" if outcome < 0 else "rises"
            found.append(f"With {case}, the gain {way} by {abs(outcome):.1f} dB")
    return found
