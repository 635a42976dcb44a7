import re
import shutil
import zipfile

import pytest

from neurolna.pdk import install, magic_tech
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
        "build", "dbs_paper", "--out", tmp_path, PDK_ROOT=root, NEUROLNA_CACHE=tmp_path / "no"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "open_pdks 0fe599b" in (tmp_path / "dbs_paper/report.json").read_text()
    assert not (tmp_path / "no").exists()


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
