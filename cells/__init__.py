"""Parametric gdsfactory cells. Each is clean by itself, and any two may abut at their outlines."""

from .capacitors import Capacitor, mim_array
from .diodes import diode
from .gds import write_gds
from .guard_rings import guard_ring
from .pads import bond_pad
from .protection import esd_diodes, input_clamp
from .pseudo_resistors import pseudo_resistor
from .resistors import Branch, resistor_array
from .transistors import Transistor, mos_array

__all__ = [
    "Branch",
    "Capacitor",
    "Transistor",
    "bond_pad",
    "diode",
    "esd_diodes",
    "guard_ring",
    "input_clamp",
    "mim_array",
    "mos_array",
    "pseudo_resistor",
    "resistor_array",
    "write_gds",
]
