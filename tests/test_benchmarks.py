"""The benchmarks' verdicts. No test here depends on how long anything takes."""

import subprocess
import sys

import pytest

from benchmarks import drawing, release, samples, scaling, simulating
from benchmarks.samples import Benchmark, Measurement
from neurolna.pdk.errors import ToolError
from support import ROOT


def timed(*seconds):
    return [Measurement(s, 1) for s in seconds]


def test_a_row_passes_on_its_medians_and_only_with_the_same_result():
    assert Benchmark("", timed(1, 1, 50), timed(1, 30, 30), 30).passed
    assert not Benchmark("", timed(1, 1.1, 1.1), timed(30, 30, 900), 30).passed
    assert not Benchmark("", timed(1), timed(99), 30, comparable=False).passed
    assert not Benchmark("", timed(1), correct=False).passed


def test_a_figure_that_differs_or_is_missing_is_named():
    names = "supply_ua gain_db f_high_hz noise_uvrms noise_floor_uvrms cmrr_db psrr_db zin_mohm"
    ours = dict.fromkeys(names.split(), 2.0)
    assert simulating.furthest(ours, ours | {"gain_db": 3}) == ("gain_db", 0.5)
    assert simulating.furthest(ours, {})[1] == float("inf")


def test_work_that_fails_gets_no_time(tmp_path):
    with pytest.raises(ToolError, match="no luck"):
        samples.process([sys.executable, "-c", "exit('no luck')"], tmp_path)


def test_our_pair_has_the_gates_of_the_one_it_is_set_against(tmp_path):
    assert samples.ours("pair", tmp_path).seconds > 0
    assert drawing.devices(tmp_path) == "84 gates"


def test_an_unknown_group_is_named():
    command = [sys.executable, "-m", "benchmarks", "drawnig"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 2 and "drawnig" in done.stderr and "drawing" in done.stderr


def test_a_row_that_takes_longer_than_it_may_is_a_miss():
    assert Benchmark("quick", [Measurement(239, 1)], most_s=240).passed
    assert not Benchmark("slow", [Measurement(241, 1)], most_s=240).passed


def test_figures_that_moved_from_the_releases_are_named():
    before = dict.fromkeys(release.COMPARED, 50.0) | {"psrr_db": 110}
    near = before | {"gain_db": 50.01, "f_high_hz": 50.2, "cmrr_db": 50.4, "psrr_db": 109.6}
    far = before | {"gain_db": 50.03, "f_high_hz": 50.3, "cmrr_db": 50.6, "psrr_db": 109.4}
    del far["startup_ms"]
    assert not release.differing(near, before)
    moved = ["gain_db", "f_high_hz", "cmrr_db", "psrr_db", "startup_ms"]
    assert release.differing(far, before) == moved


def test_time_or_memory_that_outgrows_the_job_is_a_miss():
    small = Measurement(0, 100, processor_s=2)
    assert scaling.keeps_pace(small, Measurement(0, 900, processor_s=19), 10)
    assert not scaling.keeps_pace(small, Measurement(0, 900, processor_s=21), 10)
    assert not scaling.keeps_pace(small, Measurement(0, 1100, processor_s=19), 10)
