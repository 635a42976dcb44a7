"""SKY130's design rules in nanometres, each with the foundry's name for it."""

from dataclasses import dataclass

from . import layers as ly

GRID = 5


@dataclass(frozen=True)
class Cut:
    """A contact or via: its square, its spacing, and the overlap that both conductors give it."""

    size: int
    space: int
    enclosure: int

    @property
    def landing(self) -> int:
        """The side of the smallest square of metal that holds one cut."""
        return self.size + 2 * self.enclosure


# `enclosure` is the largest that either conductor asks for in any direction.
CUTS = {
    ly.LICON: Cut(170, 170, 80),  # licon.1, licon.2, li.5, licon.8a
    ly.MCON: Cut(170, 190, 60),  # ct.1, ct.2, m1.5
    ly.VIA1: Cut(150, 170, 85),  # via.1a, via.2, via.5a, m2.5
    ly.VIA2: Cut(200, 200, 85),  # via2.1a, via2.2, via2.5
    ly.VIA3: Cut(200, 200, 90),  # via3.1, via3.2, via3.5
    ly.VIA4: Cut(800, 800, 310),  # via4.1, via4.2, m5.3
}
SPACE = {
    ly.DIFF: 270,  # difftap.3
    ly.POLY: 210,  # poly.2
    ly.LI: 170,  # li.3
    ly.MET1: 140,  # m1.2
    ly.MET2: 140,  # m2.2
    ly.MET3: 400,  # m3.3, the figure for wide metal, which covers m3.2
    ly.MET4: 400,  # m4.5, likewise
    ly.MET5: 1600,  # m5.2
    ly.NWELL: 1270,  # nwell.2a
}
WIDE_METAL = 3000  # m2.3a: from this width on, metal needs more space
MET5_WIDTH = 1600  # m5.1

GATE_WIDTH = 420  # difftap.2
GATE_LENGTH = 150  # poly.1a
GATE_LENGTH_PFET_LVT = 350  # poly.1b
GATE_LENGTH_HV = 500  # poly.13
DIFF_COLUMN = 320  # a contacted source or drain: licon.11, poly.7, and room for via1 above
POLY_ENDCAP = 130  # poly.8
LICON_END_DIFF = 60  # licon.5c
LICON_END_TAP = 120  # licon.7
NPC_ENCLOSURE = 100  # licon.15
IMPLANT_ENCLOSURE = 125  # nsd.5a, psd.5a
IMPLANT_SPACE = 380  # nsd.2, psd.2
VT_ENCLOSURE = 180  # lvtn.4b, hvtp.3
NWELL_WIDTH = 840  # nwell.1
NWELL_ENCLOSURE = 180  # difftap.8, difftap.10
NWELL_ENCLOSURE_HV = 330  # difftap.17, difftap.19
NWELL_SPACE_HV = 2000  # nwell.8
NWELL_TO_DIFF_HV = 430  # difftap.18, difftap.20
DIFF_TO_TAP_HV = 370  # difftap.15b
HVI_ENCLOSURE = 185  # difftap.22
HVNTM_ENCLOSURE = 185  # hvntm.3
NWELL_ENCLOSURE_LVTN = 380  # lvtn.10
HVTP_WIDTH = 380  # hvtp.1
TAP_REACH = 15_000  # LU.2, LU.3

MIM_WIDTH = 1000  # capm.1
MIM_SPACE = 840  # capm.2a
MIM_ENCLOSURE = 140  # capm.3
MIM_TO_VIA = 140  # capm.4, capm.5, capm.8
MIM_TO_OTHER_PLATE = 1340  # capm.11
MIM_ASPECT = 20  # capm.6, cap2m.6

RESISTOR_WIDTHS = (350, 690, 1410, 2850, 5730)  # rpm.1b to rpm.1f
RESISTOR_MARKER_LENGTH = 660  # MR_poly.LEN.2
RESISTOR_HEAD = 2160  # licon.1c + li.5
RESISTOR_SLOT = (190, 2000)  # licon.1b
RESISTOR_SLOT_SPACE = 510  # licon.2c
RPM_ENCLOSURE = 200  # rpm.3
RPM_WIDTH = 1270  # rpm.1a
URPM_TO_NWELL = 700  # the shuttles' urpm spacing

# The fixed layout of pnp_05v5_W3p40L3p40: the sides of its squares, a ring's outer one first.
PNP_EMITTER, PNP_BASE, PNP_COLLECTOR = 3400, (4810, 4090), (6440, 5430)
PNP_IMPLANT = 130

PAD_OPENING = (60_000, 150_000)
PAD_CHAMFER = (7000, 8800)
PAD_ENCLOSURE = 2700
PAD_SPACE = 15_000
PAD_TO_METAL = 10_000
PAD_TO_SEAL = 17_000

SEAL_WIDTH = 6000
SEAL_NITRIDE = 5000  # from the die's edge
SEAL_DIFFUSION, SEAL_DIFFUSIONS = 300, (1450, 2050, 2650, 3250)  # their width; each one's inset
SEAL_TO_CIRCUIT = 1000  # nsm.3

DENSITY_WINDOW, DENSITY_STEP = 700_000, 70_000
DENSITY = {
    ly.DIFF: (0.33, 0.57),
    **dict.fromkeys((ly.LI, ly.MET1, ly.MET2, ly.MET3, ly.MET4), (0.35, 0.60)),
    ly.MET5: (0.45, 0.76),
}
FILL_UNDER_MIM = (ly.DIFF, ly.LI, ly.MET1, ly.MET2)
FILL_SPACE = {layer: max(SPACE[layer], 400) for layer in DENSITY}


@dataclass(frozen=True)
class Antenna:
    """A layer's allowed ratio to gate area: `ratio`, or `with_diode` + `per_um2` × diode area."""

    ratio: float
    with_diode: float
    per_um2: float
    thickness_um: float | None = None  # conductors count their sidewall, cuts their area


ANTENNAS = {
    ly.POLY: Antenna(50, 50, 0, 0.18),
    ly.LICON: Antenna(3, 3, 0),
    ly.LI: Antenna(75, 75, 450, 0.10),
    ly.MCON: Antenna(3, 3, 18),
    ly.MET1: Antenna(400, 2600, 400, 0.36),
    ly.VIA1: Antenna(6, 6, 36),
    ly.MET2: Antenna(400, 2600, 400, 0.36),
    ly.VIA2: Antenna(6, 6, 36),
    ly.MET3: Antenna(400, 2600, 400, 0.845),
    ly.VIA3: Antenna(6, 6, 36),
    ly.MET4: Antenna(400, 2600, 400, 0.845),
    ly.VIA4: Antenna(6, 6, 36),
    ly.MET5: Antenna(400, 2600, 400, 1.26),
}


def nm(um: float) -> int:
    """Micrometres as whole nanometres."""
    return round(um * 1000)


def snap_up(value: float, step: int = GRID) -> int:
    """`value`, rounded up to a multiple of `step`."""
    return int(-(-value // step) * step)


def density_windows(left: int, bottom: int, right: int, top: int) -> list[tuple[int, ...]]:
    """Those of a die with these edges. A die smaller than a window is one."""

    def spans(low: int, high: int) -> list[tuple[int, int]]:
        last = max(high - DENSITY_WINDOW, low)
        return [
            (at, min(at + DENSITY_WINDOW, high)) for at in (*range(low, last, DENSITY_STEP), last)
        ]

    return [(x0, y0, x1, y1) for x0, x1 in spans(left, right) for y0, y1 in spans(bottom, top)]
