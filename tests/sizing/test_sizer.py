"""From a spec to a clean layout, and the specs that cannot be met."""

import math
import random
import re
from dataclasses import replace

import pytest

import support
from neurolna.pdk import arrays
from neurolna.schematics.topologies import TOPOLOGIES
from neurolna.scripts import design_file
from neurolna.sizing import problem, search, tables, trimming
from neurolna.sizing.models import MODELS
from neurolna.sizing.models.model import first_remedies
from neurolna.sizing.search import Goal
from neurolna.verification.benches import core
from neurolna.verification.simulation import testbench
from neurolna.verification.simulation.amplifier import Amplifier
from neurolna.verification.spec import Limit
from support import neurolna, refused, report

HEAD = 'format = 1\ntopology = "fccfn"\n'
SPEC = "[spec]\ngain_db = { min = 45, max = 47 }\nf_high_hz = { min = 7000 }\n"


def nominal(name):
    return support.nominal_only(design_file.shipped()[name].read_text())


def random_spec(seed):
    """Fair limits: an NEF of 2.6, and the area that the noise asks of the input capacitors."""
    chance = random.Random(seed)
    gain, top, noise, supply = (
        chance.uniform(*span) for span in ((34, 48), (3e3, 10e3), (3, 8), (1.2, 1.8))
    )
    current = 0.15 + 1.6 * (2.6 / 2.16) ** 2 * (3.8 / noise) ** 2 * top / 7200
    area = 0.035 + 0.03 * (3.8 / noise) ** 2 * 10 ** ((46 - gain) / 40)
    return (
        f"{HEAD}[conditions]\nsupply_v = {supply:.2f}\nload_pf = 1\n[spec]\n"
        f"gain_db = {{ min = {gain - 0.7:.1f}, max = {gain + 0.7:.1f} }}\n"
        f"f_low_hz = {{ min = 170, max = 230 }}\nf_high_hz = {{ min = {top:.0f} }}\n"
        f"noise_floor_uvrms = {{ max = {noise:.2f} }}\nsupply_ua = {{ max = {current:.2f} }}\n"
        f"area_mm2 = {{ max = {area:.3f} }}\n"
    )


@support.seeds(0, 10)
def test_a_random_spec_comes_out_clean_and_is_met(seed, tmp_path):
    (tmp_path / "mine.toml").write_text(random_spec(seed))
    done = neurolna("size", "mine.toml", "--out", "sized.toml", cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    for step in ("drc", "lvs"):
        assert neurolna(step, "sized.toml", cwd=tmp_path).returncode == 0
    assert [c["passed"] for c in report(tmp_path / "build", "sized")["checks"].values()] == [
        True
    ] * 5


def test_a_file_without_sizes_is_sized_once_and_then_built(tmp_path):
    text = nominal("dbs").partition("[sizes]")[0]
    (tmp_path / "mine.toml").write_text(text.replace("0.035", "0.045").replace("2.8 }", "3.2 }"))
    first, second = (neurolna("datasheet", "mine.toml", cwd=tmp_path) for _ in range(2))
    assert first.returncode == 0, first.stdout + first.stderr
    assert report(tmp_path / "build", "mine")["spec"]["noise_floor_uvrms"]["passed"]
    assert "Round 1" in first.stderr and "Round 1" not in second.stderr and second.returncode == 0
    assert "[sizes]" in (tmp_path / "build/mine/sizes.toml").read_text()


def test_sizing_again_keeps_comments_and_settings(tmp_path):
    text = nominal("dbs").replace("0.035", "0.05  # µm² are cheap")
    text = text.replace("0.05  # µm² are cheap }", "0.05 }  # µm² are cheap")
    (tmp_path / "mine.toml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    done = neurolna(
        "size",
        "mine.toml",
        "--set",
        "typical.power_uw.max=4",
        "--set",
        "sizer.minimise=area_mm2",
        cwd=tmp_path,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    written = tmp_path / "build/mine_sized.toml"
    comments = [line[line.index("#") :] for line in text.splitlines() if "#" in line]
    assert len(comments) == 5 and all(comment in written.read_text() for comment in comments)
    sized = design_file.load(written)
    assert (sized.spec["power_uw"].max, sized.objective) == (4, "area_mm2")
    assert sized.sizes != design_file.load("dbs").sizes


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (f"{SPEC}nef_floor = {{ max = 0.9 }}", ["spec.nef_floor", "below 1.15"]),
        (f"{SPEC}noise_floor_uvrms = {{ max = 1 }}\nsupply_ua = {{ max = 1 }}", ["NEF of 0.4"]),
        (f"{SPEC}area_mm2 = {{ max = 0.005 }}", ["area_mm2 comes to", "The nearest result has"]),
        ("[spec]\ngain_db = { min = 40 }", ["spec.f_high_hz", "needs a min"]),
        (f'{SPEC}[sizer]\nminimise = "gain_db"', ["sizer.minimise", "nef_floor"]),
    ],
)
def test_an_impossible_spec_names_the_limit_that_binds(spec, words, tmp_path):
    (tmp_path / "mine.toml").write_text(HEAD + spec)
    assert refused(neurolna("size", "mine.toml", cwd=tmp_path), "mine.toml", *words)
    assert not list(tmp_path.glob("build/*"))


def test_every_topology_has_a_model():
    assert set(MODELS) == set(TOPOLOGIES)


class Bowl:
    """The least x + y with x·y ≥ 4 is at (2, 2)."""

    def __init__(self):
        self.variables = {"x": (0.1, 100), "y": (0.1, 100)}

    def estimate(self, p):
        return {"sum": p["x"] + p["y"], "product": p["x"] * p["y"]}


def test_the_search_is_seeded_and_follows_corrections():
    goal = Goal({"product": Limit(min=4)}, "sum")
    found = search.best(Bowl(), goal, 1)
    assert found == search.best(Bowl(), goal, 1) != search.best(Bowl(), goal, 2)
    assert 4 < found["x"] * found["y"] < 4.1 and found["x"] + found["y"] < 4.1
    found = search.best(Bowl(), goal, 1, offsets={"product": math.log(0.25)})
    assert 16 < found["x"] * found["y"] < 16.4


def test_the_tables_run_from_weak_to_strong_inversion(pdk):
    table = tables.table(pdk, "pfet_01v8_lvt")
    weak, strong = table.bias(0.4e-9, 4, 2), table.bias(40e-6, 4, 2)
    assert 20 < weak.gm / 0.4e-9 < 38.7 and strong.gm / 40e-6 < 6
    assert weak.thermal > weak.thermal_as_modelled and weak.thermal >= 2 * 4.14e-21 * weak.gm


def test_trimming_nulls_two_errors_and_never_makes_things_worse():
    def figure(p):
        return math.hypot(math.log(p["a"] / 1.1) + math.log(p["b"] / 0.9), math.log(p["a"] / 1.1))

    assert trimming.least(figure, {"a": 1, "b": 1}) == pytest.approx({"a": 1.1, "b": 0.9}, rel=0.01)
    start = {"a": 1.0}
    assert trimming.least(lambda p: 1 + (p != start) * (1 + p["a"]) ** 8, start) == start


@pytest.mark.soak
@pytest.mark.parametrize(("name", "noise"), [("stacked", 5), ("eng", 1.5)])
def test_a_shipped_design_can_be_resized(name, noise, tmp_path):
    (path := tmp_path / f"{name}.toml").write_text(nominal(name))
    done = neurolna("size", path, "--set", f"typical.noise_floor_uvrms.max={noise}", cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    for step in ("drc", "lvs"):
        assert neurolna(step, f"build/{name}_sized.toml", cwd=tmp_path).returncode == 0


@pytest.mark.parametrize("name", ["stacked", "eng"])
def test_a_model_foretells_its_schematic(name, pdk):
    design = design_file.load(name)
    model = MODELS[design.topology](pdk, design.conditions, design.spec)
    x = search.best(model, Goal(design.spec, design.objective), 0, generations=15)
    x = {**x, **first_remedies(model)}
    amplifier = Amplifier.of(replace(design, sizes=model.sizes(x)).circuit())
    found = core.measure(testbench.Testbench.of(pdk, amplifier, design.conditions)).metrics
    expected = model.estimate(x)
    assert found["gain_db"] == pytest.approx(expected["gain_db"], abs=2)
    for metric in ("f_low_hz", "f_high_hz", "noise_floor_uvrms", "supply_ua"):
        assert found[metric] == pytest.approx(expected[metric], rel=0.35), metric


def test_each_row_of_the_nerve_amplifiers_pair_holds_both_sides_equally(pdk):
    def uneven_rows(mos):
        pattern = arrays.plan_mos([mos, mos], aspect=5).pattern
        return [row for row in pattern if row.count(0) != row.count(1)]

    design = design_file.load("eng")
    model = MODELS["four_stage"](pdk, design.conditions, design.spec)
    least = {name: low for name, (low, _) in model.variables.items()}
    for tail_units in range(6, 65):
        assert not uneven_rows(model.sizes(least | {"tail_units": tail_units}).pair), tail_units
    assert uneven_rows(replace(design.sizes.pair, units=6))


@pytest.mark.parametrize("branch_a", [30e-9, 120e-9, 170e-9, 300e-9, 2e-6])
def test_symmetrics_densest_mirror_stays_saturated_at_any_current(branch_a, pdk):
    design = design_file.load("dbs")
    model = MODELS["symmetric"](pdk, design.conditions, design.spec)
    x = search.best(model, Goal(design.spec, design.objective), 0, generations=2)
    x |= {name: model.variables[name][1] for name in ("mirror_a_per_square", "mirror_length_um")}
    sizes = model.sizes(x | {"branch_a": branch_a, "degeneration_v": 0.15})
    amplifier = Amplifier.of(replace(design, sizes=sizes).circuit())
    found = core.measure(testbench.Testbench.of(pdk, amplifier, design.conditions)).metrics
    assert found["saturation_margin_mv"] > 2 * problem.MARGINS["saturation_margin_mv"]


@pytest.mark.parametrize(
    ("name", "setting"),
    [("stacked", "reference_v=0.9"), ("stacked", "supply_v=1.2"), ("eng", "supply_v=1.2")],
)
def test_conditions_that_leave_no_headroom_are_named(name, setting, tmp_path):
    done = neurolna("size", name, "--set", f"conditions.{setting}", cwd=tmp_path)
    assert refused(done, f"conditions.{setting.partition('=')[0]}", "needs")


@pytest.mark.soak
def test_broadband_can_be_resized_without_flattering_its_nef(tmp_path):
    (path := tmp_path / "broadband.toml").write_text(nominal("broadband"))
    done = neurolna("size", path, "--set", "typical.noise_floor_uvrms.max=4", cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    assert float(re.search(r"nef_floor +([\d.]+)", done.stdout)[1]) > 2.2
    assert neurolna("lvs", "build/broadband_sized.toml", cwd=tmp_path).returncode == 0
