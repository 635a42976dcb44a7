"""The cells lie under the capacitors. The stack runs down the axis, as its current flows.

The feedback resistors and the second stage lie under the input capacitors. Each inverter has its
capacitors on either side, and under those the cells that hold its gates. Farther out lies the
bias, each chain from the top down: the mirrors on the left, the logic and the sub-hertz resistors'
dividers on the right. The stack itself stays in the open, where its gates need no resistive wire.
"""

from ...schematics.logic import transistor_names
from ...schematics.sub_hertz import part_names
from ...schematics.topologies.stacked import INVERTERS
from ..floorplan import (
    Floorplan,
    IfPresent,
    Item,
    Mirror,
    Over,
    Rail,
    Side,
    Space,
    column,
    named,
    row,
    sided,
)


def _feedback(side: str) -> Item:
    """Each chain runs from the output, on the outside, to the summing node."""
    first, second, diodes = part_names(f"rl_{side}")
    return column(
        sided(side, "mi", "mr", "bleed"),
        sided(side, "rs", "rd1", "rd0"),
        sided(side, "rf2", "rf1", "rf0", "mode"),
        row(named(*first, *second), sided(side, "reset_sum")),
        row(named(*diodes), sided(side, "stray_sum", "hold_sum")),
    )


def _held(*gates: str) -> Item:
    return column(*(named(f"stray_{g}", f"hold_{g}", f"reset_{g}") for g in gates))


def _shift(level: str, side: str) -> Item:
    return sided(side, f"source_{level}", f"sink_{level}", f"shift_{level}")


def _beside(side: str, upper: Item, lower: Item) -> Item:
    """One side of the stack. `upper` and `lower` are the bias cells that lie under it."""
    return column(
        row(f"clamp_in{side}", sided(side, "blank", "cd", "cs", "cf")),
        Over(
            sided(side, "c_upper_gate", "cl", "cm_upper", "c1_upper"),
            row(upper, column(_shift("upper_high", side), _held(f"upper_gate_{side}"))),
            flush=True,
        ),
        Over(
            sided(side, "c_inner_p_gate", "cm_inner", "c_upper_high"),
            column(_shift("inner_low", side), _held(f"inner_p_gate_{side}")),
            flush=True,
        ),
        Over(
            sided(side, "c_inner_gate", "c1_inner", "c_inner_high"),
            column(_shift("inner_high", side), _held(f"inner_gate_{side}")),
            flush=True,
        ),
        Over(
            sided(side, "c_lower_gate", "cg", "cm_lower", "c1_lower"),
            row(lower, _held(f"mean_{side}", f"lower_gate_{side}")),
            flush=True,
        ),
    )


def _slow(*names: str) -> Item:
    return named(*(f"slow_{name}" for name in names))


_SECOND_STAGE = column(
    "mt0", named("mi_tune"), named("sensor", "m3_spill"), "second_loads", "second_pair"
)
_P_MIRRORS = column("bias_mirror", "mb_trickle")
_N_MIRRORS = column("n_mirror", named("level_sink", "level"))
_SUB_HERTZ = column(
    _slow("feed", "well"),
    _slow("n_divider", "sink"),
    _slow("p_divider", "source_p"),
    _slow("source_n", "mirror_in", "mirror_out"),
)
_LOGIC = column(
    _slow("n_replica", "p_replica"),
    named(*(name for gate in INVERTERS for name in transistor_names(gate))),
)
_STACK = column(
    *(
        IfPresent(f"{stem}_{kind}_pair")
        for stem in ("upper", "inner")
        for kind in ("p", "n", "tail")
    ),
    "lower_p_pair",
    "lower_n_pair",
    Mirror(named("clamp_lfp", "clamp_ref"), "lower_tail_pair", row("clamp_reset", "clamp_blank")),
)

_ROOT = column(
    Over(Mirror("cin_n", None, "cin_p"), Mirror(_feedback("n"), _SECOND_STAGE, _feedback("p"))),
    Space(),
    Rail("vdd"),
    Mirror(
        _beside("n", _P_MIRRORS, _N_MIRRORS),
        _STACK,
        _beside("p", _SUB_HERTZ, _LOGIC),
    ),
    Rail("vss"),
)
_BELOW: dict[str, Side] = dict.fromkeys(
    ("outp", "outn", "ref", "bias", "lfp", "reset", "blank"), "bottom"
)

FLOORPLAN = Floorplan(_ROOT, sides={"inn": "left", "inp": "right", **_BELOW}, two_level=_ROOT)
