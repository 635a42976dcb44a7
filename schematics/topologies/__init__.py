"""The amplifiers, by the name that a design file gives."""

from . import symmetric

TOPOLOGIES = {"symmetric": symmetric.TOPOLOGY}
