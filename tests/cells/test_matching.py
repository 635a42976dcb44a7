"""Matching, measured on the drawn geometry through extraction."""

import numpy as np
import pytest

from neurolna import cells
from neurolna.pdk import layers as ly
from neurolna.pdk import magic_tech
from neurolna.pdk.devices import Mim, Mos, PseudoResistor, Resistor
from neurolna.verification.extraction import capacitance
from neurolna.verification.extraction.drawn import Drawn
from neurolna.verification.layout_file import LayoutFile


def extracted(component, tmp_path):
    cells.write_gds(component, tmp_path / "cell.gds")
    drawn = Drawn.of(LayoutFile.open(tmp_path / "cell.gds"))
    names = {net: label.text for label, net in drawn.labels}
    return drawn, [instance.renamed(names) for instance in drawn.instances]


def places(instances, net):
    return np.array([i.at_um for i in instances if net in i.nets])


def mirror(*units):
    return cells.mos_array(
        *(cells.Transistor(Mos("nfet_01v8", 2, 1, 2, n), d=f"d{k}") for k, n in enumerate(units))
    )


@pytest.mark.parametrize(
    "units", [(2, 2), (4, 4), (3, 3), (1, 4), (2, 10), (1, 10), (3, 5), (2, 4, 6)]
)
def test_transistors_share_a_centroid_in_two_dimensions(units, tmp_path):
    _, instances = extracted(mirror(*units), tmp_path)
    members = [places(instances, f"d{k}") for k in range(len(units))]
    assert [len(member) for member in members] == [2 * n for n in units]
    for member in members[1:]:
        assert member.mean(axis=0) == pytest.approx(members[0].mean(axis=0), abs=1e-6)
    real = np.vstack(members)
    dummies = np.array([i.at_um for i in instances if set(i.nets) == {"b"}])
    assert len(set(real[:, 1])) > 1
    for y in set(real[:, 1]):
        row = dummies[dummies[:, 1] == y, 0]
        assert row.min() < real[:, 0].min() and row.max() > real[:, 0].max()


def test_every_unit_carries_its_current_the_same_way(tmp_path):
    unit = Mos("pfet_01v8", 3, 2, units=4)
    pair = cells.mos_array(cells.Transistor(unit, d="d0"), cells.Transistor(unit, d="d1"))
    _, instances = extracted(pair, tmp_path)
    # Extraction lists the left-hand terminal first.
    assert [i.nets[0] for i in instances if "g" in i.nets] == ["s"] * 8


def test_a_pairs_two_sides_have_the_same_wiring_capacitance(pdk, tmp_path):
    unit = Mos("pfet_01v8_lvt", 4, 0.5, 10, 2)
    pair = cells.mos_array(cells.Transistor(unit, "d0", "g0"), cells.Transistor(unit, "d1", "g1"))
    drawn, _ = extracted(pair, tmp_path)
    couplings = capacitance.couplings_ff(drawn.connectivity, magic_tech.coefficients(pdk))
    total = {
        label.text: sum(ff for nets, ff in couplings.items() if int(net) in nets)
        for label, net in drawn.labels
    }
    assert total["g0"] > 5
    assert total["g0"] == pytest.approx(total["g1"], rel=0.01)
    assert total["d0"] == pytest.approx(total["d1"], rel=0.01)


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize(
    ("units", "layers"),
    [((100, 1), 1), ((20, 2), 1), ((7, 3), 1), ((3, 1), 2), ((8, 8), 2), ((9, 4, 5), 1)],
)
def test_capacitors_share_a_centroid_inside_a_ring_of_dummies(units, layers, packed, tmp_path):
    members = (cells.Capacitor(Mim(5, 6, n, layers), f"b{k}") for k, n in enumerate(units))
    _, instances = extracted(cells.mim_array(*members, packed=packed), tmp_path)
    for model in ("cap_mim_m3_1", "cap_mim_m3_2")[:layers]:
        plates = [i for i in instances if i.model == model]
        found = [places(plates, f"b{k}") for k in range(len(units))]
        assert tuple(map(len, found)) == units
        for member in found[1:]:
            assert member.mean(axis=0) == pytest.approx(found[0].mean(axis=0), abs=1e-6)
        real, dummies = np.vstack(found), places(plates, "gnd")
        assert (dummies.min(axis=0) < real.min(axis=0)).all()
        assert (dummies.max(axis=0) > real.max(axis=0)).all()


def test_matched_resistors_share_a_centroid_between_dummies(tmp_path):
    members = (
        cells.Branch(Resistor("res_xhigh_po", 0.69, 10, n), f"a{n}", f"b{n}") for n in (2, 5)
    )
    _, instances = extracted(cells.resistor_array(*members), tmp_path)

    def chain(net):
        reached, nets = [], {net}
        while step := [i for i in instances if i not in reached and nets & set(i.nets[:2])]:
            reached += step
            nets |= {n for i in step for n in i.nets[:2]}
        return [i.at_um[0] for i in reached]

    short, long = chain("a2"), chain("a5")
    dummies = [i.at_um[0] for i in instances if set(i.nets) == {"sub"}]
    assert (len(short), len(long)) == (2, 5)
    assert np.mean(short) == pytest.approx(np.mean(long), abs=1e-6)
    assert min(dummies) < min(short + long) and max(dummies) > max(short + long)


def test_each_transistor_of_a_pseudo_resistor_has_its_own_well(tmp_path):
    drawn, instances = extracted(
        cells.pseudo_resistor(PseudoResistor("pfet_01v8", 1, 1, 6)), tmp_path
    )
    assert drawn.connectivity.regions[ly.NWELL].count() == len({i.nets[3] for i in instances}) == 6
