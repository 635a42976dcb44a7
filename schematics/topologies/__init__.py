"""The amplifiers, by the name that a design file gives."""

from . import fccfn, folded_reuse, symmetric

TOPOLOGIES = {
    "symmetric": symmetric.TOPOLOGY,
    "fccfn": fccfn.TOPOLOGY,
    "folded_reuse": folded_reuse.TOPOLOGY,
}
