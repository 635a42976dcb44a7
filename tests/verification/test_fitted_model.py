"""The fitted model: its response, its blocks, its noise, and its check against ngspice."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neurolna.scripts import built as builds
from neurolna.scripts import design_file
from neurolna.scripts.job import Options
from neurolna.verification.benches import response
from neurolna.verification.replay import model, rational, slow_swings, streaming
from neurolna.verification.replay.channel import Signal
from neurolna.verification.replay.streaming import Player
from support import neurolna, refused

pytestmark = pytest.mark.xdist_group("fitted_model")
HZ, RATE = np.logspace(-7, 7, 351), 30_000


def band_pass(low_hz, high_hz, quality, hz=HZ):
    low, high = 1j * hz / low_hz, 1j * hz / high_hz
    return -100 * low / (1 + low) / (1 + high / quality + high**2)


@settings(max_examples=10)
@given(st.floats(-2, 2.5), st.floats(3, 4.2), st.floats(0.3, 0.75))
def test_a_band_pass_is_fitted_and_filters_a_tone_as_its_response_says(low, high, quality):
    shape = (10**low, 10**high, quality)
    fitted = rational.fitted(response.band(HZ, band_pass(*shape)))
    assert 0 < len(fitted.poles) <= 4 and (fitted.poles.real < 0).all()
    hz, step_s = shape[1] / 2, 1 / shape[1] / 100
    phase = 2 * np.pi * hz * step_s * np.arange(40_000)
    output = rational.Filter(fitted, step_s)(np.cos(phase))[-200:]
    phasor = 2 * np.mean(output * np.exp(-1j * phase[-200:]))
    assert phasor == pytest.approx(band_pass(*shape, hz), rel=0.005)


def test_a_response_that_no_poles_follow_is_refused():
    rough = 1 + 0.05 * np.random.default_rng(0).standard_normal(len(HZ))
    with pytest.raises(rational.SimulationFailed, match="poles follow"):
        rational.fitted(response.band(HZ, rough * band_pass(1, 5000, 0.6)))


def test_the_blocks_leave_no_seam():
    fitted = model.FittedModel(
        rational.fitted(response.band(HZ, band_pass(1, 7e3, 0.6))), 0, (1, 1), 4
    )
    volts = np.tile(np.random.default_rng(0).standard_normal(100), 10)  # each block has one mean
    whole, pieces = (
        np.concatenate([*fitted.linear(lambda a, b: volts[a:b], len(volts), RATE, block)])
        for block in (1000, 300)
    )
    assert len(whole) == len(volts) and pieces == pytest.approx(whole, abs=1e-9)


def test_a_tone_is_rectified_into_a_shift_across_blocks():
    pole = np.array([-2 * np.pi * 100], complex)
    passing = rational.fitted(response.band(HZ, band_pass(100, 7e3, 0.6)))
    fitted = model.FittedModel(passing, 0, (1, 1), 4, rational.Rational(pole, 0.5 * pole, 0))
    volts = 1e-3 * np.sin(2 * np.pi * np.arange(3000) / 30)
    blocks = fitted.linear(lambda a, b: volts[a:b], len(volts), RATE, 300)
    settled = np.concatenate([*blocks])[-900:-300]
    assert settled.mean() == pytest.approx(-0.5 * settled.var(), rel=0.02)


@pytest.fixture(scope="module")
def player(built, pdk):
    bench = builds.extracted_bench(design_file.load("dbs"), pdk, built, Options())
    return Player(bench, RATE, 300_000)


def spikes(count, peak_uv):
    microvolts = 10 * np.random.default_rng(1).standard_normal(count)
    microvolts[count // 2 :][:30] -= peak_uv * np.hanning(30)
    return microvolts


def test_the_noise_is_what_is_reported(player):
    blocks = []
    player.play(Signal("", 300_000, RATE, lambda a, b: np.zeros(b - a)), (0, 0), blocks.append)
    uvrms = 1e6 * np.concatenate(blocks).std() / player.run.response.gain
    assert len(blocks) > 1 and uvrms == pytest.approx(player.noise_uvrms, rel=0.03)


def checked(player, microvolts):
    """The excerpts, the worst first."""
    signal = Signal("", len(microvolts), RATE, lambda a, b: 1e-6 * microvolts[a:b])
    return player.checked([signal], [player.play(signal, None, lambda _: None)])


def test_a_wrong_model_fails_its_check(player, monkeypatch):
    assert checked(player, spikes(200, 300))[0].agrees
    monkeypatch.setattr(player, "model", replace(player.model, swing_v=(0.03, 0.03)))
    assert not checked(player, spikes(200, 300))[0].agrees


def test_the_check_holds_on_noise_that_fills_the_band(player):
    assert checked(player, spikes(200, 0))[0].agrees


def test_a_slow_swing_fails_the_check_though_the_largest_output_passes(player):
    seconds = np.arange(3 * RATE) / RATE
    slow = 1000 * np.sin(2 * np.pi * seconds) + 100 * np.sin(2 * np.pi * 20 * seconds)
    worst, *_, best = checked(player, slow)
    assert (worst.kind, best.kind) == (streaming.SLOW, streaming.PEAK)
    assert worst.error_pct > 6 and best.agrees


def stretches(band, grid, volts, block):
    search = slow_swings.Search(band, 1000, grid)
    for start in range(0, len(volts), block):
        search.add(volts[start : start + block])
    return search.worst


@pytest.mark.parametrize("block", [777, 100_000])
def test_slow_swings_are_found_wherever_they_are_and_beside_louder_channels(block):
    band, seconds = response.band(HZ, band_pass(0.25, 7e3, 0.6)), np.arange(60_000) / 1000
    grid = slow_swings.Binning.of(band, 1000, len(seconds))
    fast = np.sin(2 * np.pi * 100 * seconds)
    late = np.sin(2 * np.pi * 0.5 * seconds) * (seconds >= 54)
    channels = [0.11 * fast, 0.1 * late, 0.1 * fast, 0.02 * fast, 1e-4 * fast, 0 * fast]
    found = [stretches(band, grid, volts, block) for volts in channels]
    taken = slow_swings.to_check(found, grid, least_v=0.9e-3)
    assert {number for number, _ in taken} == {0, 1, 3}
    assert all(stretch.start > 53_000 for number, stretch in taken if number == 1)


def test_a_stand_in_keeps_the_slow_swing_and_the_size_of_the_fast_one():
    band, seconds = response.band(HZ, band_pass(0.25, 7e3, 0.6)), np.arange(7 * RATE) / RATE
    fitted = model.FittedModel(rational.fitted(band), 0, (1, 1), 4)
    volts = 1e-3 * np.sin(2 * np.pi * seconds) + 2e-4 * np.sin(2 * np.pi * 1500 * seconds)
    grid = slow_swings.Binning.of(band, RATE, len(volts))
    signal = Signal("", len(volts), RATE, lambda a, b: volts[a:b])
    found = slow_swings.stand_in(
        fitted, -100, signal, slow_swings.StrainedStretch(first_v=-0.002), grid
    )
    fast = found - 1e-3 * np.sin(2 * np.pi * (np.arange(grid.bins) + 0.5) * grid.width / RATE)
    assert len(found) <= 1000 and found[0] == pytest.approx(2e-5)
    assert fast.std() == pytest.approx(2e-4 / np.sqrt(2), rel=0.05)


def test_every_channel_of_a_long_file_is_replayed_and_a_hard_clip_is_not_passed(out, tmp_path):
    count = 210_000
    table = np.column_stack([spikes(count, 100), np.zeros(count), spikes(count, 400)])
    np.save(path := tmp_path / "long.npy", table.astype(np.float32))
    command = ("replay", "dbs", path, "--rate", RATE, "--unit", "uV", "--out", out)
    assert refused(neurolna(*command, "--channel", 0), "200,000", "--model")
    done = neurolna(*command, "--model", "--no-noise")
    assert done.returncode == 0, done.stdout + done.stderr
    summary = json.loads((out / "dbs/replay/long.model.json").read_text())
    volts = np.load(out / "dbs/replay/long.model.npy") - summary["rest_v"]
    assert volts.shape == table.shape
    checks = summary["checks"]
    assert [each["channel"] for each in checks if each["kind"] == streaming.PEAK] == ["2"]
    assert summary["check"]["error_pct"] == max(each["error_pct"] for each in checks)
    assert np.abs(volts).max(axis=0) == pytest.approx([0.009, 0, 0.036], abs=0.002)
    assert [each["clipped_samples"] for each in summary["channels"]] == [0] * 3
    np.save(path, np.outer(spikes(200, 50_000), [1, 0, 0]))
    done = neurolna(*command, "--model")
    summary = json.loads((out / "dbs/replay/long.model.json").read_text())
    assert done.returncode == 1 and not (out / "dbs/replay/long.model.npy").exists()
    assert not summary["check"]["passed"] and summary["channels"][0]["clipped_samples"] > 10


@pytest.mark.soak
def test_a_quiet_amplifier_keeps_its_units_and_a_slow_one_loses_some(tmp_path):
    def scored(name, *options):
        done = neurolna("score", name, "--out", tmp_path, *options)
        assert done.returncode == 0, done.stdout + done.stderr
        units = json.loads((tmp_path / name / "replay/score.json").read_text())["units"]
        return [np.mean([u[f"accuracy_{when}"] for u in units]) for when in ("before", "after")]

    before, quiet = scored("spike")
    again, slow = scored("dbs", "--set=conditions.load_pf=100")
    assert again == before > 0.4 and quiet > before - 0.2 and slow < quiet - 0.1
