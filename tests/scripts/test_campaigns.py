"""Campaigns and replays, as a user runs them."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from itertools import product

import numpy as np
import pytest
from scipy import signal as dsp
from scipy.stats import binomtest

from neurolna.reports.gallery import site
from neurolna.verification.campaigns.corners import TRANSISTORS
from neurolna.verification.spec import PASSIVES
from support import COMMAND, REFERENCE, needs_reference, neurolna, refused, report

pytestmark = pytest.mark.xdist_group("campaigns")
RUNS = 12
CHIPS = ("montecarlo", "dbs", "--seed", "1", "--runs", str(RUNS))


def journal_lines(out):
    """Of the chips with the seed that these tests draw."""
    return (out / "dbs/.state/montecarlo.journal").read_text().count("seed 1, ")


def wait_for(condition, process):
    while not condition():
        assert process.poll() is None
        time.sleep(0.05)


@pytest.fixture(scope="module")
def local(built, tmp_path_factory):
    out = shutil.copytree(built, tmp_path_factory.mktemp("local") / "build")
    done = neurolna(*CHIPS, "--out", out)
    assert done.returncode == 0 and f"{RUNS} of {RUNS}" in done.stderr, done.stdout + done.stderr
    return out


def test_dbs_starts_and_holds_its_gain_at_every_corner(built):
    found, page = report(built), (built / "dbs/datasheet.html").read_text()
    where = ("corner", "supply_v", "temperature_c", "stray_fa")
    runs = {tuple(map(run.get, where)): run for run in found["corners"]}
    for corner, volts, celsius in product(TRANSISTORS + PASSIVES, (1.62, 1.98), (0, 45)):
        figures = runs[corner, volts, celsius, 0]["metrics"]
        assert abs(figures["gain_shift_db"]) < 1 and figures["output_headroom_v"] > 0.5
        assert figures["startup_ms"] < 11 and not runs[corner, volts, celsius, 0]["held"]
    dry, wet = (runs["ll", 1.71, 45, fa]["metrics"] for fa in (0, 10))
    assert wet["noise_floor_uvrms"] > dry["noise_floor_uvrms"]
    (leakage,) = (each for each in found["requirements"] if each["metric"] == "leakage_fa")
    assert leakage["corners"]["runs"] == 5 and leakage["corners"]["least"] > 100
    # Silicon's steeper slopes give more transconductance, and so a wider band.
    steep = found["campaigns"]["corners"]["model_sets"]["silicon"][0]["metrics"]
    assert steep["f_high_hz"] > 1.05 * found["metrics"]["post_layout_37c"]["f_high_hz"]
    inside = [*(run for run in found["corners"] if run["held"]), *found["montecarlo"]]
    highs = [run["metrics"]["f_high_hz"] for run in inside]
    results = page.partition("<h2>Results")[2]
    row = re.sub("<.*?>", " ", re.search(r'(?s)"f_high_hz">.*?(<td class.*?)</tr>', results)[1])
    ends = (min(highs), found["metrics"]["post_layout"]["f_high_hz"], max(highs))
    assert row.split()[:3] == [f"{hz:.4g}" for hz in ends]
    assert page.partition("<h2>Against stray current")[2].partition("<h2>")[0].count("<img") == 3


def test_a_limit_that_only_the_nominal_chip_meets_fails_under_spec(out):
    """New limits judge the same runs again, and a typical one leaves the campaigns as they are."""
    least = f"f_high_hz.min={0.99 * report(out)['metrics']['post_layout']['f_high_hz']:.0f}"
    typical = neurolna("build", "dbs", "--out", out, f"--set=typical.{least}")
    assert typical.returncode == 0 and "Corners: up to date" in typical.stderr
    assert typical.stdout.startswith("dbs: pass")
    quick = neurolna("sim", "dbs", "--out", out, f"--set=spec.{least}")
    assert quick.returncode == 0 and quick.stdout.startswith("dbs: incomplete")
    done = neurolna("build", "dbs", "--out", out, f"--set=spec.{least}")
    assert done.returncode == 1 and done.stdout.startswith("dbs: FAIL\n  f_high_hz is ")
    assert re.findall(r"Corners: (\d+) of", done.stderr)[0] == str(len(report(out)["corners"]))
    index = site.page("index.html", {"reports": [report(out)]})
    for page in (index, (out / "dbs/datasheet.html").read_text()):
        assert re.search(r"Verdict: FAIL\W+f_high_hz is \d+ at", re.sub("<.*?>", "", page))


def test_montecarlo_reports_its_spread_and_its_yield(local):
    found = report(local)
    totals, runs = found["campaigns"]["montecarlo"], found["montecarlo"]
    cmrr = [run["metrics"]["cmrr_db"] for run in runs]
    assert totals["metrics"]["output_offset_mv"]["sigma"] > 0.3  # only mismatch makes this
    assert len(set(cmrr)) == len(runs) == RUNS and all(run["passed"] for run in runs)
    assert [run["stray_fa"] for run in runs] == [0, 10, -10] * 4
    assert found["verdict"] == "incomplete" and "--runs 59 would tell" in found["reasons"][0]
    assert totals["model_sets"]
    for (other,) in totals["model_sets"].values():
        assert other["name"].startswith(runs[0]["name"]) and other["metrics"]["cmrr_db"] != cmrr[0]
    assert totals["metrics"]["cmrr_db"]["p5"] == pytest.approx(np.percentile(cmrr, 5))
    assert totals["yield_interval_pct"] == pytest.approx(
        [100 * p for p in binomtest(RUNS, RUNS).proportion_ci()]
    )
    assert (
        f"<strong>{np.percentile(cmrr, 5):.4g}</strong>"
        in (local / "dbs/datasheet.html").read_text()
    )


def test_a_build_completes_a_campaign_and_keeps_one_that_tells(local, tmp_path):
    out = shutil.copytree(local, tmp_path / "build")
    assert neurolna("build", "dbs", "--out", out).returncode == 0
    assert len(report(out)["montecarlo"]) == 200
    assert neurolna("montecarlo", "dbs", "--runs", 201, "--out", out).returncode == 0
    assert "Monte Carlo: up to date" in neurolna("build", "dbs", "--out", out).stderr


def test_a_failed_campaign_outlives_fewer_chips_but_not_a_change(local, tmp_path):
    out = shutil.copytree(local, tmp_path / "build")
    strict = ("--out", out, "--set", "spec.cmrr_db={min=150, corners=false}")
    assert neurolna(*CHIPS, *strict).returncode == 1
    assert report(out)["campaigns"]["montecarlo"]["yield_pct"] == 0
    fewer = neurolna("montecarlo", "dbs", "--runs", 1, *strict)
    assert fewer.returncode == 1 and f"failed campaign of {RUNS} chips" in fewer.stderr
    assert len(report(out)["montecarlo"]) == RUNS and (out / "dbs/datasheet.html").exists()
    neurolna("layout", "dbs", "--out", out, "--set", "sizes.tail_units=8")
    assert "montecarlo" not in report(out)


def test_a_run_without_a_result_fails_and_is_listed(out):
    """Ten picoamps put the paper's resistors, and so its output, at a rail."""
    done = neurolna("montecarlo", "dbs_paper", "--runs=2", "--out", out, "--set=range.stray_fa=1e4")
    totals = report(out, "dbs_paper")["campaigns"]["montecarlo"]
    assert done.returncode == 1 and "no result, such as seed 0, run 1, +10000 fA" in done.stdout
    assert (totals["passed"], totals["yield_pct"]) == (False, 50)


def test_an_interrupted_campaign_resumes_to_the_same_result(local, out):
    arguments = [*CHIPS, "--out", out]
    campaign = subprocess.Popen([*COMMAND, *arguments, "--jobs", "1"])
    wait_for(lambda: journal_lines(out) >= 3, campaign)
    campaign.kill()
    campaign.wait()
    finished = journal_lines(out)
    with (out / "dbs/.state/montecarlo.journal").open("a") as journal:
        journal.write('{"seed 1, run 11": {"metr')
    assert not (out / "dbs/report.json").exists()
    resumed = neurolna(*arguments, "--jobs", 3)
    assert re.findall(r"Carlo: (\d+) of", resumed.stderr)[0] == str(finished)
    assert report(out)["montecarlo"] == report(local)["montecarlo"]


def test_a_cluster_whose_workers_come_and_go_gives_the_same_result(local, out, tmp_path):
    """The workers have no PDK, and their own empty folder."""
    (bare := tmp_path / "worker").mkdir()
    environment = {**os.environ, "NEUROLNA_CACHE": str(bare / "none"), "PDK_ROOT": ""}
    with ExitStack() as stack:

        def start(*command, **options):
            process = subprocess.Popen(list(map(str, command)), **options)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        def dask(*arguments):
            loopback = (
                "--host",
                "127.0.0.1",
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
            )
            return start(
                sys.executable, "-m", "dask", *arguments, *loopback, cwd=bare, env=environment
            )

        found = tmp_path / "scheduler.json"
        scheduler = dask("scheduler", "--port", 0, "--scheduler-file", found)
        wait_for(lambda: found.exists() and found.read_text().endswith("}"), scheduler)
        address = json.loads(found.read_text())["address"]
        worker = ("worker", address, "--nthreads", 1, "--no-nanny")
        first = dask(*worker)
        campaign = start(*COMMAND, *CHIPS, "--out", out, "--scheduler", address)
        wait_for(lambda: journal_lines(out) >= 4, campaign)
        dask(*worker)  # it joins late, and must do the rest
        first.send_signal(signal.SIGKILL)
        assert journal_lines(out) < RUNS
        assert campaign.wait() == 0
        assert not (bare / "none").exists()
        scheduler.kill()
        scheduler.wait()
    assert report(out)["montecarlo"] == report(local)["montecarlo"]
    gone = neurolna(*CHIPS[:2], "--out", out, "--scheduler", address, NEUROLNA_TIMEOUT_S=3)
    assert refused(gone, address, "no Dask scheduler") and report(out) == report(local)


def replayed(out, recording, *options):
    done = neurolna("replay", "dbs", recording, "--out", out, *options)
    assert done.returncode == 0, done.stdout + done.stderr
    stem = out / "dbs/replay" / recording.stem
    assert stem.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    columns = np.loadtxt(stem.with_suffix(".csv"), delimiter=",", skiprows=1).T
    return json.loads(stem.with_suffix(".json").read_text()), columns


def test_replay_adds_the_noise_that_it_reports_and_finds_clipping(out, tmp_path):
    seconds = np.arange(2000) / 10_000
    microvolts = 100 * np.sin(2 * np.pi * 50 * seconds)
    np.save(tmp_path / "tone.npy", microvolts)
    np.save(tmp_path / "burst.npy", microvolts * np.where(seconds >= 0.1, 200, 1))
    options = ("--rate", "10kHz", "--unit", "uV")
    summary, (*_, noisy) = replayed(out, tmp_path / "tone.npy", *options)
    _, (*_, quiet) = replayed(out, tmp_path / "tone.npy", *options, "--no-noise")
    noise_uv = 1e6 * np.std(noisy - quiet) / 10 ** (summary["gain_db"] / 20)
    assert noise_uv == pytest.approx(summary["noise_uvrms"], rel=0.1)
    assert summary["snr_db"] == pytest.approx(20 * np.log10(100 / np.sqrt(2) / noise_uv), abs=1)
    assert summary["clipped_samples"] == 0
    clipped, _ = replayed(out, tmp_path / "burst.npy", *options)
    assert clipped["clipped_samples"] > 300 and 0.1 < clipped["first_clipped_s"] < 0.105
    assert refused(neurolna("replay", "dbs", tmp_path / "tone.npy", "--out", out), "--rate")
    assert report(out)["passed"]


@needs_reference
def test_the_motor_cortex_recording_comes_through_within_two_percent(out):
    recording = REFERENCE / "recordings/motor_cortex_1khz.npy"
    summary, (seconds, _, volts) = replayed(
        out, recording, "--rate", 1000, "--unit", "uV", "--no-noise"
    )
    band, given = report(out)["metrics"]["post_layout"], np.load(recording) * 1e-6
    low, high = (2 * np.pi * band[name] for name in ("f_low_hz", "f_high_hz"))
    _, limited, _ = dsp.lsim(
        ([high, 0], np.polymul([1, low], [1, high])), given - given.mean(), seconds
    )
    error = (volts - summary["rest_v"]) / 10 ** (band["gain_db"] / 20) - limited
    assert len(volts) == 10_000 and np.sqrt(np.mean(error**2) / np.mean(limited**2)) < 0.02
