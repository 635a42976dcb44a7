import json
import re
import shutil
import tarfile
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
import zstandard

from neurolna.pdk import install, magic_tech, models
from neurolna.pdk import layers as ly
from neurolna.pdk.errors import ToolError
from neurolna.pdk.tree import Pdk
from support import neurolna, refused


def test_a_wheel_with_another_hash_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "sky130.whl", "w") as wheel:
        wheel.writestr("sky130/klayout/layers.lyp", "tampered")
    with pytest.raises(ToolError, match="pinned sha256"):
        install.unpack([tmp_path / "sky130.whl"], Pdk(tmp_path / "root"))
    assert not (tmp_path / "root").exists()


def test_a_failed_download_leaves_no_half_installed_pdk(tmp_path):
    done = neurolna(
        "pdk", NEUROLNA_CACHE=tmp_path, PDK_ROOT="", PIP_NO_INDEX=1, PIP_FIND_LINKS=tmp_path
    )
    assert refused(done, "could not download", "PDK_ROOT")
    assert [path.name for path in tmp_path.iterdir()] == ["install.lock"]


def test_an_incomplete_pdk_root_is_named(tmp_path):
    assert refused(neurolna("pdk", PDK_ROOT=tmp_path), tmp_path, "sky130.lib.spice", "unset it")


def test_a_volare_tree_is_enabled_and_used(pdk, tmp_path):
    """The version is in place, so volare itself has nothing to download."""
    root = tmp_path / "my pdks"
    version = root / "volare/sky130/versions" / install.VOLARE_VERSION
    shutil.copytree(pdk.root / "sky130A", version / "sky130A")
    (version / "sky130A/libs.ref/sky130_fd_sc_hd").mkdir(exist_ok=True)
    (version / "sky130A/SOURCES").write_text("open_pdks 0fe599b\n")
    assert neurolna("pdk", "--source", "volare", PDK_ROOT=root).returncode == 0
    assert (root / "sky130A").is_symlink()
    done = neurolna(
        "datasheet", "dbs_paper", "--out", tmp_path, PDK_ROOT=root, NEUROLNA_CACHE=tmp_path / "no"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "open_pdks 0fe599b" in (tmp_path / "dbs_paper/report.json").read_text()
    assert not (tmp_path / "no").exists()


def test_ciel_downloads_its_newest_release(pdk, tmp_path):
    """From a server of the test's own, in the shape of ciel's."""
    (site := tmp_path / "site/sky130/new").mkdir(parents=True)
    with (
        zstandard.open(site / "common.tar.zst", "wb") as sink,
        tarfile.open(fileobj=sink, mode="w|") as tar,
    ):
        tar.add(pdk.root / "sky130A", "sky130A")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        address = f"http://127.0.0.1:{server.server_port}"
        dates = {"old": "2025-01-01T00:00:00Z", "new": "2026-01-01T00:00:00Z"}
        listed = {
            "pdk": "sky130",
            "versions": [{"version": v, "date": d} for v, d in dates.items()],
        }
        (site.parent / "manifest.json").write_text(json.dumps(listed))
        asset = {"content": "common", "filename": "common.tar.zst"}
        asset["url"] = f"{address}/sky130/new/common.tar.zst"
        (site / "manifest.json").write_text(json.dumps({"assets": [asset]}))
        threading.Thread(target=server.serve_forever, daemon=True).start()
        places = {"PDK_ROOT": tmp_path / "my pdks", "CIEL_DATA_SOURCE": f"static-web:{address}"}
        absent = neurolna("pdk", "--source", "ciel", "--ciel-version", "old", **places)
        done = neurolna("pdk", "--source", "ciel", **places)
        server.shutdown()
    assert refused(absent, "ciel could not install sky130 old")
    assert done.returncode == 0 and "Warning" not in done.stderr, done.stderr
    assert (tmp_path / "my pdks/sky130A").resolve().parent.name == "new"


def test_models_that_are_split_into_nested_files_read_the_same(pdk, tmp_path):
    split = Pdk(shutil.copytree(pdk.root, tmp_path / "pdk"))
    whole = split.models.parent / "continuous/models_fet.spice"
    pieces = re.split(r"(?im)^(?=\.subckt)", whole.read_text("latin-1"))
    (whole.parent / "Fets").mkdir()
    for k, piece in enumerate(pieces):
        (whole.parent / f"Fets/{k}.spice").write_text(piece, "latin-1")
    (whole.parent / "Fets/all.spice").write_text(
        "".join(f".INCLUDE {k}.spice\n" for k in range(len(pieces)))
    )
    whole.write_text('.include "Fets/all.spice"\n')
    used = {"nfet_01v8": [(1, 1)], "pfet_01v8_lvt": [(3, 2)]}
    assert models.pruned(split, "ss", used) == models.pruned(pdk, "ss", used)
    (whole.parent / "Fets/3.spice").unlink()
    lost = Pdk(split.root.rename(tmp_path / "lost"))
    with pytest.raises(ToolError, match=r"3\.spice is missing.*PDK_ROOT"):
        models.pruned(lost, "tt", used)


def test_our_own_deck_is_the_release_that_others_are_held_to(pdk):
    assert pdk.deck_release == install.DECK_RELEASE and not install.deck_warning(pdk)


def test_the_copy_for_an_old_magic_keeps_every_design_rule(pdk):
    def rules(text):
        return text[text.index("\ndrc\n") : text.index("\nextract\n")]

    old = magic_tech.for_old_magic(pdk)
    assert not re.search(r"(?m)^\s*(requires|fringeshieldhalo)", old)
    assert len(rules(old)) > 10_000 and rules(old) == rules(pdk.magic_tech.read_text())


def test_coefficients_are_the_nominal_ones(pdk):
    table = magic_tech.coefficients(pdk)
    assert table.sidewall[ly.MET1] == (44, 0.25)
    assert table.overlap[ly.MET2, ly.MET1] == 133.86
    assert (table.sheet_ohm[ly.MET3], table.cut_ohm[ly.VIA1]) == (0.047, 4.5)
