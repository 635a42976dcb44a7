"""The two capacitor arrays on top, and the input pair under them with its loads, on the axis."""

from ...schematics.sub_hertz import part_names
from ..floorplan import Floorplan, IfPresent, Item, Mirror, Rail, column, row
from . import symmetric_two_level


def _feedback(side: str) -> Item:
    first, second, diodes = (map(IfPresent, names) for names in part_names(f"rf_{side}"))
    return column(
        row(IfPresent(f"pseudo_{side}"), *first, *second),
        row(f"clamp_in{side}", IfPresent(f"reset_{side}"), *diodes),
    )


FLOORPLAN = Floorplan(
    column(
        Mirror("caps_n", None, "caps_p"),
        Mirror(_feedback("n"), "pair", _feedback("p")),
        Rail("vss"),
        "n_mirrors",
        Rail("vdd"),
    ),
    sides={
        "inn": "left",
        "inp": "right",
        "out": "bottom",
        "ref": "bottom",
        "bias": "bottom",
        "reset": "bottom",
    },
    two_level=symmetric_two_level.ROOT,
)
