"""`fccfn` with cells under its capacitors. Both stages run down the axis, in the open.

Each feedback resistor lies under its input capacitor, below the low cutoff's decoder. The bias lies
under the capacitors beside the stages: the mirrors on the left, and the resistors' current and the
sensor on the right. The other pins' clamps, and the loads' switches, are fitted into the gaps.
"""

from ...schematics.logic import transistor_names
from ...schematics.topologies.fccfn import DECODER, SECTIONS
from ..floorplan import Item, Mirror, Over, Rail, Space, column, named, row, sided


def _resistor(side: str) -> Item:
    """The chain runs from the output, on the outside, to the summing node."""
    return column(
        sided(side, "mi", "mr"),
        sided(side, "rs", "rd1", "rd0"),
        sided(side, "rf2", "rf1", "rf0"),
        sided(side, "stray1", "stray0"),
    )


def _beside(side: str, first: Item, second: Item, *outer: str) -> Item:
    """One side of the stages, over these bias cells. Only this side has the `outer` capacitors."""
    return column(
        row(f"clamp_in{side}", sided(side, "cd", "cc", "cf")),
        Over(sided(side, "cg", "first_cap"), first, flush=True),
        Over(row(*outer, sided(side, "cl1", "cl0", "cl", "cs")), second, flush=True),
    )


_LEFT = column("bias_mirror", "mb_trickle"), column("n_mirror", "mt0")
_RIGHT = column(named("mi_rest", "mi_tune"), "mr_rest"), named("sensor", "m3_spill")
_INPUT_CAPACITORS = Mirror(sided("n", "cin", "caps"), None, sided("p", "cin", "caps"))
_GATES = [name for gate in DECODER for name in transistor_names(gate)]
_LOW_CODE = column(
    named(*_GATES[: len(_GATES) // 2]),
    named(*_GATES[len(_GATES) // 2 :]),
    *(
        named(*(f"{s}{k}" for k in range(first, SECTIONS, 2) for s in ("st", "mt")))
        for first in (1, 2)
    ),
)
_STAGES = column("p_pair", "n_pair", "n_tails", "second_pair", "second_loads")

ROOT = column(
    Over(_INPUT_CAPACITORS, column(_LOW_CODE, Mirror(_resistor("n"), None, _resistor("p")))),
    Space(),
    Rail("vdd"),
    Mirror(_beside("n", *_LEFT, "c_bias"), row(Space(), _STAGES, Space()), _beside("p", *_RIGHT)),
    Rail("vss"),
)
