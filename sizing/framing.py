"""The shape of the input capacitors with which an amplifier fits a shuttle's cheapest frame."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import gdsfactory as gf
from klayout.db import Box

from ..cells.sketch import outline
from ..layout.assembly import draw, least_box
from ..layout.floorplan import Floorplan
from ..pdk.errors import InputError
from ..schematics.circuit import Circuit
from ..verification.simulation.conditions import Conditions
from .models.model import BREADTH
from .search import Point

_BREADTHS = (1.0, 0.85, 1.15, 0.7, 1.3, 0.6, 1.5, 0.5)


class Frame(NamedTuple):
    euros: float
    name: str


NO_FRAME = Frame(math.inf, "")
Pricing = Callable[[Box], Frame]  # the cheapest frame for an amplifier of this outline
Shuttle = Callable[[Circuit, Conditions], Pricing]


class Shape:
    """It is kept from round to round, so that the model's corrections hold."""

    def __init__(
        self, floorplan: Floorplan, conditions: Conditions, shuttle: Shuttle | None
    ) -> None:
        self.floorplan, self.conditions, self.shuttle = floorplan, conditions, shuttle
        self.point: Point = {BREADTH: 1.0}
        self._pricing: Pricing | None = None
        self._frame: Frame | None = None  # the last that was searched for

    def drawn(
        self, circuit: Callable[[Point], Circuit], most_mm2: float
    ) -> tuple[gf.Component, Frame]:
        """The layout and its frame. Other shapes are tried at first, and if the frame grows."""
        layout = draw(present := circuit(self.point), self.floorplan)
        if self.shuttle is None:
            return layout, NO_FRAME
        price = self._pricing = self._pricing or self.shuttle(present, self.conditions)
        frame = price(outline(layout))
        if self._frame and frame.euros <= self._frame.euros:
            return layout, frame
        most, seen = (
            max(most_mm2 * 1e12, outline(layout).area()),
            {least_box(present, self.floorplan)},
        )

        def better(box: Box) -> bool:
            return box.area() <= most and price(box).euros < frame.euros

        for point in ({BREADTH: breadth} for breadth in _BREADTHS):
            with suppress(InputError):  # too long a layout, or one that cannot be wired
                least = least_box(other := circuit(point), self.floorplan)
                # The cells that the floorplan leaves free, and the wires, may add to that.
                if (
                    least not in seen
                    and better(least)
                    and better(outline(drawn := draw(other, self.floorplan)))
                ):
                    self.point, layout, frame = point, drawn, price(outline(drawn))
                seen.add(least)
        self._frame = frame
        return layout, frame
