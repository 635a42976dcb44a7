"""The commands for anyone's layout, and the small ones."""

import gzip
import json
import os
import shutil
import signal
import subprocess
import sys
from importlib import metadata

import pytest
from klayout import db, rdb

from neurolna.pdk import layers as ly
from neurolna.pdk.tree import Pdk
from support import neurolna, refused, script_on_path, write_boxes

FAULTY = [(ly.MET1, 10_000, 0, 10_135, 2000)]


@pytest.fixture
def gds(tmp_path):
    return write_boxes(tmp_path / "mine.gds", FAULTY)


@pytest.mark.parametrize("name", ["mine.gds.gz", "mine.oas", "mine.oas.gz", "no suffix"])
def test_any_format_gives_the_rule_and_its_place(name, gds, tmp_path):
    layout = db.Layout()
    layout.read(str(gds))
    plain = tmp_path / ("plain.oas" if "oas" in name else "plain.gds")
    layout.write(str(plain))
    (tmp_path / name).write_bytes((gzip.compress if "gz" in name else bytes)(plain.read_bytes()))
    done = neurolna("check", name, "--json", cwd=tmp_path)
    result = json.loads(done.stdout)
    assert done.returncode == 1 and set(result["checks"]) == {
        "drc_klayout",
        "drc_magic",
        "drc_extra",
    }
    assert {v["rule"] for v in result["violations"]} == {"MR_met1.WID.1", "met1.1"}
    assert all(abs(v["x_um"] - 10) < 0.2 for v in result["violations"])


@pytest.mark.parametrize("command", [("check",), ("extract", "--out", "out.spice")])
@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda data: data[:-20], "not a whole GDS"),
        (lambda data: gzip.compress(data)[:-20], "gzip file is damaged"),
        (lambda data: b"", "empty"),
        (lambda data: b"format = 1\n", "not a GDS or OASIS"),
    ],
)
def test_a_damaged_layout_is_refused(command, damage, words, gds, tmp_path):
    gds.write_bytes(damage(gds.read_bytes()))
    (tmp_path / "out.spice").write_text("earlier")
    assert refused(neurolna(*command, gds, cwd=tmp_path), gds, words)
    assert (tmp_path / "out.spice").read_text() == "earlier"


def test_several_top_cells_need_a_choice(gds, tmp_path):
    layout = db.Layout()
    layout.read(str(gds))
    layout.create_cell("clean").shapes(layout.layer(*ly.MET1)).insert(db.Box(1000))
    layout.write(str(gds))
    assert refused(neurolna("check", gds, cwd=tmp_path), "clean, top", "--top")
    assert refused(neurolna("check", gds, "--top", "claen", cwd=tmp_path), "claen", "clean, top")
    assert neurolna("check", gds, "--top", "clean", cwd=tmp_path).returncode == 0


def test_a_layout_that_is_huge_when_flat_is_refused_at_once(gds, tmp_path):
    layout = db.Layout()
    layout.read(str(gds))
    steps = (db.Vector(1000, 0), db.Vector(0, 5000), 30_000, 30_000)
    layout.create_cell("huge").insert(db.CellInstArray(0, db.Trans(), *steps))
    layout.write(str(gds))
    assert refused(neurolna("check", gds, cwd=tmp_path), "over the limit")


def test_extract_does_not_overwrite_its_input(gds):
    assert refused(neurolna("extract", gds, "--out", gds), "new file")


def test_view_opens_klayout_on_the_markers(gds, tmp_path):
    screens = dict.fromkeys(("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"), "")
    assert refused(neurolna("view", gds, cwd=tmp_path, **screens), "needs a display")
    markers = rdb.ReportDatabase("")
    markers.load(str(tmp_path / "build/mine/check/markers.lyrdb"))
    assert markers.num_items() == 2
    real = subprocess.check_output(["which", "klayout"], text=True).strip()
    body = f'echo $$ > "{tmp_path}/pid"; echo "$@" > "{tmp_path}/arguments"; exec {real} "$@"'
    path = script_on_path(tmp_path / "bin", "klayout", body)
    done = neurolna(
        "view", gds, cwd=tmp_path, PATH=path, QT_QPA_PLATFORM="offscreen", KLAYOUT_HOME=tmp_path
    )
    assert done.returncode == 0, done.stderr
    os.kill(int((tmp_path / "pid").read_text()), signal.SIGKILL)
    assert all(
        name in (tmp_path / "arguments").read_text()
        for name in ("mine.gds", ".lyp", "markers.lyrdb")
    )


def test_list_and_doctor(tmp_path):
    assert "dbs_paper" in neurolna("list").stdout
    healthy, bare = neurolna("doctor"), neurolna("doctor", PATH=tmp_path, NEUROLNA_CACHE=tmp_path)
    assert healthy.returncode == 0 and "missing" not in healthy.stdout
    assert bare.returncode == 2 and bare.stdout.count("missing") == 7


def test_doctor_fails_on_a_pdk_that_has_its_files_but_does_not_work(pdk, tmp_path):
    broken = Pdk(shutil.copytree(pdk.root, tmp_path / "pdk"))
    (broken.models.parent / "continuous/models_fet.spice").write_text("* nothing\n")
    deck = broken.klayout_drc.read_text()
    broken.klayout_drc.write_text(deck.replace('release = "2026', 'raise "torn"\nrelease = "2024'))
    done = neurolna("doctor", PDK_ROOT=broken.root)
    assert done.returncode == 2 and done.stdout.count("FAIL") == 2, done.stdout
    assert "(2024-11-05) is older than the shuttles' (2026-11-05)" in done.stderr


def test_the_version_and_the_common_options(tmp_path):
    assert neurolna("--version").stdout == f"neurolna {metadata.version('neurolna')}\n"
    assert refused(neurolna("size", "nowhere", "--jobs", 1, cwd=tmp_path), "nowhere")


def test_the_command_starts_without_the_heavy_libraries():
    probe = "import sys, neurolna.scripts.cli; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", probe], text=True).split())
    assert "typer" in loaded and not loaded & {"gdsfactory", "klayout", "scipy", "matplotlib"}


def test_a_second_channel_does_not_replace_the_first_in_silence(tmp_path):
    done = neurolna("replay", "dbs", "a.npy", "--channel", 0, "--channel", 1, cwd=tmp_path)
    assert refused(done, "--channel is given more than once")
