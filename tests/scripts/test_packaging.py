"""The installed package works outside the checkout, and the set-up script says what it does."""

import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest

from neurolna.pdk.tools import MAGIC
from support import ROOT, script_on_path


def run(*command, cwd=None):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    """A repository of the files as they are now, committed or not."""
    ignored = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__")
    copy = shutil.copytree(ROOT, tmp_path / "source", ignore=ignored)
    run("git", "init", "--quiet", cwd=copy)
    run("git", "add", ".", cwd=copy)
    run(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.com",
        "commit",
        "-qm.",
        cwd=copy,
    )
    return copy


@pytest.mark.parametrize("kind", ["wheel", pytest.param("git", marks=pytest.mark.soak)])
@pytest.mark.parametrize(
    "dependencies", ["borrowed", pytest.param("fresh", marks=pytest.mark.soak)]
)
def test_an_installed_copy_builds_dbs(kind, dependencies, source, tmp_path):
    home = tmp_path / "environment"
    venv.create(home, with_pip=True)
    wanted = f"git+{source.as_uri()}"
    if kind == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, source)
        (wanted,) = tmp_path.glob("*.whl")
    options = ["--no-deps"] if dependencies == "borrowed" else []
    run(home / "bin/python", "-m", "pip", "install", *options, wanted)
    if dependencies == "borrowed":
        (packages,) = home.glob("lib/*/site-packages")
        (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    shutil.rmtree(source)
    where = run(
        home / "bin/python", "-c", "import neurolna.pdk; print(neurolna.pdk.__file__)", cwd=tmp_path
    )
    assert where.startswith(str(home))
    run(home / "bin/neurolna", "datasheet", "dbs", cwd=tmp_path)
    assert (tmp_path / "build/dbs/datasheet.html").exists()


def set_up(tmp_path, python=sys.executable, **programs):
    """The script on a machine that lacks only Magic, and has these stand-ins."""
    folder = tmp_path / "bin"
    for name, body in ({"gcc": ""} | programs).items():
        script_on_path(folder, name.replace("_", "-"), body)
    present = ("klayout", "ngspice", "iverilog", "yosys", "sta", "git", "netgen-lvs")
    for name in (*present, "sh", "dirname", "mkdir", "tail"):
        (folder / name).symlink_to(shutil.which(name))
    environment = {"PATH": str(folder), "PYTHON": python, "HOME": str(tmp_path)}
    command = ["/bin/sh", ROOT / "scripts/install_tools.sh"]
    return subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True)


APT = {"id": "echo 1000", "apt_get": "exit 1", "apt_cache": "echo magic"}


def test_set_up_announces_sudo_and_installs_only_what_is_missing(tmp_path):
    said = set_up(tmp_path, sudo='echo "sudo $*"', **APT).stdout.splitlines()
    assert said == ["Installing with apt, through sudo: magic"]
    last = (tmp_path / "build/setup.log").read_text().splitlines()[-1]
    assert last.startswith("sudo") and last.endswith("--no-install-recommends magic")


def test_a_python_that_must_compile_the_edf_reader_gets_its_headers(tmp_path):
    new = {"python3": f"echo {tmp_path}", "magic": "", "sudo": "", **APT}  # of every version
    assert "through sudo: python3-dev" in set_up(tmp_path, "python3", **new).stdout


def test_a_stage_that_fails_shows_why_and_names_its_log(tmp_path):
    done = set_up(tmp_path, sudo="echo no mirror answers; exit 100", **APT)
    assert done.returncode == 2 and "no mirror answers" in done.stderr
    assert "build/setup.log" in done.stderr


def test_without_apt_the_missing_programs_are_listed(tmp_path):
    done = set_up(tmp_path, id="echo 0")
    assert done.returncode == 2 and done.stderr.endswith("on the PATH: magic\n")


def test_an_unpacked_magic_is_found_and_is_not_installed_again(tmp_path, monkeypatch):
    (cache := tmp_path / ".cache/neurolna").mkdir(parents=True)
    script_on_path(cache / "bin", "magic", "echo 8.3.105")
    done = set_up(tmp_path, id="echo 0")
    assert (done.returncode, done.stdout) == (0, "")
    monkeypatch.setenv("NEUROLNA_CACHE", str(cache))
    assert MAGIC.find() != cache / "bin/magic"
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    assert MAGIC.find() == cache / "bin/magic"
