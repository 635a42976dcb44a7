"""The tutorial, as it is written."""

import re
import shlex
import subprocess
import sys

from support import ROOT, refused, report


def test_an_amplifier_from_outside_the_package_signs_off_and_is_never_stale(tmp_path):
    blocks = dict(re.findall(r"(?s)```(\w+)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text()))
    (tmp_path / "five.py").write_text(blocks["python"])
    (tmp_path / "mine.toml").write_text(blocks["toml"])
    _, script, *arguments = shlex.split(blocks["sh"])

    def run(*words):
        command = [sys.executable, script, *words]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    done = run(*arguments)
    assert done.returncode == 0, done.stdout + done.stderr
    assert report(tmp_path / "build", "mine")["passed"]
    assert run(*arguments).stderr.count("up to date") == 8
    assert refused(run("size", "mine.toml"), "five", "[sizes]")
    # Moved together, the pair's gates are no loop. That fails with no limit on the margin, too.
    (tmp_path / "five.py").write_text(blocks["python"].replace("opposite=[right]", "right"))
    (tmp_path / "mine.toml").write_text(re.sub("phase_margin_deg.*", "", blocks["toml"]))
    misdeclared = run("sim", "mine.toml")
    assert misdeclared.returncode == 1 and "loop feedback: its gain never" in misdeclared.stdout
    assert "phase_margin_deg" not in report(tmp_path / "build", "mine")["metrics"]["post_layout"]
    (tmp_path / "five.py").write_text(blocks["python"].replace("2, 0.25", "2, 0.3"))
    assert "up to date" not in run("layout", "mine.toml").stderr
    assert not report(tmp_path / "build", "mine")["passed"]
    (tmp_path / "five.py").write_text(
        blocks["python"].replace('register("five"', 'register("fccfn"')
    )
    assert "fccfn already" in run(*arguments).stderr
