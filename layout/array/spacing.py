"""The room that an electrode's lane takes. Lanes and stripes are placed from these."""

from ...cells.terminals import TRACK, WIRE

LANE_WIDTH = 2 * TRACK
LANE_CLEARANCE = 3 * TRACK  # to a block, or to a landing on the lane's own layer
LANE_TO_STRIPE_EDGE = 5 * WIRE  # whether the lane runs under the stripe or beside it
