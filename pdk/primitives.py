"""The devices of sky130_fd_pr that LVS and extraction know, by their names without the prefix."""

import re
from functools import cache

from . import layers as ly
from . import rules
from .repairs import WELL_DIODES

SUPPORTED = "MOS, MIM, diodes, the PNP, and poly, diffusion and metal resistors are supported"

METAL_RESISTORS = {
    f"res_generic_{name}": layer
    for name, layer in zip(("l1", "m1", "m2", "m3", "m4", "m5"), ly.CONDUCTORS[1:], strict=True)
}
PRECISION_RESISTORS = ("res_high_po", "res_xhigh_po")
# The resistors that also serve to give one wire two names, and that CDL writes without a size.
SHORTS = ("res_generic_po", *METAL_RESISTORS)
# Only standard cells may have gates under the least width, and only of these kinds.
_NARROW_KINDS = ("nfet_01v8", "pfet_01v8_hvt")

_TERMINALS = {
    f"(special_)?({'|'.join(_NARROW_KINDS)})": (4,),
    r"nfet_(01v8_lvt|g5v0d10v5|03v3_nvt|05v0_nvt)|pfet_(01v8|01v8_lvt|g5v0d10v5)": (4,),
    r"cap_mim_m3_[12]": (2,),
    r"res_x?high_po(_\dp\d\d)?|res_generic_[np]d(__hv)?": (3,),
    "|".join(SHORTS): (2,),
    r"diode_(pw2nd|pd2nw)_(05v5|05v5_lvt|11v0)|diode_pw2nd_05v5_nvt|diode_pd2nw_05v5_hvt": (2,),
    "|".join(WELL_DIODES): (2,),
    # Some netlists give a PNP the substrate, which is its collector, a second time.
    r"(rf_)?pnp_05v5(_w0p68l0p68|_w3p40l3p40)?": (3, 4),
}


def stock_model(model: str, width_um: float) -> str:
    """The stock library's name for a device of this width, which for a narrow gate is its own."""
    is_narrow = model in _NARROW_KINDS and rules.nm(width_um) < rules.GATE_WIDTH
    return f"special_{model}" if is_narrow else model


@cache
def terminal_counts(model: str) -> tuple[int, ...]:
    """How many terminals a netlist may give `model`; none if we do not know the device."""
    return next((n for pattern, n in _TERMINALS.items() if re.fullmatch(pattern, model)), ())
