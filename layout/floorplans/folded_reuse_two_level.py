"""`folded_reuse` with cells under its capacitors. The pairs and their mirror stay in the open.

Under the input capacitors lies the bias, a row for each chain, which reads from left to right as
its current flows. Below that come the second stage, and the folded branches with each side's
resistor beside them. The gain's switches and the second stage's resistor lie along the bottom.
"""

from ...schematics.sub_hertz import BIAS_PARTS, part_names
from ..floorplan import IfPresent, Item, Mirror, Over, Rail, Space, column, named, row, sided


def _resistor(name: str) -> list[Item]:
    return [named(*parts) for parts in part_names(name)]


def _feedback(side: str) -> Item:
    return column(*_resistor(f"rf_{side}"), sided(side, "reset", "rf"))


_BELOW = column(
    *(named(*parts) for parts in BIAS_PARTS),
    row("bias_mirror", "mb_trickle", "n_mirror"),
    row("second_loads", "second_cascodes", "second_pair"),
    Mirror(_feedback("n"), column("branches", "cascodes"), _feedback("p")),
)
_PAIRS = column("pair", IfPresent("stacked_pair"), "sinks")
_SECOND = column(*_resistor("r2"), named("reset_second"))
_SWITCHES = column(row("pick_n", "pick_p", "rest_n"), row("m_unity_0", "m_unity_1"))

ROOT = column(
    Over(Mirror("caps_n", None, "caps_p"), _BELOW),
    Space(),
    Rail("vdd"),
    Mirror("clamp_inp", _PAIRS, "clamp_inn"),
    Rail("vss"),
    row(Over("load_cap", _SWITCHES), Over("second_caps", _SECOND)),
)
