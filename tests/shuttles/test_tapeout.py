"""Packing for a shuttle, as a user runs it; and each of the package's checks, with a fault."""

import csv
import hashlib
import json
import re
import shutil
import subprocess
import sys
import time

import networkx as nx
import pytest
import yaml
from klayout import db

import support
from neurolna.pdk import layers as ly
from neurolna.schematics import spice_reader
from neurolna.schematics.netlist import WIRE_RESISTANCE
from neurolna.scripts.tapeout.package import Package
from neurolna.shuttles.die import checks as die
from neurolna.shuttles.tinytapeout import checks as tinytapeout
from neurolna.shuttles.tinytapeout import rules as tt
from neurolna.verification import signoff
from neurolna.verification.drc import extra_rules
from neurolna.verification.layout_file import LayoutFile
from support import neurolna, refused

pytestmark = pytest.mark.xdist_group("tapeout")

TITLE, AUTHOR = 'yes: "no" # {{ 7*7 }} <b>$(x)</b> *µ*', "- Ada's [lab]"
TOP = "tt_um_ada"
OPTIONS = ("--shuttle", "tinytapeout", "--title", TITLE, f"--author={AUTHOR}", "--top", TOP)


@pytest.fixture(scope="module")
def packed(built, tmp_path_factory):
    out = tmp_path_factory.mktemp("packed") / "a b"
    shutil.copytree(built / "dbs", out / "dbs")
    for options in ((*OPTIONS, "--tag", "1.10"), ("--shuttle", "die")):
        done = neurolna("tapeout", "dbs", "--out", out, *options)
        assert done.returncode == 0, done.stdout + done.stderr
    return out


@pytest.fixture
def submission(packed, tmp_path):
    return shutil.copytree(packed / "dbs/tinytapeout", tmp_path / "submission")


def manifest(folder):
    return json.loads((folder / "manifest.json").read_text())


def holds_what_it_lists(folder):
    found = {
        str(path.relative_to(folder)): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in folder.rglob("*")
        if path.is_file() and path.name != "manifest.json"
    }
    return found == manifest(folder)["files"]


@pytest.mark.parametrize(("shuttle", "checks"), [("tinytapeout", 16), ("die", 10)])
def test_a_package_is_whole_and_measures_like_its_amplifier(shuttle, checks, packed):
    listed = manifest(packed / "dbs" / shuttle)
    assert holds_what_it_lists(packed / "dbs" / shuttle) and support.is_like_its_amplifier(listed)
    assert listed["metrics"]["through_pins"]["support_ua"] > 5
    assert len(listed["checks"]) == checks and {"pdk", "magic", "ngspice"} <= set(listed["tools"])


@pytest.mark.parametrize("shuttle", ["tinytapeout", "die"])
def test_the_beta_multiplier_and_its_resistor_meet_the_ground_together(shuttle, packed):
    """Only a little of the wire between them may carry other cells' current."""
    (path,) = (packed / "dbs" / shuttle / "signoff").glob("*.pex.spice")
    devices = spice_reader.read(path).instances
    wires = nx.Graph()
    wires.add_edges_from(
        (*wire.nets, wire.values) for wire in devices if wire.model == WIRE_RESISTANCE
    )
    (source,) = (i.nets[2] for i in devices if i.name == "io_core_a")
    (foot,) = (n for i in devices if i.name == "io_set__0" for n in i.nets[:2] if "foot" not in n)
    way = nx.shortest_path(wires, source, foot)[1:-1]
    assert nx.path_weight(wires, way, "value") < 10


def test_the_users_words_stay_text(submission):
    project = yaml.safe_load((submission / "info.yaml").read_bytes())["project"]
    assert (project["title"], project["author"], project["top_module"]) == (TITLE, AUTHOR, TOP)
    assert (project["tiles"], project["analog_pins"]) == ("2x2", 3)
    heading = (submission / "README.md").read_text().splitlines()[0]
    assert heading.replace("\\", "") == f"# {TITLE}" and not re.search(r"(?<!\\)[<*{]", heading)
    jobs = yaml.safe_load((submission / ".github/workflows/gds.yaml").read_bytes())["jobs"]
    assert jobs["precheck"]["steps"][0]["uses"].endswith("/precheck@1.10")
    assert (submission / jobs["gds"]["steps"][1]["with"]["lef_path"]).is_file()


def test_the_guide_gives_the_chips_own_figures(submission):
    guide = (submission / "docs/info.md").read_text()
    gain = manifest(submission)["metrics"]["through_pins"]["gain_db"]
    for words in (
        "## How it works",
        "## How to test",
        "none is measured",
        f"{gain:.4g}",
        "`ua[2]`",
        "Sever the 10 MΩ pull-down",
        "mV rms of noise at the output, from 0.5 to 50\u202f000 Hz",
        "Hold the bias trim's pins low: `ui_in[1]`, `ui_in[2]`, `ui_in[3]`.",
        "draws more than its datasheet guarantees, take the next lower current",
        "| Bias current, about (%) | -50 | -33 | -17 | +0 | +17 | +33 | +50 | +67 |",
    ):
        assert words in guide
    assert (submission / "docs/layout.png").stat().st_size < 512_000
    assert "Apache License" in (submission / "LICENSE").read_text()


def test_a_package_leads_with_the_verdict(packed):
    for folder in (packed / "dbs/tinytapeout", packed / "dbs/die"):
        listed, readme = manifest(folder), (folder / "README.md").read_text()
        assert list(listed.items())[:2] == [("format", 2), ("verdict", "pass")]
        assert listed["campaigns"] == {"corners": True, "montecarlo": True}
        top = readme.split("\n\n")[1]
        assert top.startswith("**Verdict: pass.**") and "95 % of chips; ±10 fA" in top
        assert "Of 200 Monte Carlo chips, " in readme


@support.needs_reference
@pytest.mark.parametrize("tiles", ["1x2", "2x2"])
def test_the_pins_are_the_reference_frames(tiles, submission):
    text = (support.REFERENCE / f"shuttles/tt_analog_{tiles}.def").read_text()
    assert f"DIEAREA ( 0 0 ) ( {tt.WIDTHS[tiles]} {tt.HEIGHT} )" in text
    pattern = r"(?s)- (\S+) \+ NET.*?met4 \( (\S+) (\S+) \) \( (\S+) (\S+) \).*?\( (\S+) (\S+) \)"
    wanted = {
        name: db.Box(*map(int, numbers[:4])).moved(*map(int, numbers[4:]))
        for name, *numbers in re.findall(pattern, text)
    }
    source = LayoutFile.open(submission / f"gds/{TOP}.gds")
    shapes = [s.bbox() for s in source.top.shapes(source.layout.layer(71, 16)).each() if s.area()]
    drawn = {t.text: next(b for b in shapes if b.contains(t.at)) for t in source.labels()}
    assert len(wanted) == 51 and {name: drawn[name] for name in wanted} == wanted


def test_packing_again_redoes_nothing_and_loses_nothing(packed, tmp_path):
    out = shutil.copytree(packed, tmp_path / "build")
    folder, again = (
        out / "dbs/tinytapeout",
        ("tapeout", "dbs", "--out", out, *OPTIONS, "--tag=1.10"),
    )
    (folder / "notes.txt").write_text("mine")
    done = neurolna(*again)
    assert done.returncode == 0 and "the chip" not in done.stderr
    assert "It takes 2x2 tiles and 3 analog pins: about 460 euros" in done.stdout
    guide = (folder / "docs/info.md").read_text()
    (folder / "docs/info.md").write_text("my own words")
    assert refused(neurolna(*again), "docs/info.md", "overwrite your changes")
    (folder / "docs/info.md").write_text(guide)
    # The amplifier passes, but the chip may now add no noise at all.
    strict = "import neurolna.verification.benches.through_pins as t; t.NOISE_SHARE = 0"
    code = f"{strict}; from neurolna.scripts.cli import main; main()"
    command = [sys.executable, "-c", code, *again, "--title=Another"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1 and done.stdout.startswith("dbs: FAIL")
    assert "noise_floor_uvrms is" in done.stdout
    assert [path.name for path in folder.rglob("*")] == ["notes.txt"]
    assert (out / f"dbs/tinytapeout.checks/{TOP}.gds").is_file()


def test_an_amplifier_that_misses_its_spec_is_not_packed(packed, tmp_path):
    out = shutil.copytree(packed, tmp_path / "build")
    done = neurolna("tapeout", "dbs", "--shuttle=die", "--out", out, "--set=typical.gain_db.min=50")
    assert done.returncode == 1 and "Only a design that passes" in done.stdout
    assert not (out / "dbs/die").exists()


@pytest.mark.parametrize("command", [("tapeout", "--shuttle=die"), ("export",)])
def test_a_design_whose_campaign_failed_is_neither_packed_nor_exported(command, packed, tmp_path):
    out = shutil.copytree(packed, tmp_path / "build")
    done = neurolna(*command, "dbs", "--out", out, "--set=spec.cmrr_db={min=85, corners=false}")
    assert done.returncode == 1 and done.stdout.startswith("dbs: FAIL\n  cmrr_db misses ≥ 85")
    assert manifest(out / "dbs/tinytapeout")["verdict"] == "incomplete"
    assert not (out / "dbs" / ("die" if "tapeout" in command else "ip")).exists()


def test_new_sizes_outdate_every_package_and_replay(packed, tmp_path):
    out = shutil.copytree(packed, tmp_path / "build")
    (out / "dbs/replay").mkdir()
    (out / "dbs/replay/mine.json").write_text("{}")
    (out / "dbs/die/README.md").write_text("my own words")
    assert "outdated" not in neurolna("layout", "dbs", "--out", out).stderr
    assert manifest(out / "dbs/die")["passed"] and (out / "dbs/replay").exists()
    done = neurolna("layout", "dbs", "--out", out, "--set", "sizes.tail_units=8")
    assert done.returncode == 0 and done.stderr.count("outdated") == 3
    for shuttle in ("tinytapeout", "die"):
        listed = manifest(out / "dbs" / shuttle)
        assert listed["passed"] is False and listed["outdated"]
        assert not (out / f"dbs/{shuttle}.checks").exists()
    assert (out / "dbs/tinytapeout/README.md").read_text().startswith("**Outdated.**")
    assert holds_what_it_lists(out / "dbs/tinytapeout")
    package = Package(out / "dbs/tinytapeout")
    assert not package.is_current(package.manifest["inputs"])
    assert (out / "dbs/die/README.md").read_text() == "my own words"
    assert [p.parent.name for p in out.rglob("mine.json")] == ["replay.outdated"]


def test_what_a_killed_tapeout_leaves_goes_with_the_next_command(packed, tmp_path):
    out = shutil.copytree(packed, tmp_path / "build")
    before = set(out.rglob("*"))
    packing = subprocess.Popen(
        [*support.COMMAND, "tapeout", "dbs", "--shuttle=caravan", "--out", out]
    )
    while not any(path.name == "logs" for path in set(out.rglob("*")) - before):
        assert packing.poll() is None
        time.sleep(0.05)
    packing.kill()
    packing.wait()
    assert neurolna("layout", "dbs", "--out", out).returncode == 0
    assert set(out.rglob("*")) == before


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--top", "mine"], ["--top mine", "tt_um_"]),
        (["--top", "tt_um_a; rm"], ["--top", "letters"]),
        (["--tag", "v1\nrun: x"], ["--tag"]),
        (["--tag", "ttihp26b"], ["--tag ttihp26b", "another process"]),
        (["--tag", "TTGF26a"], ["--tag TTGF26a", "another process"]),
        (["--set", "conditions.supply_v=1.5"], ["conditions.supply_v", "1.8 V"]),
        (["--title", " "], ["--title", "one line"]),
        (["--author", "a\nb"], ["--author", "one line"]),
    ],
)
def test_a_bad_option_is_refused_before_any_work(options, words, tmp_path):
    done = neurolna("tapeout", "dbs", "--shuttle", "tinytapeout", *options, cwd=tmp_path)
    assert refused(done, *words) and not list(tmp_path.iterdir())


def changed(path, change):
    layout = db.Layout()
    layout.read(str(path))
    change(layout, layout.top_cell())
    layout.write(str(path))
    return LayoutFile.open(path)


def add(*boxes):
    def change(layout, top):
        for layer, *edges in boxes:
            top.shapes(layout.layer(*layer)).insert(db.Box(*edges))

    return change


def erase(layer, box):
    def change(layout, top):
        top.flatten(True)
        shapes = top.shapes(layout.layer(*layer))
        left = db.Region(shapes) - db.Region(box)
        shapes.clear()
        shapes.insert(left)

    return change


def move_clk(layout, top):
    for index in layout.layer_indexes():
        for shape in list(top.shapes(index).each_touching(db.Box(*tt.PINS["clk"]))):
            if shape.bbox().width() < 1000:
                shape.transform(db.Trans(100, 0))


def rename_a_cell(layout, top):
    layout.cell(next(top.each_child_cell())).name = "a#b"


_OUTPUT, _SPARE = db.Box(*tt.PINS["uio_oe[3]"]), db.Box(*tt.PINS["ua[4]"])
CUT_OUTPUT = erase(
    ly.MET4, db.Box(_OUTPUT.left, _OUTPUT.bottom - 500, _OUTPUT.right, _OUTPUT.bottom)
)


@pytest.mark.parametrize(
    ("check", "change"),
    [
        ("pins", move_clk),
        ("layers", add((ly.MET5, 50_000, 50_000, 60_000, 60_000))),
        ("layers", add(((1, 0), 0, 0, 100, 100))),
        ("outputs", CUT_OUTPUT),
        ("analog_pins", add((ly.MET4, _SPARE.left, 0, _SPARE.right, 1600))),
        ("boundary", add((ly.MET1, -2000, 0, -1000, 1000))),
        ("names", rename_a_cell),
        ("shapes", add((ly.MET1, 500, 500, 500, 900))),
        ("shapes", add((ly.pin(ly.MET1), 100, 100, 400, 400))),
    ],
)
def test_the_precheck_finds_a_fault_in_the_layout(check, change, submission):
    changed(submission / f"gds/{TOP}.gds", change)
    assert [c.name for c in tinytapeout.check(submission) if not c.passed] == [f"shuttle_{check}"]


@pytest.mark.parametrize(
    ("check", "name", "old", "new"),
    [
        ("pins", f"lef/{TOP}.lef", "RECT 151.810", "RECT 151.81"),
        ("power", f"lef/{TOP}.lef", "USE GROUND", "USE SIGNAL"),
        ("boundary", f"lef/{TOP}.lef", "BY 225.760", "BY 225.000"),
        ("analog_pins", "info.yaml", "analog_pins: 3", "analog_pins: 2"),
        ("verilog", "src/project.v", "endmodule", ""),
        ("verilog", "src/project.v", "[7:0] ua", "[5:0] ua"),
    ],
)
def test_the_precheck_finds_a_fault_in_the_other_files(check, name, old, new, submission):
    text = (submission / name).read_text()
    assert old in text
    (submission / name).write_text(text.replace(old, new))
    assert [c.name for c in tinytapeout.check(submission) if not c.passed] == [f"shuttle_{check}"]


def test_an_antenna_on_a_pin_is_found(submission, tmp_path):
    """A small gate in the frame's corner, on a long wire that reaches no diffusion."""
    gate = add(
        (ly.DIFF, 200_000, 223_000, 201_000, 223_420),
        (ly.POLY, 200_400, 222_800, 200_550, 224_500),
        (ly.LICON, 200_390, 224_200, 200_560, 224_370),
        (ly.LI, 200_300, 224_100, 330_000, 224_500),
    )
    found = extra_rules.check(changed(submission / f"gds/{TOP}.gds", gate), tmp_path)
    assert "antenna.li" in {violation.rule for violation in found.violations}


def test_both_lvs_find_a_floating_output(submission, pdk, tmp_path):
    source = changed(submission / f"gds/{TOP}.gds", CUT_OUTPUT)
    reference = spice_reader.read(submission / f"signoff/{TOP}.spice")
    checks = signoff.lvs(source, reference, pdk, tmp_path / "lvs")
    assert len(checks) == 2
    for check in checks:
        assert "open" in {violation.rule for violation in check.violations}


def test_the_die_lists_its_pads_where_they_are(packed):
    folder = packed / "dbs/die"
    source = LayoutFile.open(folder / "gds/dbs_die.gds")
    corner = source.top.dbbox().p1
    openings = {
        (
            round(p.bbox().center().x / 1e3 - corner.x, 1),
            round(p.bbox().center().y / 1e3 - corner.y, 1),
        )
        for p in source.region(ly.PAD).each()
        if p.bbox().width() == 62_000
    }
    with (folder / "pins.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert {(float(row["x_um"]), float(row["y_um"])) for row in rows} == openings
    pads = "inn vss out trim2 vdd inp reset trim0 trim1"
    assert [row["name"] for row in rows] == pads.split()
    assert (folder / "bonding.png").is_file()


def test_no_fill_lies_over_the_amplifier(packed):
    source = LayoutFile.open(packed / "dbs/die/gds/dbs_die.gds")
    (amplifier,) = (inst.bbox() for inst in source.top.each_inst() if inst.cell.name == "dbs")
    assert ly.FILL
    for layer in ly.FILL.values():
        assert source.region(layer).count() > 100
        assert (source.region(layer) & db.Region(amplifier.enlarged(5000))).is_empty()


@pytest.mark.parametrize(
    ("check", "change"),
    [
        ("density", erase(ly.FILL[ly.MET2], db.Box(0, -(10**6), 10**6, 10**6))),
        ("seal_ring", erase(ly.NSM, db.Box(0, 0, 5000, 10**6))),
        ("seal_ring", lambda layout, top: add((ly.MET3, 0, 0, 400, top.bbox().top))(layout, top)),
        ("fill", add((ly.FILL[ly.MET4], 0, 0, 4000, 4000))),
    ],
)
def test_the_dies_checks_find_a_fault(check, change, packed, tmp_path):
    source = changed(shutil.copy(packed / "dbs/die/gds/dbs_die.gds", tmp_path / "die.gds"), change)
    assert f"die_{check}" in [c.name for c in die.check(source) if not c.passed]
