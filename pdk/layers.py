"""SKY130's GDS layers, as (layer, datatype)."""

Layer = tuple[int, int]

NWELL = (64, 20)
DNWELL = (64, 18)
DIFF = (65, 20)
TAP = (65, 44)
POLY = (66, 20)
LICON = (66, 44)
LI = (67, 20)
MCON = (67, 44)
MET1 = (68, 20)
VIA1 = (68, 44)
MET2 = (69, 20)
VIA2 = (69, 44)
MET3 = (70, 20)
VIA3 = (70, 44)
MET4 = (71, 20)
VIA4 = (71, 44)
MET5 = (72, 20)
PAD = (76, 20)
CAPM = (89, 44)
CAP2M = (97, 44)

NSDM = (93, 44)
PSDM = (94, 20)
NPC = (95, 20)
LVTN = (125, 44)
HVTP = (78, 44)
HVI = (75, 20)
HVNTM = (125, 20)
RPM = (86, 20)
URPM = (79, 20)
NSM = (61, 20)

POLY_RESISTOR = (66, 13)
DIODE_ID = (81, 23)
ESD_ID = (81, 19)
SEAL_ID = (81, 1)
PNP_ID = (82, 44)
STANDARD_CELL_ID = (81, 4)
LOW_TAP_DENSITY_ID = (81, 14)
LOW_VOLTAGE_ID = (81, 60)
BOUNDARY = (235, 4)

# Bottom to top: CUTS[i] joins CONDUCTORS[i] to CONDUCTORS[i + 1].
CONDUCTORS = (POLY, LI, MET1, MET2, MET3, MET4, MET5)
CUTS = (LICON, MCON, VIA1, VIA2, VIA3, VIA4)
FILL = {
    DIFF: (23, 28),
    LI: (56, 28),
    MET1: (36, 28),
    MET2: (41, 28),
    MET3: (34, 28),
    MET4: (51, 28),
    MET5: (59, 28),
}

NAMES = {
    value: name.lower()
    for name, value in list(globals().items())
    if name.isupper() and isinstance(value, tuple) and isinstance(value[0], int)
}

# Layers that only other people's layouts have. The p-well has no mask: it is where n-well is not.
PWELL = (64, 44)
SUBSTRATE_CUT = (81, 53)

LABELLED = (NWELL, PWELL, DIFF, TAP, *CONDUCTORS, PAD)
# The GDS numbers of all of SKY130's drawn layers, markers and fill.
NUMBERS = {layer[0] for layer in (*NAMES, *FILL.values())}
NUMBERS |= {11, 18, 19, 22, 28, 74, 77, 80, 85, 92, 124, 127}

_PINS = {PWELL: (122, 16), TAP: (65, 48)}
_LABELS = {PWELL: (64, 59), DIFF: (65, 6)}


def fills(layer: Layer) -> tuple[Layer, ...]:
    """Where a layer's fill may be drawn. Magic and the shuttles' deck differ on poly's."""
    return ((28, 28), (66, 99)) if layer == POLY else (FILL[layer],)


def resistor_markers(layer: Layer) -> tuple[Layer, Layer]:
    """Under either of these a conductor is a resistor. The second is meant for a short one."""
    return (layer[0], 13), (layer[0], 15)


def pin(layer: Layer) -> Layer:
    """Text on this layer makes a port."""
    return _PINS.get(layer, (layer[0], 16))


def label(layer: Layer) -> Layer:
    """Text on this layer names a net."""
    return _LABELS.get(layer, (layer[0], 5))
