"""The stages from top to bottom, so that the output is as far from the inputs as can be.

The differential stages stand on the axis, with their capacitors beside them. So does the source of
the input pair's tail, which it feeds from both sides alike.
"""

from ...schematics import bandgap
from ...schematics.bias_trim import CODE
from ...schematics.topologies.four_stage import HIGH_PINS, LOW_PINS
from ..floorplan import Floorplan, Item, Mirror, Rail, Side, Space, column, row


def _held(node: str) -> Item:
    return row(f"reset_{node}", Space(), f"hold_{node}")


def _input(side: str) -> Item:
    return column(_held(f"gate_{side}"), Space(8), f"clamp_in{side}")


def _filter(side: str) -> Item:
    coupling = column(f"c_coupled_{side}", Space(), _held(f"coupled_{side}"))
    return column(coupling, Space(), row(f"c_lp_{side}", f"c_band_{side}"))


def _opamp(name: str, pairs: int = 1) -> Item:
    inputs = (f"{name}_{part}{k}" for k in range(pairs) for part in ("pair", "sink"))
    return column(
        f"{name}_miller", row(f"{name}_loads", Space(), f"{name}_drive"), *inputs, f"{name}_pull"
    )


_BELOW: dict[str, Side] = dict.fromkeys(
    ("out", "level", "reset", *LOW_PINS, *HIGH_PINS, *CODE.pins), "bottom"
)
_OPAMPS = row(
    _opamp("buffer"),
    Space(4),
    _opamp("integrator"),
    Space(4),
    _opamp("converter", 2),
    Space(4),
    _opamp("output"),
)
# A millivolt between the mirror's ground and a sink's is 2 % of the preamplifier's current. So they
# stand together, and far from the way that this current takes to the rails.
_BANDGAP = column(
    "bg_legs",
    *bandgap.GROUPS,
    "bg_divider",
    "bg_mirror",
    "sink_source_gate",
    "sink_cascode_gate",
)
# The dividers carry the whole swing, so they stay below the rail too.
_HIGH_PASSES = row(
    "c_servo", Space(8), "c_blocking", Space(4), column("third_divider", Space(), "fourth_divider")
)
_TRANSCONDUCTORS = ("gm0", "gm1", "gm2", "gm3", "band_loads", "lp_loads", "filter_mirror")

FLOORPLAN = Floorplan(
    column(
        Mirror("c_gate_n", None, "c_gate_p"),
        Space(8),
        Mirror(_input("n"), "pair", _input("p")),
        Space(8),
        Rail("vss"),
        "sources",
        Space(4),
        "cascode",
        "loads",
        "second_pair",
        "second_loads",
        "gate_replica",
        "gate_source",
        Rail("vdd"),
        Mirror(_filter("n"), column(*_TRANSCONDUCTORS), _filter("p")),
        Rail("vss"),
        row(_BANDGAP, Space(4), column(_OPAMPS, Space(4), _HIGH_PASSES)),
        Space(4),
    ),
    sides={"inn": "left", "inp": "right", **_BELOW},
)
