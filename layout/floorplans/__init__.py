"""One floorplan for each topology, under the topology's name."""

from . import symmetric

FLOORPLANS = {"symmetric": symmetric.FLOORPLAN}
