"""A drawn die, as its package needs to know it."""

from collections.abc import Mapping
from dataclasses import dataclass

import gdsfactory as gf
from klayout.db import Box, Point

from .floorplan import Side


@dataclass(frozen=True)
class Die:
    component: gf.Component
    pins: dict[str, str | None]  # each pad, and its net
    pads: Mapping[str, tuple[Side, Point]]  # anticlockwise from the top of the left side
    size: Box
