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

import numpy as np
import pytest
from scipy import signal as dsp
from scipy.stats import binomtest

from neurolna.reports.gallery import site
from neurolna.scripts import design_file
from support import COMMAND, REFERENCE, needs_reference, neurolna, nominal_only, refused, report

pytestmark = pytest.mark.xdist_group("campaigns")
RUNS = 12


def journal_lines(out):
    path = out / "dbs/.state/montecarlo.journal"
    return path.read_text().count("\n") - 1 if path.exists() else 0


def wait_for(condition, process):
    while not condition():
        assert process.poll() is None
        time.sleep(0.05)


@pytest.fixture(scope="module")
def local(built, tmp_path_factory):
    out = shutil.copytree(built, tmp_path_factory.mktemp("local") / "build")
    done = neurolna("montecarlo", "dbs", "--runs", RUNS, "--out", out)
    assert done.returncode == 0 and f"{RUNS} of {RUNS}" in done.stderr, done.stdout + done.stderr
    return out


def test_dbs_starts_and_holds_its_gain_at_every_corner(out):
    done = neurolna("corners", "dbs", "--out", out)
    assert done.returncode == 0, done.stdout + done.stderr
    found = report(out)
    grid = {(run["corner"], run["supply_v"], run["temperature_c"]) for run in found["corners"]}
    corners = ("tt", "ss", "ff", "sf", "fs")
    assert grid >= {(c, v, t) for c in corners for v in (1.62, 1.8, 1.98) for t in (0, 37, 45, 85)}
    assert grid >= {(c, 1.8, 37) for c in ("hh", "ll", "hl", "lh")}
    for run in (run for run in found["corners"] if run["temperature_c"] <= 45):
        figures = run["metrics"]
        assert figures["gain_db"] == pytest.approx(
            found["metrics"]["post_layout"]["gain_db"], abs=1
        )
        assert figures["startup_ms"] < 11 and figures["output_headroom_v"] > 0.5
    totals, page = found["campaigns"]["corners"], (out / "dbs/datasheet.html").read_text()
    assert [run["held"] for run in found["corners"]].count(False) == totals["outside_runs"] == 15
    assert "49 of 49 runs from 0 to 45 °C" in page and "15 more lie outside" in page
    assert totals["verdict"] == "pass" and 0 < totals["meets_spec_pct"] < 100
    assert "corners: pass" in done.stdout and "46 of 46 runs meet [guarantee]" in page
    assert totals["guarantee"]["spec"]["leakage_fa"]["least"] > 100
    # Silicon's steeper slopes give more transconductance, and so a wider band.
    typical = next(run for run in found["corners"] if run["name"] == "tt, 1.8 V, 37 °C")
    steep = totals["model_sets"]["silicon"][0]
    assert steep["metrics"]["f_high_hz"] > 1.05 * typical["metrics"]["f_high_hz"]
    highs = [run["metrics"]["f_high_hz"] for run in found["corners"] if run["held"]]
    row = re.sub("<.*?>", " ", re.search(r'(?s)title="f_high_hz">.*?(<td class.*?)</tr>', page)[1])
    ends = (min(highs), found["metrics"]["post_layout"]["f_high_hz"], max(highs))
    assert row.split()[:4] == ["✗", *(f"{hz:.4g}" for hz in ends)]
    # New limits judge the same runs again, and only those inside the temperature range.
    tighter = neurolna("corners", "dbs", "--out", out, "--set", "corners.spec.f_high_hz.min=1e4")
    assert tighter.returncode == 1 and "misses f_high_hz" in tighter.stdout
    assert re.findall(r"Corners: (\d+) of", tighter.stderr) == ["64"]
    judged = report(out)["corners"]
    assert judged and all(run["passed"] == (run["temperature_c"] > 45) for run in judged)
    broken = neurolna("corners", "dbs", "--out", out, "--set", "guarantee.spec.leakage_fa.min=1e4")
    assert broken.returncode == 1 and "the guarantee: tt, 1.71 V, 37 °C: misses" in broken.stdout
    held = neurolna("corners", "dbs", "--out", out, "--set", "corners.hold_spec=true")
    assert held.returncode == 1 and "corners: FAIL" in held.stdout
    passed = report(out)["campaigns"]["corners"]["held_passed"]
    assert 100 * passed / 49 == pytest.approx(totals["held_meets_spec_pct"])


def test_montecarlo_reports_its_spread_and_its_yield(local):
    found = report(local)
    totals, runs = found["campaigns"]["montecarlo"], found["montecarlo"]
    good = sum(run["passed"] for run in runs)
    cmrr = [run["metrics"]["cmrr_db"] for run in runs]
    assert totals["metrics"]["output_offset_mv"]["sigma"] > 0.3  # only mismatch makes this
    assert len(set(cmrr)) == len(runs) == RUNS
    assert totals["guarantee"]["runs_passed"] == RUNS and totals["verdict"] == "incomplete"
    assert totals["passed"] is None and totals["guarantee"]["runs_to_tell"] == 59
    assert totals["model_sets"]
    for (other,) in totals["model_sets"].values():
        assert other["name"] == runs[0]["name"] and other["metrics"]["cmrr_db"] != cmrr[0]
    assert totals["metrics"]["cmrr_db"]["p5"] == pytest.approx(np.percentile(cmrr, 5))
    assert totals["yield_interval_pct"] == pytest.approx(
        [100 * p for p in binomtest(good, RUNS).proportion_ci()]
    )
    assert (
        f"<strong>{np.percentile(cmrr, 5):.4g}</strong>"
        in (local / "dbs/datasheet.html").read_text()
    )


def test_a_campaign_that_asks_no_yield_is_not_judged_wherever_it_is_shown(local, tmp_path):
    out = shutil.copytree(local, tmp_path / "build")
    (plain := tmp_path / "dbs.toml").write_text(
        nominal_only(design_file.load("dbs").path.read_text())
    )
    assert neurolna("montecarlo", plain, "--runs", RUNS, "--out", out).returncode == 0
    totals = report(out)["campaigns"]["montecarlo"]
    assert totals["passed"] and totals["verdict"] == "not judged"
    assert 0 < totals["meets_spec_pct"] == totals["yield_pct"] < 100
    index = site.page("index.html", {"reports": [report(out)]})
    for page in (index, (out / "dbs/datasheet.html").read_text()):
        text = re.sub("<.*?>", "", page)
        assert re.search(r"Monte Carlo: not judged\. [\d.]+ % of 12 runs meet \[spec\]", text)
    # A new spec is set against the same runs, and outdates no campaign that has limits of its own.
    own = (plain, "--out", out, "--set", "montecarlo.spec.gain_db.min=38.6")
    asked = (*own, "--set", "montecarlo.min_yield_pct=75")
    assert "montecarlo: pass" in neurolna("montecarlo", *asked, "--runs", RUNS).stdout
    done = neurolna("sim", *asked, "--set", "spec.gain_db.min=39")
    assert done.returncode == 0 and "montecarlo: not judged" in done.stdout


def test_a_campaign_outlives_a_rebuild_but_not_a_change(local, tmp_path):
    out = shutil.copytree(local, tmp_path / "build")
    assert neurolna("build", "dbs", "--out", out).returncode == 0
    assert len(report(out)["montecarlo"]) == RUNS
    strict = ("--set", "montecarlo.min_yield_pct=90", "--set", "montecarlo.spec.cmrr_db.min=150")
    assert neurolna("montecarlo", "dbs", "--runs", RUNS, "--out", out, *strict).returncode == 1
    assert report(out)["campaigns"]["montecarlo"]["yield_pct"] == 0
    fewer = neurolna("montecarlo", "dbs", "--runs", 1, "--out", out, *strict)
    assert fewer.returncode == 1 and f"failed campaign of {RUNS} chips" in fewer.stderr
    assert len(report(out)["montecarlo"]) == RUNS and (out / "dbs/datasheet.html").exists()
    neurolna("montecarlo", "dbs", "--runs", 1, "--seed", 1, "--out", out)
    assert report(out)["montecarlo"][0]["metrics"] != report(local)["montecarlo"][0]["metrics"]
    neurolna("layout", "dbs", "--out", out, "--set", "sizes.tail_units=8")
    assert "montecarlo" not in report(out)


def test_a_run_without_a_result_fails_and_is_listed(out):
    done = neurolna(
        "montecarlo", "dbs", "--runs", 2, "--out", out, "--set", "conditions.reference_v=1.78"
    )
    totals = report(out)["campaigns"]["montecarlo"]
    assert done.returncode == 1 and "seed 0, run 1: operating point" in done.stdout
    assert (totals["passed"], totals["yield_pct"], len(totals["failures"])) == (False, 0, 3)
    assert totals["failures"][-1].startswith("the guarantee: 0 % of the chips")


def test_an_interrupted_campaign_resumes_to_the_same_result(local, out):
    arguments = ["montecarlo", "dbs", "--runs", str(RUNS), "--out", out]
    campaign = subprocess.Popen([*COMMAND, *arguments, "--jobs", "1"])
    wait_for(lambda: journal_lines(out) >= 3, campaign)
    campaign.kill()
    campaign.wait()
    finished = journal_lines(out)
    with (out / "dbs/.state/montecarlo.journal").open("a") as journal:
        journal.write('{"seed 0, run 11": {"metr')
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
        campaign = start(
            *COMMAND, "montecarlo", "dbs", "--runs", RUNS, "--out", out, "--scheduler", address
        )
        wait_for(lambda: journal_lines(out) >= 4, campaign)
        dask(*worker)  # it joins late, and must do the rest
        first.send_signal(signal.SIGKILL)
        assert journal_lines(out) < RUNS
        assert campaign.wait() == 0
        assert not (bare / "none").exists()
        scheduler.kill()
        scheduler.wait()
    assert report(out)["montecarlo"] == report(local)["montecarlo"]
    gone = neurolna("corners", "dbs", "--out", out, "--scheduler", address, NEUROLNA_TIMEOUT_S=3)
    assert refused(gone, address, "no Dask scheduler") and report(out)["passed"]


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
