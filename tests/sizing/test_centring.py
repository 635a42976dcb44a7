"""The room that the sizer leaves for corners and mismatch, and its proof."""

import random

import pytest

import support
from neurolna.scripts import design_file
from neurolna.sizing import centring
from neurolna.sizing.centring import Centring
from neurolna.verification.campaigns import varied as campaigns
from neurolna.verification.campaigns.varied import Varied
from neurolna.verification.simulation.amplifier import Amplifier
from neurolna.verification.simulation.testbench import Testbench
from neurolna.verification.spec import Limit, Range, Requirement
from support import neurolna, report

DESIGN = design_file.load("dbs")


@pytest.fixture(scope="module")
def varied(pdk, pool):
    return Varied.of(
        Testbench.of(pdk, Amplifier.of(DESIGN.circuit()), DESIGN.conditions), pdk, pool
    )


def test_the_corner_that_binds_moves_the_nominal_limit_and_fails_the_proof(varied):
    limit = Limit(max=1.02 * varied.nominal["power_uw"])
    found = Centring([Requirement("power_uw", limit, Range((27, 27), 5, 0, 0))], 0, print)
    found.survey(varied)
    (binding,) = found.binding
    assert "1.89 V" in binding
    assert found.narrowed({})["power_uw"].max == pytest.approx(limit.max / 1.05, rel=0.015)
    assert found.failures(varied) == [f"{binding}: misses power_uw {limit}"]


def test_the_chips_spread_centres_a_window_and_each_proof_has_a_new_seed(varied, monkeypatch):
    monkeypatch.setattr(centring, "_SEARCH_CHIPS", 6)
    monkeypatch.setattr(campaigns, "CHIPS", 2)
    said, hz = [], varied.nominal["f_high_hz"]
    required = Requirement("f_high_hz", Limit(hz / 2, 2 * hz), Range(yield_pct=75, corners=False))
    found = Centring([required], 0, said.append)
    found.survey(varied)
    inner = found.narrowed({})["f_high_hz"]
    assert 0.51 * hz < inner.min < 0.6 * hz and 1.7 * hz < inner.max < 1.98 * hz
    assert found.failures(varied) == found.failures(varied) == []
    assert len({line for line in said if "11 of 11 chips" in line}) == 2


def test_a_window_that_the_spread_closes_keeps_its_middle():
    reach = {Requirement("f_low_hz", Limit(190, 210), Range()): (0.1, 0.1)}
    inner = Centring([], 0, print, reach).narrowed({})["f_low_hz"]
    assert 190 < inner.min < 200 < inner.max < 210


def test_a_limit_on_stray_current_is_proved_at_the_corners(varied):
    required = design_file.load("dbs", ["spec.leakage_fa.min=1e4"]).requirements
    (failure,) = Centring([r for r in required if r.limit.min == 1e4], 0, print).failures(varied)
    assert "1.71 V, 37 °C: misses leakage_fa" in failure


def guaranteed_spec(seed):
    """Limits on what the pins show, with the power of an NEF of 7.5 and room for the capacitors."""
    chance = random.Random(seed)
    gain, top, noise = (chance.uniform(*span) for span in ((34, 41), (500, 3000), (5, 9)))
    power = 0.3 + 2.8 * (7.5 / 6.2) ** 2 * (6.2 / noise) ** 2 * top / 2300
    return (
        'format = 2\ntopology = "symmetric"\n[conditions]\nnoise_band_hz = [0.5, 50e3]\n'
        f"load_pf = {4 * 10 ** ((40 - gain) / 20) * (6 / noise) ** 2:.1f}\n[spec]\n"
        f"gain_db = {{ min = {gain - 1:.1f}, max = {gain + 1:.1f} }}\n"
        f"f_low_hz = {{ min = 0.1, max = 1 }}\nf_high_hz = {{ min = {top:.0f} }}\n"
        f"noise_floor_uvrms = {{ max = {noise:.2f} }}\npower_uw = {{ max = {power:.2f} }}\n"
        "area_mm2 = { max = 0.05 }\n"
    )


@support.seeds(0, 5)
def test_a_random_spec_holds_at_the_corners_and_on_a_fresh_seed(seed, tmp_path):
    (tmp_path / "mine.toml").write_text(guaranteed_spec(seed))
    done = neurolna("size", "mine.toml", "--out", "sized.toml", cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    for command in (["corners"], ["montecarlo", "--seed", 7]):
        done = neurolna(*command, "sized.toml", cwd=tmp_path)
        assert done.returncode == 0, done.stdout + done.stderr
    found = report(tmp_path / "build", "sized")
    assert found["verdict"] == "pass"
