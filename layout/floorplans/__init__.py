"""One floorplan for each topology, under the topology's name."""

from . import fccfn, folded_reuse, four_stage, stacked, symmetric

FLOORPLANS = {
    "symmetric": symmetric.FLOORPLAN,
    "fccfn": fccfn.FLOORPLAN,
    "folded_reuse": folded_reuse.FLOORPLAN,
    "four_stage": four_stage.FLOORPLAN,
    "stacked": stacked.FLOORPLAN,
}
