"""`symmetric` with all transistors but its input pair and its clamps under the capacitors.

The OTA runs down the axis as its schematic does, with each side's resistor beside it. Above it lies
the bias, a row for each chain, which reads from left to right as its current flows.
"""

from ...schematics.sub_hertz import BIAS_PARTS, part_names
from ..floorplan import IfPresent, Item, Mirror, Over, Rail, Space, column, named, row


def _resistor(side: str) -> Item:
    first, second, diodes = part_names(f"rf_{side}")
    return column(named(*first), named(*second, f"pseudo_{side}"), named(f"reset_{side}", *diodes))


_BELOW = column(
    *(named(*parts) for parts in BIAS_PARTS),
    row("bias_mirror", "m8", "cascode_bias", "m10"),
    "p_mirror",
    Mirror(_resistor("n"), column("p_cascodes", "n_cascodes", "n_mirrors"), _resistor("p")),
)

ROOT = column(
    Over(Mirror("caps_n", None, "caps_p"), _BELOW),
    Space(),
    Rail("vss"),
    Mirror("clamp_inn", Mirror(IfPresent("degeneration"), "pair", "bias_cap"), "clamp_inp"),
    Rail("vdd"),
)
