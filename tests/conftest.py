import fcntl
import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from neurolna.pdk import install
from neurolna.pdk.files import cache_dir
from support import neurolna

pytest_plugins = ["kept_passes"]
# Hundreds of commands run below, and each would compile the whole package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# Each core has a worker already. The variable is for scipy, which loads later.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
threadpool_limits(1)
# An unpacked Magic stays within reach of the tests that move the cache.
os.environ["PATH"] += f"{os.pathsep}{cache_dir() / 'bin'}"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_addoption(parser):
    """By default pytest skips a test whose list of parameters has become empty."""
    parser.addini("empty_parameter_set_mark", "what no parameters mean", default="fail_at_collect")


@pytest.fixture(scope="session")
def _shared(tmp_path_factory):
    """A folder for all workers of this run."""
    folder = tmp_path_factory.getbasetemp()
    return folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder


@pytest.fixture(scope="session", autouse=True)
def _result_cache(_shared, pytestconfig):
    """A new cache for each run, so that every tool really runs; the sign-off keeps its own."""
    signs_off = pytestconfig.option.markexpr == "signoff"
    folder = pytestconfig.rootpath / "build/.results" if signs_off else _shared / "results"
    os.environ.setdefault("NEUROLNA_RESULTS", str(folder))


@pytest.fixture(scope="session")
def pdk():
    return install.find_pdk()


@pytest.fixture(scope="session")
def pool():
    with ThreadPoolExecutor(2) as executor:
        yield executor


@pytest.fixture(scope="session")
def built(_shared):
    """The first worker that asks builds them: one whole, and the other without its campaigns."""
    out = _shared / "built"
    with (_shared / "built.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        for command, design in (("build", "dbs"), ("datasheet", "dbs_paper")):
            if not (_shared / f"{design}.built").exists():
                done = neurolna(command, design, "--out", out)
                assert done.returncode == 0, done.stdout + done.stderr
                (_shared / f"{design}.built").touch()
    return out


@pytest.fixture
def out(built, tmp_path):
    return shutil.copytree(built, tmp_path / "build")
