"""From continuous sizes to legal devices, and the area that those take."""

import math
from functools import cache, partial

from ...cells.capacitors import Capacitor, footprint_um
from ...pdk.devices import (
    MAX_MODEL_LENGTH_UM,
    MIM_EDGE_UM,
    MIM_FF_PER_UM2,
    Mim,
    Mos,
    MosKind,
    Resistor,
)
from ...schematics.sub_hertz import SubHertzResistor

RESET_SWITCH = Mos("nfet_01v8", 0.42, 0.5)
OHM_PER_UM, _SEGMENT_UM = 7400.0, 11.0  # of 0.35 µm res_xhigh_po
FINGER_UM = 4.0  # the width that the tables are made at
NARROW_UM = 0.6  # likewise, for long devices; it has a valid model in every corner
_SUB_HERTZ_OHM = 3.4e12
SUB_HERTZ_OHMS = (_SUB_HERTZ_OHM / 5, _SUB_HERTZ_OHM / 0.4)
SUB_HERTZ_A, SUB_HERTZ_UM2 = 11e-9, 1900.0  # of two such resistors, with their bias
_WIDEST_UNIT_UM, _MIM_GAP_UM = 64.0, 1.0


def snapped(um: float) -> float:
    """To the nearest 10 nm."""
    return round(um * 100) / 100


def wide(kind: MosKind, width_um: float, length_um: float, finger_um: float = FINGER_UM) -> Mos:
    """Fingers of about `finger_um`, in as few pairs of units as keep the array compact."""
    fingers = max(width_um / finger_um, 2)
    units = 2 * math.ceil(fingers * (length_um + 0.32) / _WIDEST_UNIT_UM / 2)
    count = min(math.ceil(fingers / units), 2000 // units)
    return Mos(kind, snapped(max(width_um / count / units, 0.6)), snapped(length_um), count, units)


def long(kind: MosKind, length_um: float, units: int = 1, width_um: float = NARROW_UM) -> Mos:
    """A narrow transistor, in as many series gates as the models' longest length needs."""
    series = math.ceil(length_um / MAX_MODEL_LENGTH_UM)
    return Mos(kind, snapped(width_um), snapped(max(length_um / series, 0.5)), 1, units, series)


def resistor(ohms: float) -> Resistor:
    """An even number of segments, so that two of these share a centroid."""
    length_um = ohms / OHM_PER_UM
    segments = 2 * math.ceil(length_um / _SEGMENT_UM / 2)
    return Resistor("res_xhigh_po", 0.35, snapped(max(length_um / segments, 0.7)), segments)


def sub_hertz(ohms: float, feed: Mos, p_um: float = 1.8) -> SubHertzResistor:
    """Within `SUB_HERTZ_OHMS`, if `feed` gives about 11 nA. Wider PMOS offset more NMOS leakage."""
    share = _SUB_HERTZ_OHM / ohms
    n, p = partial(Mos, "nfet_01v8"), partial(Mos, "pfet_01v8")
    return SubHertzResistor(
        p=p(p_um, 3.5),
        n=n(1, 8),
        diode=Mos("nfet_01v8_lvt", 0.42, 2.5),
        p_replica=p(p_um, 1, 11),
        n_replica=n(2, 1, 22),
        feed=feed,
        n_divider=n(1, 2, round(10 / min(share, 1))),
        sink=n(1, 18),
        p_divider=p(1.8, 1, 14),
        source=p(1.8, snapped(20 / max(share, 1))),
        mirror=n(NARROW_UM, 10),
    )


def side_um(farads: float) -> float:
    """The side of a square MIM of this capacitance."""
    return math.sqrt(farads * 1e15 / MIM_FF_PER_UM2) - MIM_EDGE_UM


def square(farads: float) -> Mim:
    """The legal square MIM that is nearest to this capacitance."""
    side = snapped(min(max(side_um(farads), 3), 30))
    return Mim(side, side)


def tall(farads: float, length_um: float, rows: int = 1) -> Mim:
    """Units no taller than `length_um`, as many as fill so many `rows`."""
    if side_um(farads) <= length_um:
        return square(farads)
    return upright(farads, length_um, rows)


def upright(farads: float, length_um: float, rows: int = 1) -> Mim:
    """Units of just this length, if they can be so narrow."""
    width = farads * 1e15 / MIM_FF_PER_UM2 / (length_um + MIM_EDGE_UM)
    units = rows * math.ceil(width / 30 / rows)
    if width < 3.5 * units:
        return square(farads)
    return Mim(snapped(width / units - MIM_EDGE_UM), length_um, units)


def plates(farads: float, across_um: float) -> tuple[Mim, int]:
    """The fewest full rows of this width, and how many."""
    columns = math.ceil(across_um / (30 + _MIM_GAP_UM))
    width = snapped(across_um / columns - _MIM_GAP_UM)
    length = farads * 1e15 / MIM_FF_PER_UM2 / (width + MIM_EDGE_UM) / columns
    rows = math.ceil(length / 30)
    return Mim(width, snapped(max(length / rows - MIM_EDGE_UM, 3)), rows * columns), rows


@cache
def _grid(counts: tuple[int, ...], aspect: float) -> list[tuple[float, float]]:
    """An array's width and height, each as (per µm of the unit's side, fixed)."""
    small, large = (
        footprint_um([Capacitor(Mim(side, side, n), str(k)) for k, n in enumerate(counts)], aspect)
        for side in (5, 15)
    )
    return [((b - a) / 10, a - (b - a) / 2) for a, b in zip(small, large, strict=True)]


def array_um(counts: tuple[int, ...], unit_farads: float, aspect: float) -> tuple[float, float]:
    """The width and height of a matched array of so many units."""
    width, height = (slope * side_um(unit_farads) + fixed for slope, fixed in _grid(counts, aspect))
    return width, height


def pair_um2(width_um: float, length_um: float) -> float:
    """Two matched transistors of this size each, with dummies and ring."""
    return (width_um / FINGER_UM * (length_um + 0.32) + 8) * (2 * FINGER_UM + 6)


def mim_um2(farads: float) -> float:
    """The area that one MIM takes, with its wiring."""
    return (side_um(farads) + 3.5) * (side_um(farads) + 6)
