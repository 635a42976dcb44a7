"""The manual, as it is written: its commands, examples, links and public names."""

import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from neurolna import cells
from neurolna.pdk import devices, errors
from neurolna.schematics import expand
from neurolna.schematics.circuit import Circuit, Interface
from neurolna.scripts import api, design_file
from neurolna.verification.extraction.drawn import Drawn
from neurolna.verification.layout_file import LayoutFile
from neurolna.verification.lvs import klayout_compare
from support import ROOT, neurolna, script_on_path

pytestmark = pytest.mark.xdist_group("manual")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# Tests of their own run these: they are the tests, install the package, or need a cluster.
ELSEWHERE = re.compile(r"make test|pip |venv |five\.py|--scheduler|=recorder")
LONG = re.compile("corners|montecarlo|tapeout")
SOAK = pytest.mark.soak(reads=["README.md"])  # for its design file


def blocks(language):
    pages = (page.read_text() for page in PAGES if page.stem != "tutorial")
    return [block for text in pages for block in re.findall(rf"(?s)```{language}\n(.*?)```", text)]


def commands():
    lines = (line.partition("#")[0].strip() for block in blocks("sh") for line in block.split("\n"))
    return [line for line in dict.fromkeys(lines) if line and not ELSEWHERE.search(line)]


@pytest.fixture(scope="module")
def checkout(built, tmp_path_factory):
    """Set up, with dbs built, and with the files that the manual has its reader bring."""
    folder = tmp_path_factory.mktemp("manual") / "my checkout"
    shutil.copytree(built / "dbs", folder / "build/dbs")
    (folder / ".venv").symlink_to(sys.prefix)
    shutil.copy(ROOT / "Makefile", folder)
    (folder / "scripts").mkdir()
    for script in (ROOT / "scripts").glob("*.sh"):
        shutil.copy(script, folder / "scripts")
    for suffix in ("gds", "spice"):
        shutil.copy(built / f"dbs/dbs.{suffix}", folder / f"theirs.{suffix}")
    np.save(folder / "recording.npy", 50 * np.sin(np.arange(100) / 5))
    (folder / "mine.toml").write_text(blocks("toml")[0])
    return folder


@pytest.mark.parametrize(
    "line",
    [pytest.param(c, marks=[SOAK] * bool(LONG.search(c))) for c in commands()],
)
def test_a_command_works_as_written(line, checkout, tmp_path):
    real = shutil.which("klayout")
    # The viewer's window closes by itself.
    viewer = f'case "$*" in -b*) exec {real} "$@";; *) exec timeout -s KILL 5 {real} "$@";; esac'
    path = f"{script_on_path(tmp_path / 'bin', 'klayout', viewer)}" if "view" in line else None
    environment = {
        **os.environ,
        "PATH": f"{path or os.environ['PATH']}{os.pathsep}{Path(sys.executable).parent}",
        "QT_QPA_PLATFORM": "offscreen",
        "KLAYOUT_HOME": str(tmp_path),
        **dict.fromkeys(("MAKEFLAGS", "ARGS"), ""),  # those of the make that runs the tests
    }
    words = shlex.split(line)
    words += ["--assume-old=setup"] * (words[0] == "make")
    done = subprocess.run(words, cwd=checkout, env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and "Nothing to be done" not in done.stdout, done


@pytest.fixture(scope="module")
def examples(checkout):
    """What they print."""
    commands = ([sys.executable, "-c", example] for example in blocks("python"))
    return "".join(subprocess.check_output(each, cwd=checkout, text=True) for each in commands)


def test_the_python_examples_run(examples, checkout):
    assert (checkout / "pair.gds").exists() and re.search(r"(?m)^True 6\.\d+$", examples)


def test_the_pyspice_bench_sees_its_electrode_against_the_input_capacitor(examples, checkout):
    at_100, at_2k = map(float, re.search(r"(\S+) dB at 100 Hz, and (\S+)", examples).groups())
    own = api.read_report(checkout / "build/dbs").metrics
    assert at_100 == pytest.approx(own["gain_db"], abs=0.15)
    bare_db = own["gain_db"] - 10 * np.log10(1 + (2000 / own["f_high_hz"]) ** 2)
    assert 0.05 < bare_db - at_2k < 2


def test_the_two_amplifiers_share_three_nets_and_no_other(examples, checkout, pdk, tmp_path):
    pair, one = Circuit("two", Interface()), design_file.load("dbs").circuit()
    for name in ("left", "right"):
        own = set(one.interface.ports) - {"vdd", "vss", "ref"}
        pair.place(name, one, {pin: f"{name}_{pin}_pin" for pin in own})
    reference = replace(expand.netlist(pair.flat()), ports=())
    source = LayoutFile.open(checkout / "two_channels.gds")
    assert klayout_compare.check(Drawn.of(source), reference)[0].passed


@pytest.mark.soak(reads=["docs/python.md"])
def test_the_two_amplifiers_break_no_rule(examples, checkout):
    assert neurolna("check", "two_channels.gds", cwd=checkout).returncode == 0


@pytest.mark.parametrize("example", blocks("toml"), ids=lambda text: text.split("\n")[0])
def test_a_design_file_or_a_part_of_one_is_taken(example, tmp_path):
    head = "" if example.startswith("format") else 'format = 2\ntopology = "symmetric"\n'
    (tmp_path / "mine.toml").write_text(head + example)
    assert design_file.load(tmp_path / "mine.toml").spec


def links(page):
    return re.findall(r'(?:\]\(|src=")([^)"]+)', page.read_text())


@pytest.mark.parametrize("page", [p for p in PAGES if links(p)], ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for link in links(page):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.is_file(), link
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], link


def public():
    kinds = ("Mos", "Mim", "Resistor", "PseudoResistor", "Diode")
    raised = ("NeurolnaError", "InputError", "RuleError", "ToolError", "ToolCrash")
    for module, names in ((cells, cells.__all__), (devices, kinds), (api, api.__all__)):
        yield from ((f"{module.__name__}.{n}", getattr(module, n)) for n in names)
    yield from ((f"{errors.__name__}.{n}", getattr(errors, n)) for n in raised)


def test_the_manual_lists_every_public_name():
    listed = (ROOT / "docs/development.md").read_text()
    assert [name for name, _ in public() if f"`{name.rpartition('.')[2]}`" not in listed] == []


def test_a_released_call_still_binds():
    """Each stored line is a name, then its parameters: by position, and after `*` by keyword."""
    known = dict(public())
    lines = (ROOT / "tests/stored/signatures.txt").read_text().splitlines()
    assert lines
    for line in lines:
        name, *released = line.split()
        now = inspect.signature(known[name]).parameters
        by_position = released[: released.index("*")]
        assert list(now)[: len(by_position)] == by_position, name
        assert set(released) - {"*"} <= set(now), name
        assert all(now[new].default is not now[new].empty for new in set(now) - set(released)), name
