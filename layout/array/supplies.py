"""Met5 stripes that run from the top of the supply rings to the bottom, over a block's rails."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import mean

import gdsfactory as gf
from klayout.db import Box, Trans

from ...cells.sketch import Sketch, outline, pins
from ...pdk import layers as ly
from ...pdk import rules
from .. import pad_ring
from .spacing import LANE_CLEARANCE, LANE_TO_STRIPE_EDGE, LANE_WIDTH

SUPPLY, GROUND = "vdd", "vss"
WIDTH = rules.nm(14)
# In whole micrometres, the pitch that puts met5 in the middle of its range of density.
_PITCH = rules.snap_up(WIDTH / mean(rules.DENSITY[ly.MET5]), rules.nm(1))
_BESIDE = LANE_CLEARANCE + LANE_WIDTH + LANE_TO_STRIPE_EDGE  # the common electrode comes down here
_BAR = rules.nm(6)  # the width of the bar that gathers the ground stripes


@dataclass(frozen=True)
class Stripe:
    net: str
    x: int

    def between(self, bottom: int, top: int) -> Box:
        """The stripe's metal between two heights."""
        return Box(self.x - WIDTH // 2, bottom, self.x + WIDTH // 2, top)


def over(block: Box) -> list[Stripe]:
    """Ground above the block, mirrored about its axis, and the supply to its right."""
    count = math.floor(block.width() / _PITCH)
    half_pitch = block.width() // (2 * count * rules.GRID) * rules.GRID
    xs = (block.center().x + (2 * k + 1 - count) * half_pitch for k in range(count))
    return [*(Stripe(GROUND, x) for x in xs), Stripe(SUPPLY, block.right + _BESIDE + WIDTH // 2)]


def feed(sketch: Sketch, block: gf.Component, at: Trans, stripes: Sequence[Stripe]) -> None:
    """Join each of the block's rails to the stripes of its net."""
    for pin in (pin for pin in pins(block) if pin.net in (SUPPLY, GROUND)):
        rail = at * pin.box
        for stripe in (stripe for stripe in stripes if stripe.net == pin.net):
            crossing = stripe.between(rail.bottom, rail.top)
            if crossing.left > (at * outline(block)).right:
                sketch.draw(crossing + Box(rail.right, rail.bottom, rail.right, rail.top), ly.MET4)
            elif not crossing.inside(rail):
                continue
            sketch.via(ly.VIA4, crossing)


def to_rings(sketch: Sketch, stripes: Sequence[Stripe], start: int, core: Box, x: int) -> None:
    """Carry the stripes from ±`start` to the rings. Ground passes under the inner one at `x`."""
    supply_ring, ground_ring = pad_ring.RINGS
    grounds = [stripe for stripe in stripes if stripe.net == GROUND]
    for side in (Trans(), Trans(Trans.M0)):
        for stripe in stripes:
            end = core.top + supply_ring[1] if stripe.net == SUPPLY else core.top
            sketch.draw(side * stripe.between(start, end), ly.MET5)
        bar = sum((stripe.between(core.top - _BAR, core.top) for stripe in grounds), Box())
        under = Stripe(GROUND, x)
        sketch.draw(side * bar, ly.MET5)
        sketch.draw(side * under.between(bar.bottom, core.top + ground_ring[1]), ly.MET4)
        for low, high in ((-_BAR, 0), ground_ring):
            sketch.via(ly.VIA4, side * under.between(core.top + low, core.top + high))
