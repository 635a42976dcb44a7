import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from neurolna.pdk import arrays, rules
from neurolna.pdk.devices import (
    MIM_VIA_STRIP_UM,
    Diode,
    Mim,
    Mos,
    PseudoResistor,
    Resistor,
    check_antenna,
)
from neurolna.pdk.errors import InputError, RuleError


@pytest.mark.parametrize(
    ("kind", "arguments", "rule"),
    [
        (Mos, ("nfet_01v8", 0.4, 1), "difftap.2"),
        (Mos, ("nfet_01v8", 21, 1), "LU.2"),
        (Mos, ("nfet_01v8", 1, 0.14), "poly.1a"),
        (Mos, ("nfet_01v8", 1, 21), "model range"),
        (Mos, ("nfet_01v8", 1.002, 1), "x.1b"),
        (Mos, ("nfet_01v8", float("nan"), 1), "difftap.2"),
        (Mos, ("pfet_01v8_lvt", 1, 0.3), "poly.1b"),
        (Mos, ("pfet_g5v0d10v5", 1, 0.45), "poly.13"),
        (Mos, ("nfet_01v8_hvt", 1, 1), "device"),
        (Mos, ("nfet_01v8", 1, 1, 0), "cell size"),
        (Mos, ("nfet_01v8", 1, 1, 200, 100), "cell size"),
        (Mim, (2, 5), "capm.4"),
        (Mim, (3, 5, 1, 2), "cap2m.8"),
        (Mim, (31, 5), "model range"),
        (Mim, (3, 61), "model range"),
        (Resistor, ("res_high_po", 1, 5), "rpm.1b"),
        (Resistor, ("res_high_po", 0.35, 0.5), "MR_poly.LEN.2"),
        (Diode, ("diode_pw2nd_05v5", 0.3, 1), "licon.5a"),
        (PseudoResistor, ("nfet_01v8", 1, 1), "device"),
        (PseudoResistor, ("pfet_01v8", 1, 15), "LU.3"),
        (PseudoResistor, ("pfet_01v8", 1, 1, 3, "symmetric"), "device"),
        (check_antenna, ("pair", Mos("pfet_01v8", 1, 1), 10_000), "antenna.met4"),
    ],
)
def test_an_illegal_size_names_its_rule(kind, arguments, rule):
    with pytest.raises(RuleError) as refusal:
        kind(*arguments)
    assert refusal.value.rule == rule and rule in str(refusal.value)


@given(
    st.lists(st.integers(1, 40), min_size=1, max_size=4).filter(lambda n: n.count(1) < 2),
    st.sampled_from([0.3, 1, 5]),
)
def test_any_ratio_has_a_common_centroid(counts, aspect):
    pattern = arrays.arrange(counts, 1, aspect)
    centre = ((len(pattern) - 1) / 2, (len(pattern[0]) - 1) / 2)
    for member, count in enumerate(counts):
        own = [(r, c) for r, c, m in arrays.sites(pattern) if m == member]
        assert len(own) == count
        assert np.mean(own, axis=0) == pytest.approx(centre)


def test_unequal_units_cannot_be_matched():
    with pytest.raises(InputError, match="must repeat one unit"):
        arrays.plan_mos([Mos("nfet_01v8", 1, 1), Mos("nfet_01v8", 2, 1)], 1)


@pytest.mark.parametrize(("layers", "least_um"), [(1, 3), (2, 4)])
def test_no_plate_or_dummy_of_a_legal_mim_is_too_slender(layers, least_um):
    for long_um in (least_um, 19.995, 20, 20.005, 22.005, 29.995, 30):
        for size in ((least_um, long_um), (long_um, least_um), (long_um, long_um)):
            plan = arrays.plan_mim([Mim(*size, 2, layers)] * 2, 1)
            plates = [plate for row in plan.rows for plate in row]
            assert plates
            for plate in plates:
                for length_um in (plate.length_um, plate.length_um - MIM_VIA_STRIP_UM)[
                    : plate.layers
                ]:
                    short, long = sorted(map(rules.nm, (plate.width_um, length_um)))
                    assert long <= rules.MIM_ASPECT * short, plate
