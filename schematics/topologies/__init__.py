"""The amplifiers, by the name that a design file gives."""

from . import fccfn, symmetric

TOPOLOGIES = {"symmetric": symmetric.TOPOLOGY, "fccfn": fccfn.TOPOLOGY}
