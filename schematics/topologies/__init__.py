"""The amplifiers, by the name that a design file gives."""

from . import fccfn, folded_reuse, four_stage, stacked, symmetric

TOPOLOGIES = {
    "symmetric": symmetric.TOPOLOGY,
    "fccfn": fccfn.TOPOLOGY,
    "folded_reuse": folded_reuse.TOPOLOGY,
    "four_stage": four_stage.TOPOLOGY,
    "stacked": stacked.TOPOLOGY,
}
