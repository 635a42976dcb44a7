"""One floorplan for each topology, under the topology's name."""

from . import fccfn, symmetric

FLOORPLANS = {"symmetric": symmetric.FLOORPLAN, "fccfn": fccfn.FLOORPLAN}
