"""Both comparisons fail on every seeded fault, each by itself."""

import re
from dataclasses import replace

import pytest
from klayout import db

from neurolna.cells import write_gds
from neurolna.layout.assembly import draw
from neurolna.layout.floorplan import Floorplan, Rail, column, row
from neurolna.pdk import layers as ly
from neurolna.pdk.devices import Mim, Mos, Resistor
from neurolna.pdk.errors import InputError, ToolError
from neurolna.schematics import expand
from neurolna.schematics.circuit import Circuit, Interface
from neurolna.verification import signoff
from neurolna.verification.extraction.connectivity import Connectivity, Site
from neurolna.verification.layout_file import LayoutFile
from neurolna.verification.lvs import magic_netlist
from support import script_on_path, write_boxes

SIDES = {"inp": "left", "inn": "right", "out": "right"}
PLAN = Floorplan(column(Rail("vdd"), row("mp", "c"), row("mn", "r"), Rail("vss")), SIDES)


def stage():
    c = Circuit("stage", Interface(("inp", "inn"), ("out",)))
    c.add("mp", Mos("pfet_01v8", 2, 1, 2), d="out", g="inn", s="vdd", b="vdd")
    c.add("mn", Mos("nfet_01v8", 2, 1, 2), d="out", g="inp", s="foot", b="vss")
    c.add("r", Resistor("res_xhigh_po", 0.69, 5, 2), a="foot", b="vss")
    c.add("c", Mim(5, 8), top="out", bottom="inp")
    return c


@pytest.fixture(scope="module")
def gds(tmp_path_factory):
    path = tmp_path_factory.mktemp("stage") / "stage.gds"
    write_gds(draw(stage(), PLAN), path)
    return path


def labelled(source, text):
    return next(label for label in source.labels() if label.text == text)


def shapes(source, layer):
    return source.top.shapes(source.layout.layer(*layer))


def erase(source, layer, box):
    kept = db.Region(shapes(source, layer)) - db.Region(box)
    for purpose in (layer, ly.pin(layer)):
        shapes(source, purpose).clear(db.Shapes.SRegions)
    shapes(source, layer).insert(kept)


def short(source):
    """A strap from the supply rail round the outside to the ground rail."""
    box, ends = source.top.bbox(), [labelled(source, net).at.y for net in ("vdd", "vss")]
    shapes(source, ly.MET4).insert(db.Box(box.left - 3000, ends[0], box.left - 2000, ends[1]))
    for y in ends:
        shapes(source, ly.MET4).insert(db.Box(box.left - 3000, y - 500, box.left + 10, y + 500))


def cut_output(source):
    """Remove the output's vias, which leaves its pin, its drains and its capacitor apart."""
    nets, label = Connectivity(source), labelled(source, "out")
    vias = nets.shapes(nets.net(Site(label.layer, label.at)), ly.VIA3)
    rails = nets.shapes(nets.net(Site(label.layer, label.at)), ly.MET3).merged()
    for via in vias.each():
        erase(source, ly.VIA3, via.bbox())
    return [polygon.decompose_trapezoids()[0].bbox().center() for polygon in rails.each()]


def open_hidden_by_labels(source):
    for at in cut_output(source):
        shapes(source, ly.pin(ly.MET3)).insert(db.Text("out", at.x, at.y))


def swap_inputs(source):
    for layer in source.layout.layer_indexes():
        for shape in source.top.shapes(layer).each(db.Shapes.STexts):
            shape.text_string = {"inp": "inn", "inn": "inp"}.get(
                shape.text_string, shape.text_string
            )


def drop_label(source):
    for layer in source.layout.layer_indexes():
        for shape in list(source.top.shapes(layer).each(db.Shapes.STexts)):
            if shape.text_string == "out":
                shape.delete()


def extra_pin(source):
    at = labelled(source, "vdd").at
    shapes(source, ly.MET5).insert(db.Box(2000).moved(at.to_v()))
    shapes(source, ly.pin(ly.MET5)).insert(db.Text("spare", at.x, at.y))


def verdicts(source, reference, pdk, folder):
    checks = signoff.lvs(source, reference, pdk, folder)
    assert [check.name for check in checks] == ["lvs_netgen", "lvs_klayout"]
    return checks


def test_the_untouched_layout_matches(gds, pdk, tmp_path):
    assert all(
        c.passed for c in verdicts(LayoutFile.open(gds), expand.netlist(stage()), pdk, tmp_path)
    )


@pytest.mark.parametrize(
    ("fault", "named"),
    [
        (short, "v(dd|ss)"),
        (cut_output, "out"),
        (open_hidden_by_labels, "out is in"),
        (swap_inputs, "in[pn]"),
        (drop_label, "port out"),
        (extra_pin, "pin spare"),
        (lambda source: source.top.clear_insts(), "no device"),
        (lambda source: source.top.clear(), "no device"),
    ],
)
def test_a_fault_in_the_layout_fails_both_and_is_named(fault, named, gds, pdk, tmp_path):
    source = LayoutFile.open(gds)
    fault(source)
    for check in verdicts(source, expand.netlist(stage()), pdk, tmp_path):
        assert any(re.search(named, v.message) for v in check.violations), check


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("mn", lambda i: i.with_values(w=2.2)),
        ("mn", lambda i: i.with_values(l=1.1)),
        ("mn", lambda i: i.with_values(m=3)),
        ("mn", lambda i: replace(i, model="nfet_01v8_lvt")),
        ("mn", lambda i: replace(i, nets=("out", "inp", "foot", "foot"))),
        ("mp", lambda i: replace(i, nets=("out", "inn", "vdd", "out"))),
        ("c", lambda i: i.with_values(w=5.5)),
        ("c", lambda i: i.with_values(m=2)),
        ("c", lambda i: replace(i, nets=("inp", "out"))),
        ("r__0", lambda i: i.with_values(l=5.5)),
        ("r__1", lambda i: i.with_values(w=1.41)),
    ],
)
def test_a_wrong_size_kind_or_bulk_fails_both(name, change, gds, pdk, tmp_path):
    right, source = expand.netlist(stage()), LayoutFile.open(gds)
    wrong = right.with_instances(change(i) if i.name == name else i for i in right.instances)
    for check in verdicts(source, wrong, pdk, tmp_path):
        assert check.violations, check
        assert all(source.top.dbbox().contains(db.DPoint(v.x_um, v.y_um)) for v in check.violations)


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("mn", {"w": 2.005}),
        ("mp", {"l": 2}),
        ("c", {"w": 6}),
        ("c", {"m": 2}),
        ("r__0", {"l": 6}),
        ("r__1", {"w": 1.41}),
    ],
)
def test_a_wrong_size_is_one_message_that_names_the_device(name, size, gds, pdk, tmp_path):
    right = expand.netlist(stage())
    wrong = (i.with_values(**size) if i.name == name else i for i in right.instances)
    for check in verdicts(LayoutFile.open(gds), right.with_instances(wrong), pdk, tmp_path):
        (violation,) = check.violations
        assert violation.rule == "size" and f" {name.split('__')[0]} (" in violation.message


def test_a_size_error_is_placed_on_its_device(gds, pdk, tmp_path):
    right, source = expand.netlist(stage()), LayoutFile.open(gds)
    wrong = right.with_instances(
        i.with_values(w=2.005) if i.name == "mp" else i for i in right.instances
    )
    violation = next(
        v for v in verdicts(source, wrong, pdk, tmp_path)[1].violations if "mp" in v.message
    )
    assert (
        source.region(ly.NWELL)
        .bbox()
        .contains(db.Point(violation.x_um * 1000, violation.y_um * 1000))
    )


def test_a_capacitor_on_its_side_and_a_resistor_in_one_piece_still_match(gds, pdk, tmp_path):
    right = expand.netlist(stage())
    same = [
        i.with_values(w=8, l=5) if i.name == "c" else i for i in right.instances if i.device != "r"
    ]
    whole = replace(right.of("resistor")[0], nets=("foot", "vss", "vss")).with_values(l=10)
    reference = right.with_instances([*same, whole])
    assert all(check.passed for check in verdicts(LayoutFile.open(gds), reference, pdk, tmp_path))


def test_a_ground_that_only_the_substrate_completes_is_an_open(gds, pdk, tmp_path):
    source = LayoutFile.open(gds)
    resistor = next(i for i in source.top.each_inst() if i.cell.name.startswith("r_"))
    erase(source, ly.VIA3, resistor.bbox())
    erase(source, ly.MET3, resistor.bbox())
    _, ours = verdicts(source, expand.netlist(stage()), pdk, tmp_path)
    assert any("only a well or the substrate" in v.message for v in ours.violations)


def test_a_labelled_piece_without_a_device_is_an_open_cell_by_cell_too(
    gds, pdk, tmp_path, monkeypatch
):
    monkeypatch.setattr(magic_netlist, "_FLAT_SHAPES", 0)
    source = LayoutFile.open(gds)
    at = source.top.bbox().p2 + db.Vector(5000, 5000)
    shapes(source, ly.MET4).insert(db.Box(2000).moved(at.to_v()))
    shapes(source, ly.pin(ly.MET4)).insert(db.Text("out", at.x, at.y))
    for check in verdicts(source, expand.netlist(stage()), pdk, tmp_path):
        assert any(v.rule == "open" and "out is in" in v.message for v in check.violations), check


def test_a_netgen_that_does_nothing_is_no_pass(gds, pdk, tmp_path, monkeypatch):
    source, reference = LayoutFile.open(gds), expand.netlist(stage())
    verdicts(source, reference, pdk, tmp_path)
    monkeypatch.setenv(
        "PATH", script_on_path(tmp_path / "bin", "netgen-lvs", "echo Netgen 1.5.133")
    )
    with pytest.raises(ToolError, match="did not finish"):
        verdicts(source, reference, pdk, tmp_path)


def test_a_device_that_we_cannot_extract_is_refused(pdk, tmp_path):
    boxes = [(ly.MET1, 0, 0, 9000, 500), ((82, 24), 4000, 0, 5000, 500)]
    source = LayoutFile.open(write_boxes(tmp_path / "a.gds", boxes))
    with pytest.raises(InputError, match=r"an inductor, at \(4.5, 0.25\)"):
        verdicts(source, expand.netlist(stage()), pdk, tmp_path)
