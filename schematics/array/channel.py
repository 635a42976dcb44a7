"""A tile's circuit: the amplifier, its bias and power-down, a buffer, a switch and its logic."""

from ...pdk.devices import Mim, Mos
from .. import bandgap, mapped
from ..blocks import Follower, add_follower
from ..circuit import Circuit, Interface
from .plan import ANALOG_LINES, CHAINS, COMMON, LOGIC_LINES

# The amplifier is far too slow to charge the bus in a slot, so each has a buffer that is always on.
_BUFFER = Follower(
    pair=Mos("nfet_01v8_lvt", 4, 1, fingers=2, units=2),
    load=Mos("pfet_01v8", 2, 1, fingers=2, units=2),
    sink=bandgap.sink(3.5),
)
_LOAD = Mim(12, 12, units=3)  # with the buffer, the 1 pF that the amplifier is designed for
_FOOT, _PULL_UP = Mos("nfet_01v8", 3, 0.3, fingers=4), Mos("pfet_01v8", 1, 1)
_N_SWITCH, _P_SWITCH = Mos("nfet_01v8_lvt", 2, 0.15, 2), Mos("pfet_01v8_lvt", 3, 0.35, 2)


def channel(name: str, amplifier: Circuit, site: mapped.Module) -> Circuit:
    chained = (f"{chain}_{end}" for chain in CHAINS for end in ("in", "out"))
    c = Circuit(name, Interface(("inp", COMMON), wires=(*ANALOG_LINES, *LOGIC_LINES, *chained)))
    c.include(amplifier)
    mirror = bandgap.sink(-amplifier.interface.bias_ua["bias"])
    c.keep_saturated(c.add("site_mirror", mirror, d="bias", g="nbias", s="site_foot", b="vss"))
    c.add("site_switch", _FOOT, d="site_foot", g="awake", s="vss", b="vss")
    c.add("site_pull_up", _PULL_UP, d="bias", g="awake", s="vdd", b="vdd")
    c.group("site_load", c.add("site_load", _LOAD, top="out", bottom="vss"), aspect=3)
    add_follower(c, "site_buffer", _BUFFER, ("out", "buffered"), "nbias", foot="site_foot")
    c.add("mux_n", _N_SWITCH, d="bus", g="select", s="buffered", b="vss")
    c.add("mux_p", _P_SWITCH, d="bus", g="select_n", s="buffered", b="vdd")
    mapped.add(c, "site", site, {})
    return c
