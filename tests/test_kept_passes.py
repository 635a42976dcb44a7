"""Which long tests run again."""

import os
import subprocess
import sys

from support import ROOT

TESTS = """\
import pathlib, pytest

@pytest.mark.signoff(reads=["page.md"])
def test_passes(): pass

@pytest.mark.signoff(always=True)
def test_always(): pass

@pytest.mark.signoff
def test_fails(): assert False
"""


def test_only_a_pass_is_kept_and_only_while_nothing_changes(tmp_path):
    (tmp_path / "cells").mkdir()
    (tmp_path / "pytest.ini").write_text("[pytest]\nmarkers = signoff")

    def after(name, text):
        (tmp_path / name).write_text(text)
        command = [sys.executable, "-m", "pytest", "-p", "kept_passes", "-m", "signoff", "-q"]
        environment = {**os.environ, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_ADDOPTS": ""}
        environment["PYTHONPATH"] = os.pathsep.join([str(ROOT / "tests"), *sys.path])
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        return done.stdout[:3]

    assert after("test_long.py", TESTS) == "..F"
    assert after("cells/a.py", "a = 1") == "..F"
    assert after("cells/a.py", "a = 1  # one") == "s.F"
    assert after("page.md", "new") == "..F"
