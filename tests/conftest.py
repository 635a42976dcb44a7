import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import settings

from neurolna.pdk import install
from neurolna.pdk.files import cache_dir
from support import neurolna

pytest_plugins = ["kept_passes"]
# Hundreds of commands run below, and each would compile the whole package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# An unpacked Magic stays within reach of the tests that move the cache.
os.environ["PATH"] += f"{os.pathsep}{cache_dir() / 'bin'}"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_addoption(parser):
    """By default pytest skips a test whose list of parameters has become empty."""
    parser.addini("empty_parameter_set_mark", "what no parameters mean", default="fail_at_collect")


@pytest.fixture(scope="session", autouse=True)
def _results_of_this_run(tmp_path_factory):
    """The tests share a result cache that starts empty, so that every tool really runs."""
    folder = tmp_path_factory.getbasetemp()
    shared = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder
    os.environ.setdefault("NEUROLNA_RESULTS", str(shared / "results"))


@pytest.fixture(scope="session")
def pdk():
    return install.find_pdk()


@pytest.fixture(scope="session")
def pool():
    with ThreadPoolExecutor(2) as executor:
        yield executor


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
