"""Capacitor arrays on top; both stages down the axis; each side's resistor and load beside them.

The decoder lies along the bottom edge, as far as can be from the summing nodes.
"""

from ...schematics.logic import transistor_names
from ...schematics.topologies.fccfn import DECODER
from ..floorplan import Floorplan, Item, Mirror, Rail, Side, Space, column, row


def _feedback(side: str) -> Item:
    """The chain starts beside the summing node, and its switches lie between its two rows."""

    def named(stem: str, numbers: range) -> Item:
        return row(*(f"{stem}{k}_{side}" for k in numbers))

    near, far = range(2, -1, -1), range(7, 2, -1)
    return column(
        named("rf", near), row(named("sw", range(7, 0, -1)), f"clamp_in{side}"), named("rf", far)
    )


def _load(side: str) -> Item:
    return row(
        f"cl1_{side}",
        column(f"sl1_{side}", f"sl0_{side}"),
        f"cl0_{side}",
        f"first_cap_{side}",
        column(f"cg_{side}", row(f"rs_{side}", f"cs_{side}")),
    )


_BELOW: dict[str, Side] = dict.fromkeys(
    ("outp", "outn", "ref", "bias", "low0", "low1", "low2", "high0", "high1"), "bottom"
)

FLOORPLAN = Floorplan(
    column(
        Mirror("caps_n", None, "caps_p"),
        Mirror(_feedback("n"), column("p_pair", "n_pair"), _feedback("p")),
        Rail("vss"),
        Mirror(_load("n"), column("n_tails", "second_pair", "second_loads"), _load("p")),
        Rail("vdd"),
        row(
            *(
                item
                for gate in DECODER
                for name in transistor_names(gate)
                for item in (name, Space())
            )
        ),
        Space(),
    ),
    sides={"inn": "left", "inp": "right", **_BELOW},
)
