"""The capacitor arrays on top, the first stage down the axis, and the second along the bottom."""

from ...schematics.sub_hertz import part_names
from ..floorplan import Floorplan, IfPresent, Item, Mirror, Rail, Side, Space, column, row
from . import folded_reuse_two_level


def _resistor(name: str) -> list[Item]:
    return [row(*map(IfPresent, names)) for names in part_names(name)]


def _feedback(side: str, pin: str) -> Item:
    return column(*_resistor(f"rf_{side}"), row(f"reset_{side}", f"rf_{side}"), f"clamp_{pin}")


_R2_FIRST, _R2_SECOND, _R2_DIODES = _resistor("r2")
_SWITCHES = ("pick_n", "pick_p", "rest_n", "m_unity_0", "m_unity_1")
_SECOND_STAGE = column(
    "second_loads",
    "second_cascodes",
    "second_pair",
    Space(),
    row("reset_second", Space(), _R2_DIODES),
    row(_R2_FIRST, _R2_SECOND),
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
    two_level=folded_reuse_two_level.ROOT,
)
