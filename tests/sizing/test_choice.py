"""Specs that name no topology, and the advice for those that cannot be met."""

import math
from itertools import pairwise

import pytest

from benchmarks import specs
from neurolna.scripts import design_file, starters
from neurolna.sizing import advice, choice, search
from neurolna.sizing.choice import RankedTopology
from neurolna.sizing.search import Goal
from neurolna.verification.simulation.conditions import Conditions
from neurolna.verification.spec import Limit
from support import neurolna, refused

_SLOW = """[conditions]\nload_pf = 10\nnoise_band_hz = [0.5, 500]\n[spec]
gain_db = { min = 39, max = 41 }\nf_low_hz = { max = 0.5 }\nf_high_hz = { min = 500 }
noise_floor_uvrms = { max = 1.5 }\npower_uw = { max = 5 }\narea_mm2 = { max = 0.1 }"""
HARD = {
    "fccfn": """[conditions]\nload_pf = 0.5\n[spec]
gain_db = { min = 33, max = 35 }\nf_low_hz = { min = 250, max = 350 }\nf_high_hz = { min = 10000 }
noise_floor_uvrms = { max = 7 }\npower_uw = { max = 6 }\narea_mm2 = { max = 0.02 }""",
    "symmetric": _SLOW,
    "folded_reuse": _SLOW,
    "stacked": """[conditions]\nload_pf = 1\n[spec]
gain_db = { min = 40 }\nf_high_hz = { min = 7000 }\nnoise_floor_uvrms = { max = 6 }
power_uw = { max = 1 }\n[sizer]\nminimise = "power_uw"\n""",
}


def test_those_that_meet_go_by_their_objective_and_the_others_by_their_miss():
    wanted = [
        RankedTopology("nearly", 2, {"area_mm2": 0.01}),
        RankedTopology("meets", 3),
        RankedTopology("misses", 1.5, {"area_mm2": 0.2}),
        RankedTopology("misses more", 1, {"area_mm2": 0.2, "gain_db": 0.1}),
        RankedTopology("refuses", refusal="no room"),
    ]
    assert all(better.rank < worse.rank for better, worse in pairwise(wanted))


def test_the_defaults_give_way_to_the_spec():
    band, spec = Conditions(noise_band_hz=(10, 1000)), {"noise_floor_uvrms": Limit(max=4)}
    found = choice.with_defaults(spec, band)
    assert found["f_low_hz"].max == 10
    own = spec | {"f_low_hz": Limit(max=300)}
    assert choice.with_defaults(own, band) == own


def test_the_ranking_is_the_same_with_one_job_or_two(pdk, monkeypatch):
    monkeypatch.setattr(choice, "_GENERATIONS", 1)
    spec = {"gain_db": Limit(min=40), "f_high_hz": Limit(min=5000)}
    one, two = (choice.ranked(Conditions(), spec, "nef_floor", 0, pdk, jobs) for jobs in (1, 2))
    assert one == two and len({each.objective for each in one}) == 5


def test_a_spec_that_no_topology_can_meet_is_refused(tmp_path):
    path = starters.write(tmp_path / "mine", "spikes")
    done = neurolna("size", path, "--set=spec.noise_floor_uvrms.max=0.3", cwd=tmp_path)
    assert done.returncode == 2 and "no topology can serve" in done.stderr
    assert done.stderr.count("cannot serve") == 5 and not list(tmp_path.glob("build/*"))


def test_sizes_need_their_topology(tmp_path):
    (path := tmp_path / "mine.toml").write_text("format = 1\n[sizes]\nbias_na = 100")
    assert refused(neurolna("layout", path, cwd=tmp_path), "mine.toml", "topology", "name it")


START = dict.fromkeys("abc", 1.0)


class Trade:
    """Noise falls as the root of the power, so the noise's limit has half as far to move."""

    def __init__(self):
        self.variables = dict.fromkeys(START, (0.5, 2))

    def estimate(self, x):
        power = math.prod(x.values())
        return {"power_uw": power, "noise_floor_uvrms": power**-0.5}


def test_the_limit_that_moves_least_is_advised():
    spec = {"power_uw": Limit(max=1), "noise_floor_uvrms": Limit(max=0.5)}
    nearest = Trade().estimate(START)
    found = advice.relaxations(Trade(), Goal(spec, "power_uw"), spec, 0, {}, nearest, START)
    (option,) = specs.advised(advice.in_words(found))
    name, _, value = option.rpartition("=")
    assert name == "--set=spec.noise_floor_uvrms.max" and 1.1 < float(value) < 1.2


def test_the_advice_names_each_table_whose_limit_is_in_the_way():
    found = [advice.Relaxation("power_uw", "max", 3, 0.1), advice.Relaxation("nef", "max", 9, 1)]
    required = design_file.load("dbs").requirements
    assert advice.in_words(found, required).split()[2::2] == [
        "typical.power_uw.max=3",
        "spec.nef.max=9",
    ]


def test_a_small_miss_is_mended_by_each_variable_alone_and_a_large_one_is_not():
    goal = Goal({"power_uw": Limit(max=1)}, "noise_floor_uvrms")
    steps = list(search.small_steps(Trade(), goal, {"power_uw": 0.01}, START))
    assert [[name for name in x if x[name] != 1] for x in steps] == [["a"], ["b"], ["c"]]
    assert all(0.975 < min(x.values()) < 0.985 for x in steps)
    assert not list(search.small_steps(Trade(), goal, {"power_uw": 0.1}, START))


def test_a_miss_that_the_model_cannot_see_is_admitted_as_it_came():
    spec = {"power_uw": Limit(max=1), "cmrr_db": Limit(min=80)}
    nearest = {"power_uw": 0.9, "cmrr_db": 70}
    (found,) = advice.relaxations(Trade(), Goal(spec, "power_uw"), spec, 0, {}, nearest, START)
    assert (found.metric, found.end) == ("cmrr_db", "min") and 68 < found.value < 70


def test_every_random_spec_is_a_design_file(tmp_path):
    for seed in range(20):
        (tmp_path / "mine.toml").write_text(specs.random_spec(seed))
        assert design_file.load(tmp_path / "mine.toml").spec["power_uw"].max >= 3


@pytest.mark.soak
@pytest.mark.parametrize("use", starters.USES)
def test_a_starter_is_met(use, tmp_path):
    done = neurolna("size", starters.write(tmp_path / "mine", use), cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    assert f"\n{design_file.load(tmp_path / 'build/mine_sized.toml').topology} " in done.stderr


@pytest.mark.soak
@pytest.mark.parametrize("topology", HARD)
def test_a_hard_spec_is_met_or_its_advice_is(topology, tmp_path):
    (tmp_path / "mine.toml").write_text(f'format = 1\ntopology = "{topology}"\n{HARD[topology]}')
    done = neurolna("size", "mine.toml", cwd=tmp_path)
    if done.returncode:
        options = specs.advised(done.stdout + done.stderr)
        assert options, done.stdout + done.stderr
        done = neurolna("size", "mine.toml", *options, cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
