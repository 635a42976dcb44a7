"""The capacitor arrays on top, the first stage down the axis, and the second along the bottom."""

from ..floorplan import Floorplan, IfPresent, Item, Mirror, Rail, Side, Space, column, row


def _feedback(side: str, pin: str) -> Item:
    return column(row(f"reset_{side}", f"rf_{side}"), f"clamp_{pin}")


_SWITCHES = ("pick_n", "pick_p", "rest_n", "m_unity_0", "m_unity_1")
_SECOND_STAGE = column(
    "second_loads",
    "second_cascodes",
    "second_pair",
    Space(),
    row("reset_second", Space(), "r2"),
)
_GAIN = column("second_caps", Space(), row(*(i for name in _SWITCHES for i in (name, Space()))))
_BELOW: dict[str, Side] = dict.fromkeys(("out", "ref", "bias", "reset", "gain", "tune"), "bottom")

FLOORPLAN = Floorplan(
    column(
        Mirror("caps_n", None, "caps_p"),
        Mirror(
            _feedback("n", "inp"), column("pair", IfPresent("stacked_pair")), _feedback("p", "inn")
        ),
        Rail("vss"),
        "sinks",
        "cascodes",
        "branches",
        Rail("vdd"),
        row("load_cap", Space(), _GAIN, Space(4), _SECOND_STAGE),
    ),
    sides={"inp": "left", "inn": "right", **_BELOW},
)
