"""The installed package works outside the checkout, and the set-up script says what it does."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest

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


@pytest.mark.parametrize("kind", ["wheel", pytest.param("git", marks=pytest.mark.signoff)])
@pytest.mark.parametrize(
    "dependencies", ["borrowed", pytest.param("fresh", marks=pytest.mark.signoff)]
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
    run(home / "bin/neurolna", "build", "dbs", cwd=tmp_path)
    assert (tmp_path / "build/dbs/datasheet.html").exists()


def test_set_up_announces_sudo_and_installs_only_what_is_missing(tmp_path):
    folder = tmp_path / "bin"
    for name, body in (("id", "echo 1000"), ("sudo", 'echo "sudo $*"'), ("apt-get", "exit 1")):
        script_on_path(folder, name, body)
    for present in ("klayout", "ngspice", "iverilog", "yosys", "git", "netgen-lvs"):
        (folder / present).symlink_to(shutil.which(present))
    environment = {**os.environ, "PATH": str(folder), "PYTHON": sys.executable}
    script = ROOT / "scripts/install_tools.sh"
    said = subprocess.check_output(["/bin/sh", script], env=environment, text=True).splitlines()
    assert said[0] == "Installing with apt, through sudo: magic"
    assert said[-1].startswith("sudo") and said[-1].endswith("--no-install-recommends magic")
