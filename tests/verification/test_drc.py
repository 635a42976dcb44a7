"""Each check catches a seeded fault, and passes nothing that it did not see."""

import json

import pytest
from klayout import db

from neurolna import cells
from neurolna.pdk import layers as ly
from neurolna.pdk.errors import ToolError
from neurolna.sizing import antenna_count
from neurolna.verification import magic
from neurolna.verification.drc import extra_rules, klayout_deck, magic_rules
from neurolna.verification.layout_file import TOP, LayoutFile
from support import REFERENCE, needs_reference, neurolna, script_on_path, write_boxes

THIN_WIRE = [(ly.MET1, 0, 0, 135, 2000), (ly.MET1, 5000, 0, 6000, 2000)]
GATE = [
    (ly.DIFF, 0, 0, 1000, 420),
    (ly.NSDM, -200, -200, 1200, 620),
    (ly.POLY, 400, -130, 550, 1000),
]
UP_TO_MET1 = [
    (ly.POLY, 300, 700, 650, 1050),
    (ly.NPC, 200, 600, 750, 1150),
    *((layer, 390, 790, 560, 960) for layer in (ly.LICON, ly.LI, ly.MCON)),
]
LONG_WIRE = [*GATE, *UP_TO_MET1, (ly.MET1, 300, 700, 100_000, 1050)]
DIODE = [(layer, 90_000, 790, 90_170, 960) for layer in (ly.DIFF, ly.LICON, ly.LI, ly.MCON)]
WELL = (ly.NWELL, 0, 0, 5000, 5000)


def extra(tmp_path, boxes):
    source = LayoutFile.open(write_boxes(tmp_path / "a.gds", boxes))
    return {violation.rule for violation in extra_rules.check(source, tmp_path).violations}


@pytest.mark.parametrize(
    ("rule", "faulty", "mended"),
    [
        ("empty", [((1, 0), 0, 0, 9, 9)], [(ly.MET1, 0, 0, 999, 999)]),
        ("nsd.psd.cover", [(ly.DIFF, 0, 0, 1000, 1000)], GATE[:2]),
        ("nsd.5", [GATE[0], (ly.NSDM, -120, -200, 1200, 620)], GATE[:2]),
        ("nsd.5", [GATE[0], (ly.NSDM, 0, -200, 1200, 620)], GATE[:2]),
        ("psd.5", [(ly.TAP, 0, 0, 500, 500), (ly.PSDM, -50, -50, 550, 550)], GATE[:2]),
        ("licon.15", [*GATE, UP_TO_MET1[0], UP_TO_MET1[2]], [*GATE, *UP_TO_MET1]),
        (
            "lvtn.10",
            [WELL, (ly.LVTN, 0, 1000, 2000, 2000)],
            [WELL, (ly.LVTN, 380, 1000, 2000, 2000)],
        ),
        ("hvtp.1", [WELL, (ly.HVTP, -900, 0, 300, 900)], [WELL, (ly.HVTP, -900, 0, 380, 900)]),
        (
            "urpm.nwell",
            [WELL, (ly.URPM, 5695, 0, 8000, 2000)],
            [WELL, (ly.URPM, 5700, 0, 8000, 2000)],
        ),
        ("antenna.poly", [*GATE, (ly.POLY, 400, 900, 20_000, 1050)], GATE),
        ("antenna.met1", LONG_WIRE, [*LONG_WIRE, *DIODE]),
        ("antenna.met1", [*LONG_WIRE, ((68, 13), 2000, 0, 3000, 2000)], [*LONG_WIRE, *DIODE]),
        (
            "antenna.met1",
            [*LONG_WIRE, *DIODE, (ly.MET1, 300, 700, 400_000, 1050)],
            [*LONG_WIRE, *DIODE],
        ),
    ],
)
def test_extra_rules_tell_a_fault_from_its_repair(rule, faulty, mended, tmp_path):
    assert rule in extra(tmp_path, faulty)
    assert rule not in extra(tmp_path, mended)


@pytest.mark.parametrize("layer", [ly.CAPM, ly.CAP2M])
@pytest.mark.parametrize("turned", [False, True])
def test_a_mim_is_at_most_twenty_times_as_long_as_wide(layer, turned, tmp_path):
    def plate(length):
        """In two halves, each of which would pass alone."""
        halves = [(0, 0, 2000, 20_000), (0, 20_000, 2000, length)]
        return [(layer, b, a, d, c) if turned else (layer, a, b, c, d) for a, b, c, d in halves]

    assert extra(tmp_path, plate(40_005)) == {f"{ly.NAMES[layer]}.6"}
    assert extra(tmp_path, plate(40_000)) == set()


@pytest.mark.parametrize("layer", [*ly.NAMES, (65, 13), (68, 13), ly.FILL[ly.MET1]])
def test_every_drawn_layer_has_a_grid(layer, tmp_path):
    assert "x.1b" in extra(tmp_path, [(layer, 0, 0, 2000, 1002)])
    assert "x.1b" not in extra(tmp_path, [(layer, 0, 0, 2000, 1005)])


def test_a_corner_that_no_mask_shows_needs_no_grid(tmp_path):
    plate = (ly.CAPM, 0, 0, 2000, 2000)
    for layer in (ly.CAPM, ly.pin(ly.MET3), (1, 0)):
        assert "x.1b" not in extra(tmp_path, [plate, (layer, 501, 501, 1002, 1002)])


def test_a_cell_placed_off_the_grid_is_found_where_it_is(tmp_path):
    source = LayoutFile.open(write_boxes(tmp_path / "a.gds", [(ly.MET3, 0, 0, 500, 500)]))
    plate = source.layout.create_cell("plate")
    plate.shapes(source.layout.layer(*ly.CAPM)).insert(db.Box(0, 0, 2000, 2000))
    for x in (0, 10_002):
        source.top.insert(db.CellInstArray(plate.cell_index(), db.Vector(x, 0)))
    violations = extra_rules.check(source, tmp_path).violations
    assert {(v.rule, round(v.x_um)) for v in violations} == {("x.1b", 10), ("x.1b", 12)}


@pytest.mark.parametrize(
    ("gates", "length", "diode", "caught"),
    [
        (1, 20_000, False, False),
        (1, 60_000, False, True),
        (2, 60_000, False, False),
        (1, 60_000, True, False),
    ],
)
def test_an_antenna_is_followed_from_cell_to_cell(gates, length, diode, caught, tmp_path):
    """Gates, each half of the wire, and the diode are cells of their own."""
    layout = db.Layout()
    top = layout.create_cell("top")
    parts = [
        ([*GATE, *UP_TO_MET1, (ly.MET1, 300, 700, 650, 1050)], [2000 * k for k in range(gates)]),
        ([(ly.MET1, 300, 700, 300 + length // 2, 1050)], [0, length // 2]),
        (DIODE, [-80_000] * diode),
    ]
    for k, (boxes, xs) in enumerate(parts):
        cell = layout.create_cell(f"part{k}")
        for layer, *edges in boxes:
            cell.shapes(layout.layer(*layer)).insert(db.Box(*edges))
        for x in xs:
            top.insert(db.CellInstArray(cell.cell_index(), db.Trans(x, 0)))
    found = extra_rules.check(LayoutFile(tmp_path, layout, top), tmp_path).violations
    assert any(violation.rule == "antenna.met1" for violation in found) == caught


def test_the_sizer_counts_an_antenna_and_takes_no_crash_for_a_count(tmp_path):
    assert antenna_count.count(write_boxes(tmp_path / "long.gds", LONG_WIRE)) > 0
    assert antenna_count.count(write_boxes(tmp_path / "short.gds", GATE + UP_TO_MET1)) == 0
    with pytest.raises(ToolError, match="no count"):
        antenna_count.count(tmp_path / "absent.gds")


@pytest.mark.parametrize(
    ("rule", "layer", "box"),
    [
        ("pad.4", ly.PAD, db.Box(50_000).moved(300_000, 0)),
        ("pad.5", ly.PAD, db.Box(62_000)),
        ("pad.enclosure", ly.PAD, db.Box(66_000, 20_000)),
        ("pad.2", ly.PAD, db.Box(62_000).moved(70_000, 0)),
        ("pad.metal", ly.MET4, db.Box(2000).moved(40_000, 0)),
    ],
)
def test_pad_rules(rule, layer, box, tmp_path):
    cells.write_gds(cells.bond_pad(), tmp_path / "pad.gds")
    source = LayoutFile.open(tmp_path / "pad.gds")
    assert extra_rules.check(source, tmp_path).passed
    source.top.shapes(source.layout.layer(*layer)).insert(box)
    assert rule in {violation.rule for violation in extra_rules.check(source, tmp_path).violations}


@pytest.mark.parametrize("deck", [klayout_deck, magic_rules])
@pytest.mark.parametrize("depth", [0, 2])
def test_a_thin_wire_at_the_outermost_edge_is_found_at_any_depth(deck, depth, pdk, tmp_path):
    layout = db.Layout()
    layout.read(str(write_boxes(tmp_path / "a.gds", THIN_WIRE, name="a [b] $c")))
    for level in range(depth):
        inner = layout.top_cell().cell_index()
        layout.create_cell(f"level {level}").insert(db.CellInstArray(inner, db.Trans(0, 50_000)))
    layout.write(str(tmp_path / "a.gds"))
    (violation,) = deck.check(LayoutFile.open(tmp_path / "a.gds"), pdk, tmp_path).violations
    assert "met1" in violation.rule and "width" in violation.message
    assert (violation.x_um, violation.y_um) == pytest.approx((0.1, 1 + 50 * depth), abs=0.2)


@pytest.mark.parametrize(
    ("deck", "program", "version"),
    [(klayout_deck, "klayout", "KLayout 0.28.5"), (magic_rules, "magic", "8.3.105")],
)
def test_an_old_report_is_no_pass_when_the_tool_does_nothing(
    deck, program, version, pdk, tmp_path, monkeypatch
):
    source = LayoutFile.open(write_boxes(tmp_path / "a.gds", THIN_WIRE[1:]))
    assert deck.check(source, pdk, tmp_path).passed
    monkeypatch.setenv("PATH", script_on_path(tmp_path / "bin", program, f"echo {version}"))
    with pytest.raises(ToolError):
        deck.check(source, pdk, tmp_path)


def test_a_technology_file_that_magic_rejects_is_no_pass(pdk, tmp_path, monkeypatch):
    broken = magic.magic_tech.for_old_magic(pdk).replace("\ndrc\n", "\ndrc\n width nolayer 1 x\n")
    monkeypatch.setattr(magic, "is_old", lambda _: True)
    monkeypatch.setattr(magic.magic_tech, "for_old_magic", lambda _: broken)
    with pytest.raises(ToolError, match="rejects the technology"):
        magic.run(pdk, "", tmp_path, "empty")


def checked(tmp_path, name, *options):
    done = neurolna("check", REFERENCE / name, "--json", "--out", tmp_path, *options)
    return done.returncode, json.loads(done.stdout)


@needs_reference
def test_all_23_reference_faults_are_found(tmp_path):
    status, result = checked(tmp_path, "layouts/faults.gds")
    faults = json.loads((REFERENCE / "layouts/faults.json").read_text())
    places = [violation["x_um"] for violation in result["violations"]]
    missed = [
        name for name, at in faults.items() if not any(abs(x - at["x_um"]) < 6 for x in places)
    ]
    assert (status, len(faults), missed) == (1, 23, [])


@needs_reference
def test_the_reference_devices_pass_all_five_checks(tmp_path):
    netlist = REFERENCE / "layouts/devices.spice"
    status, result = checked(tmp_path, "layouts/devices.gds", "--netlist", netlist)
    assert (status, [check["passed"] for check in result["checks"].values()]) == (0, [True] * 5)


@needs_reference
def test_the_taped_out_opamp_is_clean_but_for_antennas_that_magic_confirms(pdk, tmp_path):
    """Its shuttle checks no antennas. Its digital inputs are 0.07 µm² gates on long bare wires."""
    name = "taped_out/tt_um_emilian_opamp_3v3.gds"
    _, result = checked(tmp_path, name)
    assert result["checks"]["drc_klayout"]["passed"] and result["checks"]["drc_magic"]["passed"]
    assert {v["rule"] for v in result["violations"]} == {"antenna.met3", "antenna.met4"}
    LayoutFile.open(REFERENCE / name).write_for_tools(tmp_path / "flat.gds", [])
    script = f"gds read flat.gds\nload {TOP}\nselect top cell\nextract all\n"
    log = magic.run(pdk, script + "antennacheck debug\nantennacheck\n", tmp_path, "antenna")
    assert "detected at plane metal3" in log and "detected at plane metal4" in log
