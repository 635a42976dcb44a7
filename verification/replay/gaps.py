"""Lost samples, found from the stamps that a file keeps beside them."""

import math

import numpy as np

from ...pdk.errors import InputError
from .channel import Floats


def check(stamps: Floats, first: int, rate_hz: float) -> None:
    """Refuse unless the stamps, in samples, go up by one. They begin at sample `first`."""
    steps = np.diff(stamps)
    if not (uneven := np.flatnonzero(~(np.abs(steps - 1) <= 0.5))).size:
        return
    last, step = first + int(uneven[0]), float(steps[uneven[0]])
    what = (
        f"{step - 1:,.0f} samples are missing" if 1 < step < math.inf else "the stamps are uneven"
    )
    raise InputError(
        f"there is a gap at {(last + 1) / rate_hz:.12g} s: {what} after sample {last}; "
        "end before it with --seconds, or begin there with --start"
    )
