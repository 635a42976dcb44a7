"""Resistor markers that make no resistor, and bodies that are no plain bar."""

import pytest

from masks import PR, Masks, passes
from neurolna.pdk import layers as ly
from neurolna.pdk.errors import InputError
from neurolna.schematics import spice_reader
from neurolna.scripts import layout_commands
from neurolna.verification.drc import extra_rules
from neurolna.verification.extraction import markers, parasitic
from neurolna.verification.extraction.drawn import Drawn
from neurolna.verification.layout_file import LayoutFile

BOTH, NEITHER = [True, True], [False, False]
NMOS = f"X1 d g s b {PR}nfet_01v8 w=1 l=0.5"


def drawn(masks, folder):
    return Drawn.of(LayoutFile.open(masks.write(folder)))


def flagged(masks, folder):
    violations = extra_rules.check(LayoutFile.open(masks.write(folder)), folder).violations
    return [(v.x_um, v.y_um) for v in violations if v.rule == "resistor.marker"]


def tee(layer):
    """A transistor, and beside it a wire with three arms."""
    masks = Masks().mos(y=-5000).tap("b", 2000, -4500)
    return masks.box(layer, 0, 0, 9000, 2000).box(layer, 4000, 0, 5000, 6000)


STRAYS = {
    "inside the wire": (1000, 500, 2000, 1500),
    "half way across": (1000, -500, 2000, 1000),
    "over an end": (-500, -500, 1000, 2500),
    "over a fork": (3000, -500, 6000, 3000),
    "over all of it": (-500, -500, 9500, 6500),
    "over nothing": (1000, 4000, 2000, 5000),
}


@pytest.mark.parametrize("layer", [ly.DIFF, ly.TAP, *ly.CONDUCTORS])
def test_a_marker_that_makes_no_resistor_is_found_and_leaves_the_wire(layer, tmp_path):
    def places(masks):
        found = markers.without_device(LayoutFile.open(masks.write(tmp_path)))
        return [place.bbox().center() for _, region in found for place in region.each()]

    nets = len(drawn(tee(layer), tmp_path).connectivity.nets)
    for k, (where, (left, bottom, right, top)) in enumerate(STRAYS.items()):
        masks = tee(layer).box(ly.resistor_markers(layer)[k % 2], left, bottom, right, top)
        (at,) = places(masks)
        assert left < at.x < right and bottom < at.y < top, where
        found = drawn(masks, tmp_path)
        assert (len(found.devices), len(found.connectivity.nets)) == (1, nets), where
    assert places(tee(layer).box((layer[0], 13), 1000, -500, 2000, 2500)) == []


def test_a_stray_marker_hides_no_short(pdk, tmp_path):
    masks = tee(ly.MET1).box((68, 13), *STRAYS["over a fork"]).pin("p", 100, 100, ly.MET1)
    assert passes(masks, pdk, tmp_path, "d g s b p", NMOS) == BOTH
    masks.pin("q", 8900, 100, ly.MET1)
    assert passes(masks, pdk, tmp_path, "d g s b p q", NMOS) == NEITHER


def test_a_via_in_the_middle_of_a_body_is_a_third_end(pdk, tmp_path):
    masks = Masks().strip(ly.MET1).box(ly.MET2, -250, -250, 250, 2000).pin("x", 0, 1900, ly.MET2)
    circuit = ("p n x", f"R1 p n {PR}res_generic_m1 w=0.5 l=2")
    assert passes(masks, pdk, tmp_path, *circuit) == BOTH
    assert flagged(masks, tmp_path) == []
    masks.box(ly.VIA1, 0, 0, 0, 0, 75)
    assert passes(masks, pdk, tmp_path, *circuit) == NEITHER
    assert flagged(masks, tmp_path) == [(0, 0)]


@pytest.mark.parametrize("marker", [ly.POLY_RESISTOR, (65, 13)])
def test_a_marked_gate_is_still_a_transistor(marker, pdk, tmp_path):
    masks = Masks().mos().tap("b", 2000, 500).box(marker, -300, -50, 300, 1050)
    assert flagged(masks, tmp_path) == [(0, 0.5)]
    assert passes(masks, pdk, tmp_path, "d g s b", NMOS) == BOTH


def test_a_resistor_of_tap_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot extract a resistor of tap"):
        drawn(tee(ly.TAP).box((65, 13), 1000, -500, 2000, 2500), tmp_path)


def test_extract_says_where_a_stray_marker_is(pdk, tmp_path, capsys):
    masks, written = tee(ly.MET1), tmp_path / "cell.spice"
    plain = parasitic.extract(drawn(masks, tmp_path), pdk)
    masks.box((68, 13), *STRAYS["inside the wire"])
    layout_commands.extract(masks.write(tmp_path), None, pdk, written)
    for text in (written.read_text(), capsys.readouterr().out):
        assert "At (1.5, 1.0) µm, this marker makes no resistor of met1" in text
    assert len(spice_reader.read(written).instances) == len(plain.instances)
