"""One floorplan for each topology, under the topology's name."""

from . import fccfn, folded_reuse, symmetric

FLOORPLANS = {
    "symmetric": symmetric.FLOORPLAN,
    "fccfn": fccfn.FLOORPLAN,
    "folded_reuse": folded_reuse.FLOORPLAN,
}
