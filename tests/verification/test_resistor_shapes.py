"""Resistor markers that make no resistor, and bodies that are no plain bar."""

import pytest
from klayout import db

from masks import PR, Masks, lvs, passes, write_netlist
from neurolna.pdk import layers as ly
from neurolna.pdk.errors import InputError
from neurolna.pdk.primitives import METAL_RESISTORS
from neurolna.schematics import spice_reader
from neurolna.scripts import layout_commands
from neurolna.verification.drc import extra_rules
from neurolna.verification.extraction import markers, parasitic
from neurolna.verification.extraction.drawn import Drawn
from neurolna.verification.layout_file import LayoutFile
from neurolna.verification.lvs import magic_netlist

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


CORNER_SQUARES = 0.559  # of a right angle between long arms, by conformal mapping


def zigzag(masks, layer, x, ends, flip=1):
    """A body 0.35 µm wide with two corners, and 6 µm along its middle. It gives its length."""

    def box(on, left, bottom, right, top):
        masks.box(
            on, x + left, min(flip * bottom, flip * top), x + right, max(flip * bottom, flip * top)
        )

    for on, lead in ((layer, 2160), ((layer[0], 13), 0)):
        box(on, -175, -2000 - lead, 175, 175)
        box(on, -175, -175, 2175, 175)
        box(on, 1825, -175, 2175, 2000 + lead)
    for name, dx, y in zip(ends, (0, 2000), (-3080, 3080), strict=True):
        if layer in (ly.POLY, ly.DIFF):
            box(ly.LICON, dx - 95, y - 1000, dx + 95, y + 1000)
            box(ly.LI, dx - 175, y - 1080, dx + 175, y + 1080)
        if name:
            masks.pin(name, x + dx, flip * y, ly.LI if layer in (ly.POLY, ly.DIFF) else layer)
    return 6 - 2 * 0.35 * (1 - CORNER_SQUARES)


KINDS = {
    "res_high_po": (ly.POLY, ly.RPM, ly.PSDM, ly.NPC),
    "res_xhigh_po": (ly.POLY, ly.URPM, ly.PSDM, ly.NPC),
    "res_generic_po": (ly.POLY,),
    "res_generic_nd": (ly.DIFF, ly.NSDM),
    **{model: (layer,) for model, layer in METAL_RESISTORS.items()},
}


def test_a_corner_counts_for_the_same_in_every_kind_and_both_checks(pdk, tmp_path):
    masks, lines, ports = Masks().tap("b", -5000, 0), [], ["b"]
    for k, (model, (layer, *implants)) in enumerate(KINDS.items()):
        ends, x = (f"p{k}", f"n{k}"), 8000 * k
        length_um = zigzag(masks, layer, x, ends)
        for implant in implants:
            masks.box(implant, x, -4160, x + 2000, 4160, 650)
        body = "" if model == "res_generic_po" or model in METAL_RESISTORS else "b"
        letter = "R" if model in METAL_RESISTORS else "X"
        lines.append(f"{letter}{k} {' '.join(ends)} {body} {PR}{model} w=0.35 l=")
        ports += ends
    lengths = [d.values["l"] for d in drawn(masks, tmp_path).devices]
    assert lengths == pytest.approx([length_um] * len(KINDS), abs=0.002)

    def checks(length):
        netlist = write_netlist(tmp_path, " ".join(ports), *(f"{line}{length}" for line in lines))
        return [[v.rule for v in c.violations] for c in lvs(tmp_path / "a.gds", netlist, pdk)]

    assert checks(length_um) == [[], []]
    assert checks(6) == [["size"] * len(KINDS)] * 2


def test_mirrored_bodies_and_a_bar_may_lie_in_parallel_in_a_cell(pdk, tmp_path, monkeypatch):
    monkeypatch.setattr(magic_netlist, "_FLAT_SHAPES", 0)
    masks = Masks().box(ly.MET1, 0, 4000, 13_000, 5000).box(ly.MET1, 0, -5000, 13_000, -4000)
    length_um = zigzag(masks, ly.MET1, 1000, ("", ""))
    zigzag(masks, ly.MET1, 6000, ("", ""), flip=-1)
    masks.box(ly.MET1, 12_000, -4000, 12_350, 4000).box((68, 13), 12_000, -3000, 12_350, 3000)
    source = LayoutFile.open(masks.write(tmp_path))
    top = source.layout.create_cell("top")
    top.insert(db.CellInstArray(source.top.cell_index(), db.Vector(50_000, 0)))
    for name, y in (("p", 4500), ("n", -4500)):
        top.shapes(source.layout.layer(*ly.pin(ly.MET1))).insert(db.Text(name, 51_000, y))
    source.layout.write(str(tmp_path / "a.gds"))
    resistor = f"p n {PR}res_generic_m1 w=0.35"
    for count, verdict in ((2, BOTH), (1, NEITHER)):
        lines = (f"R1 {resistor} l={length_um} m={count}", f"R2 {resistor} l=6 m={3 - count}")
        checks = lvs(tmp_path / "a.gds", write_netlist(tmp_path, "p n", *lines), pdk)
        assert [check.passed for check in checks] == verdict


def test_a_body_may_bend_by_45_degrees(pdk, tmp_path):
    """Such a bend takes so little off the 14.24 µm along the middle that it is within 1 %."""
    masks = Masks().pin("p", -500, 0, ly.MET1).pin("n", 8000, 8500, ly.MET1)
    source = LayoutFile.open(masks.write(tmp_path))
    middle = [db.Point(*at) for at in ((0, 0), (5000, 0), (8000, 3000), (8000, 8000))]
    for layer, lead in ((ly.MET1, 1000), ((68, 13), 0)):
        wire = db.Region(db.Path(middle, 500, lead, lead)).snapped(5, 5)
        source.top.shapes(source.layout.layer(*layer)).insert(wire)
    source.layout.write(str(tmp_path / "a.gds"))
    netlist = write_netlist(tmp_path, "p n", f"R1 p n {PR}res_generic_m1 w=0.5 l=14.24")
    assert [check.passed for check in lvs(tmp_path / "a.gds", netlist, pdk)] == BOTH


def test_a_body_that_widens_has_fewer_squares(tmp_path):
    masks = Masks().box(ly.MET1, 0, 0, 12_000, 500).box(ly.MET1, 4000, -750, 8000, 1250)
    (found,) = drawn(masks.box((68, 13), 1000, -800, 11_000, 1300), tmp_path).devices
    # Conformal mapping gives each step from 1 to 4 widths a spreading resistance of 0.325 squares.
    assert found.values == pytest.approx({"w": 0.5, "l": 0.5 * (12 + 2 + 2 * 0.325)}, rel=0.002)
