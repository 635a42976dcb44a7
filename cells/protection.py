"""What stands between a pin and a gate. No model here can give these an ESD rating."""

import gdsfactory as gf

from ..pdk.devices import Diode, Mos, Resistor
from ..pdk.errors import RuleError
from .diodes import diode
from .joins import joined
from .resistors import Branch, resistor_array
from .transistors import Transistor, mos_array


def esd_diodes(width_um: float = 2.0, length_um: float = 20.0, units: int = 2) -> gf.Component:
    """Diodes from `vss` to `pad` and from `pad` to `vdd`, each in double guard rings."""
    down = diode(Diode("diode_pw2nd_05v5", width_um, length_um, units), "vss", "pad", guard="vdd")
    up = diode(Diode("diode_pd2nw_05v5", width_um, length_um, units), "pad", "vdd", guard="vss")
    return joined(down, up, name="esd_diodes")


def input_clamp(resistor: Resistor, clamp: Mos) -> gf.Component:
    """A series resistor from `pad` to `core`, and a grounded-gate NMOS from `core` to `vss`."""
    if clamp.p_type:
        raise RuleError("device", f"the clamp must be an nfet, got {clamp.kind}")
    series = resistor_array(Branch(resistor, "pad", "core"), substrate="vss")
    shunt = mos_array(Transistor(clamp, d="core", g="vss", s="vss"), bulk="vss")
    return joined(series, shunt, name="input_clamp")
