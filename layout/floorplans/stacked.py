"""The input capacitors on top, and the stack down the axis in the order that its current flows.

Each inverter has its capacitors on either side. The logic lies along the bottom edge.
"""

from ...schematics.logic import transistor_names
from ...schematics.sub_hertz import part_names
from ...schematics.topologies.stacked import INVERTERS
from ..floorplan import Floorplan, IfPresent, Item, Mirror, Rail, Side, Space, column, row, sided
from . import stacked_two_level


def _feedback(side: str) -> Item:
    slow = (IfPresent(name) for names in part_names(f"rl_{side}") for name in names)
    resistors = column(
        sided(side, "blank", "rf2", "rf1", "rf0", "mode", "reset_sum", "rl"),
        row(*slow, sided(side, "stray_sum")),
    )
    return column(
        row(f"clamp_in{side}", resistors, sided(side, "hold_sum", "cf")),
        sided(side, "bleed", "mi", "mr", "rd0", "rd1", "cd", "rs"),
    )


def _beside(stem: str, side: str) -> Item:
    net, gate = f"{stem}_{side}", f"{stem}_gate_{side}"
    small = column(f"hold_{gate}", Space(), IfPresent(f"stray_{gate}"), f"reset_{gate}")
    return row(f"c_{gate}", f"c1_{net}", f"cm_{net}", small)


def _inverter(stem: str) -> Item:
    pairs = column(*(f"{stem}_{kind}_pair" for kind in ("p", "n", "tail")))
    return Mirror(_beside(stem, "n"), pairs, _beside(stem, "p"))


def _load(side: str) -> Item:
    held = row(f"hold_mean_{side}", f"reset_mean_{side}")
    small = column(held, IfPresent(f"stray_mean_{side}"), f"cs_{side}")
    return row(f"cl_{side}", f"cg_{side}", small)


_LOGIC = [name for gate in INVERTERS for name in transistor_names(gate)]
_BELOW: dict[str, Side] = dict.fromkeys(
    ("outp", "outn", "ref", "bias", "lfp", "reset", "blank"), "bottom"
)

FLOORPLAN = Floorplan(
    column(
        Mirror("cin_n", None, "cin_p"),
        Mirror(_feedback("n"), None, _feedback("p")),
        _inverter("upper"),
        _inverter("lower"),
        Rail("vss"),
        Mirror(_load("n"), column("second_pair", "second_loads"), _load("p")),
        Rail("vdd"),
        row(*(item for name in _LOGIC for item in (IfPresent(name), Space()))),
        Space(),
    ),
    sides={"inn": "left", "inp": "right", **_BELOW},
    two_level=stacked_two_level.ROOT,
)
