"""The room that the sizer leaves for corners and mismatch, and its proof."""

import random
from dataclasses import replace

import pytest

import support
from neurolna.scripts import design_file
from neurolna.sizing import centring
from neurolna.sizing.centring import Centring, Demand
from neurolna.verification.campaigns.varied import Varied
from neurolna.verification.simulation.amplifier import Amplifier
from neurolna.verification.simulation.testbench import Testbench
from neurolna.verification.spec import Limit
from support import neurolna, report

DESIGN = design_file.load("dbs")


@pytest.fixture(scope="module")
def varied(pdk, pool):
    return Varied.of(
        Testbench.of(pdk, Amplifier.of(DESIGN.circuit()), DESIGN.conditions), pdk, pool
    )


def test_the_corner_that_binds_moves_the_nominal_limit_and_fails_the_proof(varied):
    grid = [replace(DESIGN.conditions, supply_v=volts) for volts in (1.71, 1.8, 1.89)]
    limit = Limit(max=1.02 * varied.nominal["power_uw"])
    demand = Demand("corners", {"power_uw": limit}, grid)
    found = Centring([demand], 0, print)
    found.survey(varied)
    assert demand.binding == grid[-1:]
    assert found.narrowed({})["power_uw"].max == pytest.approx(limit.max / 1.05, rel=0.01)
    (failure,) = found.failures(varied)
    assert "2 of 3 corners" in failure and "1.89 V" in failure


def test_the_chips_spread_centres_a_window_and_each_proof_has_a_new_seed(varied, monkeypatch):
    monkeypatch.setattr(centring, "_SEARCH_CHIPS", 6)
    monkeypatch.setattr(centring, "PROOF_CHIPS", 2)
    said, hz = [], varied.nominal["f_high_hz"]
    found = Centring(
        [Demand("montecarlo", {"f_high_hz": Limit(hz / 2, 2 * hz)}, (), 95)], 0, said.append
    )
    found.survey(varied)
    inner = found.narrowed({})["f_high_hz"]
    assert 0.51 * hz < inner.min < 0.6 * hz and 1.7 * hz < inner.max < 1.98 * hz
    assert found.failures(varied) == found.failures(varied) == [] and len(set(said)) == 2


def test_a_window_that_the_spread_closes_keeps_its_middle():
    demand = Demand("corners", {"f_low_hz": Limit(190, 210)}, reach={"f_low_hz": (0.1, 0.1)})
    inner = Centring([demand], 0, print).narrowed({})["f_low_hz"]
    assert 190 < inner.min < 200 < inner.max < 210


def test_a_held_limit_on_stray_current_is_proved_at_the_corners():
    design = design_file.load("dbs", ["corners.hold_spec=true", "spec.leakage_fa.min=100"])
    asked = centring.demands(design.conditions, design.corners, design.montecarlo, design.guarantee)
    assert [d.title for d in asked if "leakage_fa" in d.spec] == ["corners"]


def guaranteed_spec(seed):
    """Limits on what the pins show, with the power of an NEF of 7.5 and room for the capacitors."""
    chance = random.Random(seed)
    gain, top, noise = (chance.uniform(*span) for span in ((34, 41), (500, 3000), (5, 9)))
    power = 0.3 + 2.8 * (7.5 / 6.2) ** 2 * (6.2 / noise) ** 2 * top / 2300
    return (
        'format = 1\ntopology = "symmetric"\n[conditions]\nnoise_band_hz = [0.5, 50e3]\n'
        f"load_pf = {4 * 10 ** ((40 - gain) / 20) * (6 / noise) ** 2:.1f}\n[spec]\n"
        f"gain_db = {{ min = {gain - 1:.1f}, max = {gain + 1:.1f} }}\n"
        f"f_low_hz = {{ min = 0.1, max = 1 }}\nf_high_hz = {{ min = {top:.0f} }}\n"
        f"noise_floor_uvrms = {{ max = {noise:.2f} }}\npower_uw = {{ max = {power:.2f} }}\n"
        "area_mm2 = { max = 0.05 }\n[corners]\ntemperature_c = [20, 45]\nsupply_pct = 5\n"
        "hold_spec = true\n[montecarlo]\nmin_yield_pct = 95\n"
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
    assert found["passed"] and [c["verdict"] for c in found["campaigns"].values()] == ["pass"] * 2
