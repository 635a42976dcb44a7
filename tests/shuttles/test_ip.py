"""An exported block, in the tools of the designer who takes it; and each check, with a fault."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest
import yaml

from neurolna.pdk.files import cache_dir
from neurolna.schematics import spice_reader
from neurolna.scripts import design_file
from neurolna.shuttles.ip import lef, netlists, verilog, xschem
from neurolna.verification.extraction.drawn import Drawn
from neurolna.verification.layout_file import LayoutFile
from neurolna.verification.lvs import klayout_compare
from support import neurolna, refused, report, script_on_path

pytestmark = pytest.mark.xdist_group("ip")
TITLE = 'A {block}: "$x" [exit] <b>'


@pytest.fixture(scope="module")
def exported(built, tmp_path_factory):
    out = shutil.copytree(built / "dbs", tmp_path_factory.mktemp("ip") / 'a & "b"/dbs').parent
    return out, export(out)


def export(out):
    done = neurolna("export", "dbs", "--out", out, f"--set=description='{TITLE}'")
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture
def ip(exported, tmp_path):
    return shutil.copytree(exported[0] / "dbs/ip", tmp_path / "my ip")


def edit(path, pattern, text):
    changed, count = re.subn(pattern, text, path.read_text(), count=1)
    assert count
    path.write_text(changed)


def cace(folder, top, pdk, source):
    path = f"{cache_dir() / 'bin'}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [sys.executable, "-m", "cace", f"cace/{top}.yaml", "--source", source],
        cwd=folder,
        env={**os.environ, "PATH": path, "PDK_ROOT": str(pdk.root)},
        capture_output=True,
        text=True,
    )
    summaries = sorted(folder.glob("runs/*/summary.md"))
    assert summaries, done.stdout + done.stderr
    rows = (line.split("|") for line in summaries[-1].read_text().splitlines() if "ngspice" in line)
    return done.returncode, {row[3].strip(): float(row[7]) for row in rows}


def test_every_view_is_checked_and_listed(ip):
    manifest = json.loads((ip / "manifest.json").read_text())
    views = {"lef", "stock_schematic", "stock_rcx", "verilog", "xschem_lvs_netgen"}
    assert views < manifest["checks"].keys() and len(manifest["checks"]) == 11
    files = {str(path.relative_to(ip)) for path in ip.rglob("*") if path.is_file()}
    assert files == {"manifest.json", *manifest["files"]} and "docs/datasheet.html" in files
    assert yaml.safe_load((ip / "cace/dbs.yaml").read_text())["description"] == TITLE
    assert r"\<b\>" in (ip / "README.md").read_text()
    assert LayoutFile.open(ip / "gds/dbs.gds").top.bbox().p1.to_s() == "0,0"


def test_cace_measures_what_the_datasheet_gives(exported, ip, pdk):
    os.utime(ip / "gds/dbs.gds", (0, 0))
    status, found = cace(ip, "dbs", pdk, "rcx")
    ours = report(exported[0])["metrics"]["post_layout"]
    assert status == 0 and found == pytest.approx({n: ours[n] for n in netlists.FIGURES}, rel=0.01)


@pytest.mark.soak
def test_cace_runs_xschems_own_netlist_and_fails_a_missed_limit(ip, pdk):
    edit(ip / "cace/dbs.yaml", "value: 38.6", "value: 41")
    status, found = cace(ip, "dbs", pdk, "schematic")
    assert status == 2 and found["gain_db"] == pytest.approx(39.8, abs=0.2)


def test_the_layout_view_is_the_layouts_devices(ip):
    drawn = Drawn.of(LayoutFile.open(ip / "gds/dbs.gds"))
    assert klayout_compare.check(drawn, spice_reader.read(ip / "netlist/layout/dbs.spice"))[
        0
    ].passed


@pytest.mark.parametrize(
    ("pattern", "text", "rule"),
    [
        (r"(?s)PIN inp(.*?)END inp", r"PIN other\1END other", "lef.pins"),
        (r"(?s)(PIN bias.*?RECT )\S+", r"\g<1>100.000", "lef.pin"),
        (
            r"(?s)PIN vdd(.*?)END vdd(.*?)PIN vss(.*?)END vss",
            r"PIN vss\1END vss\2PIN vdd\3END vdd",
            "lef.pin",
        ),
        (r"(?s)(OBS.*LAYER met2 ;\n)[^\n]*\n", r"\1", "lef.obstruction"),
        (r"SIZE \d+", "SIZE 100", "lef.size"),
        (r"(?s)MACRO dbs(.*)END dbs", r"MACRO other\1END other", "lef.name"),
    ],
)
def test_a_lef_that_differs_from_its_gds_is_caught(pattern, text, rule, ip):
    edit(ip / "lef/dbs.lef", pattern, text)
    found = lef.check(ip / "lef/dbs.lef", LayoutFile.open(ip / "gds/dbs.gds"))
    assert {violation.rule for violation in found.violations} == {rule}


@pytest.mark.parametrize(("pattern", "text"), [(r"lab=load_n", "lab=load_p"), (r" m=98", " m=97")])
def test_a_wrong_schematic_fails_lvs(pattern, text, ip, tmp_path):
    edit(ip / "xschem/dbs.sch", pattern, text)
    netlist = xschem.netlisted(ip / "xschem", "dbs", tmp_path / "netlist")
    drawn = Drawn.of(LayoutFile.open(ip / "gds/dbs.gds"))
    assert not klayout_compare.check(drawn, netlist)[0].passed


def test_a_model_with_the_wrong_gain_fails_its_test(ip, tmp_path):
    edit(ip / "verilog/dbs_model.v", r"REST_V \+ limited", "REST_V + 1.03 * limited")
    (wrong,) = verilog.check(ip / "verilog", "dbs", tmp_path / "work").violations
    assert wrong.rule == "verilog.model" and "% rms from ngspice" in wrong.message


def test_a_bench_that_gives_other_figures_or_none_fails():
    ours = dict.fromkeys(netlists.FIGURES, 40.0)
    printed = "".join(f"{name} = 4.000000e+01\n" for name in ours)
    assert netlists.judged("stock", printed, ours).passed
    for name, other in (("gain_db", 40.2), ("f_low_hz", 43)):
        (wrong,) = netlists.judged("stock", printed, ours | {name: other}).violations
        assert wrong.rule == name
    assert len(netlists.judged("stock", "Error: no such file", ours).violations) == len(ours)


def test_it_is_exported_again_only_after_a_change_and_keeps_edits(exported, tmp_path):
    out = shutil.copytree(exported[0], tmp_path / "build")
    edit(out / "dbs/ip/netlist/schematic/dbs.spice", "The schematic", "By CACE")
    assert (
        "Writing the block" in exported[1].stderr and "Writing the block" not in export(out).stderr
    )
    edit(out / "dbs/ip/README.md", "## Pins", "## My pins")
    done = neurolna("export", "dbs", "--out", out, f"--set=description='{TITLE}'")
    assert refused(done, "README.md", "your changes")


def test_an_amplifier_that_misses_its_spec_leaves_no_block(exported, tmp_path):
    out = shutil.copytree(exported[0], tmp_path / "build")
    done = neurolna("export", "dbs", "--out", out, "--set=typical.power_uw.max=1")
    assert done.returncode == 1 and not (out / "dbs/ip").exists()


def test_what_cannot_be_exported_is_named(pdk, tmp_path):
    assert refused(neurolna("export", "array16", cwd=tmp_path), "one amplifier")
    old = script_on_path(tmp_path / "bin", "xschem", "echo XSCHEM V2.8.1")
    done = neurolna(
        "export", "dbs", cwd=tmp_path, PATH=old, NEUROLNA_CACHE=tmp_path, PDK_ROOT=pdk.root
    )
    assert refused(done, "xschem 2.8.1", "3.4")


@pytest.mark.soak
@pytest.mark.parametrize(
    "name", [n for n in design_file.shipped() if not design_file.load(n).array]
)
def test_each_shipped_amplifier_is_exported_and_cace_runs_it(name, pdk, tmp_path):
    done = neurolna("export", name, "--out", tmp_path, NEUROLNA_TIMEOUT_S=2400)
    assert done.returncode == 0, done.stdout + done.stderr
    status, found = cace(tmp_path / name / "ip", name, pdk, "rcx")
    ours = report(tmp_path, name)["metrics"]["post_layout"]
    assert status == 0 and found["gain_db"] == pytest.approx(ours["gain_db"], abs=0.1)
    assert found["f_low_hz"] == pytest.approx(ours["f_low_hz"], rel=0.05)
    assert name != "dbs_paper" or found["f_low_hz"] == pytest.approx(ours["f_low_hz"], rel=0.01)
