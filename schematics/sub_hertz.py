"""Teraohm pseudo-resistors that a current sets, and that stray current cannot saturate.

An NMOS and a PMOS stand in series, in weak inversion, with the gate voltages of two replicas that
carry under a picoamp. The NMOS limits the current one way and the PMOS the other, so a large signal
is not clamped. Above some hertz, the net between them cannot follow, and the one at the driven end
rectifies. So a second pair, in the other order, rectifies the other way.

The pairs carry some tens of femtoamps at most. Two diodes beside them carry any more, from about
a hundred millivolts on.
"""

from dataclasses import dataclass
from itertools import pairwise, product

from ..pdk.errors import InputError
from .circuit import Circuit
from .keys import Nmos, Pmos

_N_GATE, _P_GATE, _WELL, _LEVEL = "slow_n", "slow_p", "slow_well", "ref_in"
_PARTS = (("n0", "p0"), ("p1", "n1"), ("in", "out", "p_in", "p_out"))
# The bias' parts in the order that the current passes them: its dividers, and then the replicas.
BIAS_PARTS = (
    ("slow_feed", "slow_n_divider", "slow_sink", "slow_p_divider"),
    ("slow_source_n", "slow_n_replica"),
    ("slow_source_p", "slow_mirror_in", "slow_mirror_out", "slow_p_replica", "slow_well"),
)


@dataclass(frozen=True, kw_only=True)
class SubHertzResistor:
    p: Pmos
    """The PMOS of each pair. It should conduct a little better than `n`, for the least
    distortion."""
    n: Nmos
    """The NMOS of each pair."""
    diode: Nmos
    """One in each direction, across both pairs. They carry the stray current that the pairs
    cannot."""
    n_replica: Nmos
    """It gives `n` its gate voltage. Keep the two equally wide, or both at least 1 µm wide: a
    narrow gate has another threshold."""
    p_replica: Pmos
    """It gives `p` its gate voltage, and should be as wide."""
    feed: Pmos
    """It takes some nanoamps from the gate of `reference`. Two mirrors divide them for the
    replicas, and the cutoff follows the result."""
    n_divider: Nmos
    """The first mirror's diode."""
    sink: Nmos
    """The first mirror's output, which should be as wide as its diode."""
    p_divider: Pmos
    """The second mirror's diode."""
    source: Pmos
    """The second mirror's two outputs, one for each replica. They should be as wide as its
    diode."""
    mirror: Nmos
    """Two of these draw the PMOS replica's share."""
    well_filter: Pmos | None = None
    """A diode from the supply to the PMOS' wells. It keeps ripple out of a floating node that has
    no mirror image. Without it, the wells are on the supply."""
    wells_at_level: bool = False
    """It puts those wells on the reference instead. Under a reference of 0.8 V, the PMOS' gates
    would otherwise have to go below ground."""
    p_diode: Pmos | None = None
    """Two more diodes, which take over in the corner where the NMOS are slow."""

    def __post_init__(self) -> None:
        if self.well_filter and self.wells_at_level:
            raise InputError("give well_filter or wells_at_level, and not both")


def add_bias(c: Circuit, p: SubHertzResistor) -> None:
    """The gate voltages, for all resistors whose ends rest at the reference."""
    c.sheet("The sub-hertz resistors' bias")
    vdd, vss = c.interface.supply, c.interface.ground
    for name, mos, drain, gate, source in (
        ("feed", p.feed, "slow_first", "vbias", vdd),
        ("n_divider", p.n_divider, "slow_first", "slow_first", vss),
        ("sink", p.sink, "slow_second", "slow_first", vss),
        ("p_divider", p.p_divider, "slow_second", "slow_second", vdd),
        ("source_n", p.source, _N_GATE, "slow_second", vdd),
        ("source_p", p.source, "slow_third", "slow_second", vdd),
        ("mirror_in", p.mirror, "slow_third", "slow_third", vss),
        ("mirror_out", p.mirror, _P_GATE, "slow_third", vss),
        ("n_replica", p.n_replica, _N_GATE, _N_GATE, _LEVEL),
    ):
        c.add(f"slow_{name}", mos, d=drain, g=gate, s=source, b=vdd if mos.p_type else vss)
    c.add("slow_p_replica", p.p_replica, d=_P_GATE, g=_P_GATE, s=_LEVEL, b=_well(c, p))
    if p.well_filter:
        c.add("slow_well", p.well_filter, d=_WELL, g=_WELL, s=vdd, b=vdd)


def _well(c: Circuit, p: SubHertzResistor) -> str:
    return _WELL if p.well_filter else _LEVEL if p.wells_at_level else c.interface.supply


def part_names(name: str) -> list[list[str]]:
    """Those of the resistor `name`: each pair from its driven end on, and the diodes."""
    return [[f"{name}_{part}" for part in parts] for parts in _PARTS]


def add(c: Circuit, p: SubHertzResistor, name: str, node: str, driven: str) -> None:
    """One resistor, from the floating `node` to the net `driven`. Both rest at the reference."""
    vss, (*pairs, diodes) = c.interface.ground, part_names(name)
    n_type, p_type, parts = (p.n, _N_GATE, vss), (p.p, _P_GATE, _well(c, p)), []
    orders = ((n_type, p_type), (p_type, n_type))
    for k, (names, order) in enumerate(zip(pairs, orders, strict=True)):
        nets = (driven, f"{name}_link{k}", node)
        for each, (mos, gate, bulk), (d, s) in zip(names, order, pairwise(nets), strict=True):
            parts.append(c.add(each, mos, d=d, g=gate, s=s, b=bulk))
        c.leave_floating(nets[1])
    kinds = product(((p.diode, vss), (p.p_diode, p_type[2])), (driven, node))
    for each, ((diode, bulk), gate) in zip(diodes, kinds, strict=True):
        if diode:
            parts.append(c.add(each, diode, d=driven, g=gate, s=node, b=bulk))
    c.resist(*parts)
