import shutil

import pytest

from support import neurolna


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    out = tmp_path_factory.mktemp("built")
    for design in ("dbs", "dbs_paper"):
        done = neurolna("build", design, "--out", out)
        assert done.returncode == 0, done.stdout + done.stderr
    return out


@pytest.fixture
def out(built, tmp_path):
    return shutil.copytree(built, tmp_path / "build")
