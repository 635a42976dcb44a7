"""The whole flow, as a user runs it."""

import os
import re
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from klayout import db

from neurolna.scripts import design_file
from support import COMMAND, FOLDERS, ROOT, neurolna, refused, report, script_on_path


def snapshot(folder):
    files = (p for p in folder.rglob("*") if p.is_file() and ".state" not in p.parts)
    contents = {path.relative_to(folder): path.read_bytes() for path in files}
    assert contents, folder
    return contents


def steps_run(done):
    return [
        line.split(":")[0] for line in done.stderr.splitlines() if re.search(r": [\d.]+ s$", line)
    ]


def test_dbs_meets_its_row(built):
    found = report(built)
    figures = found["metrics"]["post_layout"]
    assert found["verdict"] == "pass" and found["passed"] and found["format"] == 2
    assert [check["passed"] for check in found["checks"].values()] == [True] * 5
    assert figures["gain_db"] >= 38.6 and figures["f_low_hz"] <= 1 and figures["f_high_hz"] >= 2300
    assert figures["noise_uvrms"] < figures["noise_floor_uvrms"] <= 6.2
    assert figures["power_uw"] <= 2.8 and found["area_mm2"] <= 0.035
    assert figures["offset_range_mv"] > 1000 and figures["leakage_fa"] > 100
    assert found["warnings"] == []
    assert figures["f_high_hz"] < found["metrics"]["schematic"]["f_high_hz"]


def test_the_papers_sizes_are_warned_of_for_their_leakage(built):
    found = report(built, "dbs_paper")
    femtoamps = found["metrics"]["post_layout"]["leakage_fa"]
    top = (built / "dbs_paper/datasheet.html").read_text().partition("<h2>")[0]
    assert 0.6 < femtoamps < 0.75  # a search that took a failed solution for the limit gave 0
    assert f"With over {femtoamps:.3g} fA" in top


def test_dbs_paper_follows_the_paper_at_both_loads(out):
    light = report(out, "dbs_paper")["metrics"]["post_layout"]
    done = neurolna("sim", "dbs_paper", "--out", out, "--set", "conditions.load_pf=9.2")
    heavy = report(out, "dbs_paper")
    assert light["gain_db"] == pytest.approx(39.4, abs=1)
    assert light["f_high_hz"] == pytest.approx(3100, rel=0.15)
    assert heavy["metrics"]["post_layout"]["f_high_hz"] == pytest.approx(1400, rel=0.15)
    # The file's spec is for the light load; and the old datasheet would now be wrong.
    assert (done.returncode, heavy["spec"]["f_high_hz"]["passed"], heavy["passed"]) == (
        1,
        False,
        False,
    )
    assert steps_run(done) == ["Simulating"]
    assert not (out / "dbs_paper/datasheet.html").exists()


def test_the_datasheet_is_one_file_that_says_what_it_is(built):
    page = (built / "dbs/datasheet.html").read_text()
    sources = re.findall(r'(?:src|href)="([^"]*)', page)
    assert sources and all(source.startswith("data:") for source in sources)
    for words in (
        "simulated",
        "Nordi",
        "lvs_netgen",
        "ngspice",
        "m5a",
        "weak inversion",
        "Flicker",
    ):
        assert words in page


@pytest.mark.parametrize(
    ("bench", "metric"),
    [
        ("op", "supply_ua"),
        ("ac", "gain_db"),
        ("ac", "f_high_hz"),
        ("noise", "noise_floor_uvrms"),
        ("rejection", "cmrr_db"),
        ("rejection", "zin_mohm"),
    ],
)
def test_a_saved_bench_runs_alone_and_prints_its_figure(bench, metric, built, tmp_path):
    shutil.copy(built / f"dbs/benches/post_layout_{bench}.cir", tmp_path / "alone.cir")
    printed = subprocess.run(
        ["ngspice", "-b", "alone.cir"], cwd=tmp_path, capture_output=True, text=True
    )
    value = float(re.findall(rf"(?m)^{metric} = (\S+)", printed.stdout)[-1])
    assert value == pytest.approx(report(built)["metrics"]["post_layout"][metric], rel=2e-3)
    assert [path.name for path in tmp_path.iterdir()] == ["alone.cir"]


def test_every_saved_bench_prints_a_figure(built, tmp_path):
    decks = sorted((built / "dbs/benches").glob("post_layout_*.cir"))
    kinds = {re.sub(r"[\d.]+", "", deck.stem): deck for deck in decks if "37c" not in deck.stem}
    assert len(kinds) > 20
    for deck in kinds.values():
        printed = subprocess.run(
            ["ngspice", "-b", deck], cwd=tmp_path, capture_output=True, text=True
        )
        assert re.search(r"(?m)^\w+ *= +-?\d|THD: \d", printed.stdout), deck.name
        assert "rror" not in printed.stderr, deck.name


@pytest.mark.parametrize("design", ["dbs", "dbs_paper"])
def test_the_stock_library_gives_the_same_figures(design, built, pdk, tmp_path):
    ours = report(built, design)["metrics"]["post_layout_37c"]
    (tmp_path / ".spiceinit").write_text(
        "set ngbehavior=hsa\nset ng_nomodcheck\nset num_threads=1\n"
    )

    def stock(bench, metric):
        deck = (built / design / f"benches/post_layout_37c_{bench}.cir").read_text()
        deck = deck[: deck.index("* Models")] + f'.lib "{pdk.models}" tt\n.end\n'
        (tmp_path / "stock.cir").write_text(deck)
        printed = subprocess.run(
            ["ngspice", "-b", "stock.cir"], cwd=tmp_path, capture_output=True, text=True
        )
        return float(re.findall(rf"(?m)^{metric} = (\S+)", printed.stdout)[-1])

    assert stock("ac", "gain_db") == pytest.approx(ours["gain_db"], abs=0.05)
    assert stock("noise", "noise_floor_uvrms") == pytest.approx(ours["noise_floor_uvrms"], rel=0.01)


def test_only_what_changed_runs_again(out):
    before = snapshot(out / "dbs")
    assert steps_run(neurolna("build", "dbs", "--out", out)) == []
    assert snapshot(out / "dbs") == before
    tighter = neurolna("build", "dbs", "--out", out, "--set", "typical.area_mm2.max=0.01")
    assert (tighter.returncode, steps_run(tighter)) == (1, ["Writing the datasheet"])
    assert 'Verdict: <span class="fail">FAIL' in (out / "dbs/datasheet.html").read_text()
    (out / "dbs/dbs.pex.spice").write_text("* edited")
    done = neurolna("build", "dbs", "--out", out)
    assert steps_run(done)[0] == "Extracting parasitics" and "edited/dbs.pex.spice" in done.stderr
    assert snapshot(out / "dbs") == before | {Path("edited/dbs.pex.spice"): b"* edited"}


@pytest.mark.parametrize("command", [["drc"], ["layout", "--set=sizes.tail_units=8"]])
def test_an_edited_layout_is_kept_and_gets_no_verdict(command, out):
    layout = db.Layout()
    layout.read(str(out / "dbs/dbs.gds"))
    layout.top_cell().shapes(layout.layer(68, 20)).insert(db.Box(50))
    layout.write(str(out / "dbs/dbs.gds"))
    before = snapshot(out / "dbs")
    assert refused(neurolna(*command, "dbs", "--out", out), "dbs.gds", "edited", "neurolna check")
    assert snapshot(out / "dbs") == before


def test_a_shipped_name_beside_a_file_of_that_name_says_which_it_took(out, tmp_path):
    assert "shipped" not in neurolna("layout", "dbs", "--out", out, cwd=tmp_path).stderr
    (tmp_path / "dbs.toml").write_text("mine")
    done = neurolna("layout", "dbs", "--out", out, cwd=tmp_path)
    assert done.returncode == 0 and "This is the shipped design dbs" in done.stderr


@pytest.mark.parametrize("kilobytes", [100, 600])
def test_a_limit_on_file_size_is_the_machines_error(kilobytes, out):
    before, limit = snapshot(out / "dbs"), (1000 * kilobytes,) * 2
    done = subprocess.run(
        [*COMMAND, "build", "dbs", "--out", out, "--set", "sizes.tail_units=8"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit),
    )
    assert refused(done, "raise the limit") and snapshot(out / "dbs") == before


def test_a_comment_in_every_source_file_leaves_every_result_in_place(out, tmp_path):
    package = tmp_path / "source/neurolna"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, package / folder, ignore=shutil.ignore_patterns("*.pyc"))
    sources = list(package.rglob("*.py"))
    assert sources
    for path in sources:
        text = path.read_text().replace('"""', '"""Reworded. ', path.read_text().startswith('"""'))
        path.write_text(f"# One comment.\n\n{text}\n# And another.\n")
    before = snapshot(out / "dbs")

    def build():
        return steps_run(neurolna("build", "dbs", "--out", out, PYTHONPATH=package.parent))

    with (package / "schematics/topologies/four_stage.py").open("a") as other:
        other.write("UNUSED = 1\n")
    assert build() == [] and snapshot(out / "dbs") == before
    with (package / "verification/drc/extra_rules.py").open("a") as own:
        own.write("UNUSED = 1\n")
    assert "Checking design rules" in build()


def test_a_changed_tool_runs_its_steps_again(out, tmp_path):
    path = script_on_path(tmp_path / "bin", "netgen-lvs", f'exec {shutil.which("netgen-lvs")} "$@"')
    assert steps_run(neurolna("build", "dbs", "--out", out, PATH=path)) == [
        "Comparing with the circuit"
    ]


def test_a_new_layout_takes_the_old_verdicts_with_it(out):
    assert neurolna("layout", "dbs", "--out", out, "--set", "sizes.tail_units=8").returncode == 0
    found = report(out)
    assert found["checks"]
    assert not found["passed"] and not any(check["passed"] for check in found["checks"].values())
    assert {path.name for path in snapshot(out / "dbs")} == {
        "dbs.gds",
        "dbs.png",
        "dbs.spice",
        "report.json",
    }


def test_a_dead_amplifier_fails_and_says_why(out):
    done = neurolna("sim", "dbs", "--out", out, "--set", "conditions.reference_v=1.78")
    found = report(out)
    assert done.returncode == 1 and "operating point" in done.stdout
    assert "post_layout" not in found["metrics"] and not found["spec"]["gain_db"]["passed"]


@pytest.mark.parametrize(
    ("program", "body", "words"),
    [
        ("ngspice", "sleep 600", "no answer"),
        ("klayout", 'case "$*" in *-v) echo KLayout 0.28.5;; *) sleep 600;; esac', "no answer"),
        ("magic", "kill -SEGV $$", "crashed"),
    ],
)
def test_a_hanging_or_crashing_tool_leaves_earlier_results_intact(
    program, body, words, out, tmp_path
):
    before, path = snapshot(out / "dbs"), script_on_path(tmp_path / "bin", program, body)
    goal = "sim" if program == "ngspice" else "drc"
    done = neurolna(
        goal, "dbs", "--out", out, "--set", "sizes.tail_units=8", PATH=path, NEUROLNA_TIMEOUT_S=2
    )
    assert refused(done, words)
    assert snapshot(out / "dbs") == before


def test_a_missing_tool_or_a_bad_design_leaves_earlier_results_intact(out, tmp_path):
    before = snapshot(out / "dbs")
    assert refused(neurolna("build", "dbs", "--out", out, PATH=tmp_path), "apt install klayout")
    assert refused(
        neurolna("build", "dbs", "--out", out, "--set", "sizes.pair.width_um=0.1"), "difftap.2"
    )
    huge = ("--set", "sizes.pair.length_um=20", "--set", "sizes.pair.fingers=200")
    assert refused(neurolna("build", "dbs", "--out", out, *huge), "dbs.toml", "over the limit")
    assert snapshot(out / "dbs") == before


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM])
def test_an_interrupted_build_leaves_no_pass(stop, out, tmp_path):
    started = tmp_path / "started"
    body = f'case "$*" in *-v) echo KLayout 0.28.5;; *) echo $$ > "{started}"; exec sleep 30;; esac'
    environment = {**os.environ, "PATH": script_on_path(tmp_path / "bin", "klayout", body)}
    build = subprocess.Popen([*COMMAND, "build", "dbs", "--out", out], env=environment)
    while not (started.exists() and started.read_text()):
        assert build.poll() is None
        time.sleep(0.05)
    assert refused(neurolna("build", "dbs", "--out", out), "another build")
    build.send_signal(stop)
    assert build.wait() not in (0, 1)
    assert not (out / "dbs/report.json").exists() and not (out / "dbs/datasheet.html").exists()
    tool = Path("/proc") / started.read_text().strip()
    if stop == signal.SIGKILL:
        os.kill(int(tool.name), signal.SIGKILL)
    else:
        assert not tool.exists()
    assert neurolna("build", "dbs", "--out", out).returncode == 0
    assert report(out)["passed"] and (out / "dbs/datasheet.html").exists()


def test_a_users_text_stays_text(tmp_path):
    name, folder = "9 [exit] $x; <b>µ'\"", tmp_path / "a b $(c) {d}"
    text = design_file.shipped()["dbs_paper"].read_text()
    (tmp_path / f"{name}.toml").write_text(text.replace("The deep-brain", "<script>{{ 7 * 7 }}", 1))
    done = neurolna("datasheet", tmp_path / f"{name}.toml", "--out", folder)
    assert done.returncode == 0, done.stdout + done.stderr
    page = (folder / name / "datasheet.html").read_text()
    assert "<script>" not in page and "<b>" not in page and "{{ 7 * 7 }}" in page
    assert (
        report(folder, name)["top_cell"].isidentifier() and (folder / name / f"{name}.gds").exists()
    )
