"""Floorplans, the placer and the router: a circuit in, a component out."""
