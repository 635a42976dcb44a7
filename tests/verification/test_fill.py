"""Fill that touches the circuit fails DRC, and is a conductor to LVS and extraction."""

import pytest
from klayout import db

from masks import PR, Masks, passes
from neurolna.pdk import layers as ly
from neurolna.pdk import rules
from neurolna.verification.drc import extra_rules
from neurolna.verification.extraction import parasitic
from neurolna.verification.extraction.drawn import Drawn
from neurolna.verification.layout_file import LayoutFile

FILLS = [(layer, fill) for layer in (ly.DIFF, *ly.CONDUCTORS) for fill in ly.fills(layer)]
CIRCUIT = ("d g s b p q", f"X1 d g s b {PR}nfet_01v8 w=1 l=0.5")


def two_wires(layer):
    """The pins p and q, 8 µm apart on `layer`, and a transistor away from them."""
    masks = Masks().mos(y=-9000).tap("b", 2000, -8500)
    for name, x in (("p", 0), ("q", 10_000)):
        masks.box(layer, x, 0, x + 2000, 6000)
        if layer in (ly.DIFF, ly.POLY):
            masks.contact(name, x + 1000, 5000)
        else:
            masks.pin(name, x + 1000, 5000, layer)
    return masks.box(ly.NSDM, 0, 0, 12_000, 6000, 200) if layer == ly.DIFF else masks


def bridged(layer, fill, gap):
    """Three tiles in a row, of which the middle one touches only the other two."""
    masks = two_wires(layer)
    for left, right in ((2000 + gap, 5000), (5000, 7000), (7000, 10_000 - gap)):
        masks.box(fill, left, 0, right, 2000)
    return masks


def broken(masks, folder):
    violations = extra_rules.check(LayoutFile.open(masks.write(folder)), folder).violations
    return {violation.rule for violation in violations if violation.rule.startswith("fill.")}


def extracted(masks, pdk, folder):
    return parasitic.extract(Drawn.of(LayoutFile.open(masks.write(folder))), pdk)


@pytest.mark.parametrize(("layer", "fill"), FILLS)
def test_fill_must_keep_its_distance(layer, fill, tmp_path):
    rule, space = f"fill.{ly.NAMES[layer]}", rules.SPACE[layer]
    for gap, wanted in (
        (-500, {rule}),
        (0, {rule}),
        (space - 5, {f"{rule}.space"}),
        (space, set()),
    ):
        assert broken(bridged(layer, fill, gap), tmp_path) == wanted, gap


@pytest.mark.parametrize(("layer", "fill"), FILLS)
def test_fill_across_two_wires_is_a_short(layer, fill, pdk, tmp_path):
    shorted = bridged(layer, fill, -500)
    assert passes(shorted, pdk, tmp_path, *CIRCUIT) == [False, False]
    drawn = Drawn.of(LayoutFile.open(tmp_path / "a.gds"))
    assert len({net for label, net in drawn.labels if label.text in "pq"}) == 1


def test_floating_fill_changes_neither_lvs_nor_the_netlist(pdk, tmp_path):
    masks = two_wires(ly.MET1)
    bare = extracted(masks, pdk, tmp_path)
    for layer, fill in FILLS:
        y = 3000 * (layer == ly.POLY)
        masks.box(fill, 5000, y, 7000, y + 2000)
    assert broken(masks, tmp_path) == set()
    assert passes(masks, pdk, tmp_path, *CIRCUIT) == [True, True]
    assert extracted(masks, pdk, tmp_path) == bare


def test_fill_that_vias_land_on_is_a_wire(pdk, tmp_path):
    masks = two_wires(ly.MET1).box(ly.FILL[ly.MET2], 0, 0, 12_000, 2000)
    for x in (1000, 11_000):
        masks.box(ly.VIA1, x, 1000, x, 1000, 75)
    assert broken(masks, tmp_path) == {"fill.met2"}
    assert passes(masks, pdk, tmp_path, *CIRCUIT) == [False, False]
    wires = [i for i in extracted(masks, pdk, tmp_path).instances if i.model == "r"]
    assert {"p", "q"} <= {net for wire in wires for net in wire.nets}


def test_poly_fill_across_diffusion_is_a_gate(pdk, tmp_path):
    masks = two_wires(ly.DIFF).box(ly.fills(ly.POLY)[0], -500, 2000, 2500, 3000)
    assert broken(masks, tmp_path) == {"fill.poly"}
    assert passes(masks, pdk, tmp_path, *CIRCUIT) == [False, False]
    assert len(extracted(masks, pdk, tmp_path).of("mos")) == 2


def test_fill_is_a_plate_under_a_mim_and_floats_over_it(tmp_path):
    for layer, wanted in ((ly.MET2, set()), (ly.MET3, {"fill.met3"}), (ly.MET4, set())):
        masks = Masks().box(ly.CAPM, 0, 0, 5000, 5000).box(ly.FILL[layer], 0, 0, 5000, 5000, 200)
        assert broken(masks, tmp_path) == wanted


def test_fill_in_a_cell_of_its_own_is_found_where_it_is_placed(tmp_path):
    source = LayoutFile.open(two_wires(ly.MET1).write(tmp_path))
    tile = source.layout.create_cell("tile")
    tile.shapes(source.layout.layer(*ly.FILL[ly.MET1])).insert(db.Box(0, 0, 2000, 2000))
    for x in (5000, 11_000):
        source.top.insert(db.CellInstArray(tile.cell_index(), db.Vector(x, 0)))
    violations = extra_rules.check(source, tmp_path).violations
    assert [(v.rule, v.x_um, v.y_um) for v in violations] == [("fill.met1", 12, 1)]
