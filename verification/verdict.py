"""The one verdict of a design."""

from collections.abc import Collection

PASS, FAIL, INCOMPLETE = "pass", "fail", "incomplete"
VERDICTS = {True: PASS, False: FAIL, None: INCOMPLETE}
NOT_RUN = "not run"  # the evidence of such a check


def all_passed(outcomes: Collection[bool | None]) -> bool | None:
    """False if one has failed, or else None if one is not known, or else true."""
    if False in outcomes:
        return False
    return None if None in outcomes else True
