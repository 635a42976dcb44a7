"""The two capacitor arrays on top, and the input pair under them with its loads, on the axis."""

from ..floorplan import Floorplan, IfPresent, Mirror, Rail, column, row

FLOORPLAN = Floorplan(
    column(
        Mirror("caps_n", None, "caps_p"),
        Mirror(
            column("pseudo_n", row("clamp_inn", IfPresent("reset_n"))),
            "pair",
            column("pseudo_p", row("clamp_inp", IfPresent("reset_p"))),
        ),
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
)
