"""What a campaign's runs say about the spec, from a design file's limits to the words shown."""

import pytest

from neurolna.pdk.errors import InputError
from neurolna.reports import campaign_wording
from neurolna.reports.datasheet import ranges
from neurolna.scripts import design_file, report
from neurolna.scripts.steps.campaign import per_run
from neurolna.verification.campaigns import summary, verdicts
from neurolna.verification.spec import Limit

SPEC = """format = 1
topology = "symmetric"
[spec]
gain_db = { min = 39, max = 41 }
f_high_hz = { min = 2000 }
thd_pct = { max = 1 }
area_mm2 = { max = 0.04 }
"""
GOOD = {"gain_db": 40, "f_high_hz": 2100, "peaking_db": 0, "startup_ms": 1, "phase_margin_deg": 70}
SLOW = GOOD | {"f_high_hz": 1000}
YIELD = "montecarlo.min_yield_pct=50"


@pytest.fixture
def ended(pdk, tmp_path):
    """The report of a campaign whose runs have these figures. None is a run without a result."""

    def assemble(campaign, figures, *settings, outside=()):
        (tmp_path / "mine.toml").write_text(SPEC)
        design = design_file.load(tmp_path / "mine.toml", settings)

        def run(metrics, held):
            outcome = {"metrics": metrics or {}, "error": None if metrics else "no result"}
            limits = per_run(getattr(design, campaign).spec) if held else {}
            where = {"held": held} if campaign == "corners" else {}
            return {"name": "a run", **where} | summary.judged(outcome, limits, GOOD)

        runs = [run(m, True) for m in figures] + [run(m, False) for m in outside]
        if campaign == "corners":
            totals = summary.of_corners(runs, design.corners.temperature_c)
        else:
            totals = summary.of_montecarlo(runs, 0, design.montecarlo)
        return report.assemble(design, pdk, [{campaign: runs, "campaigns": {campaign: totals}}])

    return assemble


@pytest.mark.parametrize(
    ("settings", "verdict"),
    [
        ([], "not judged"),
        (["corners.spec.gain_shift_db.min=-1"], "not judged"),
        (["corners.spec.gain_db={min=38, max=41}"], "not judged"),
        (["corners.spec.gain_db={min=39}"], "not judged"),
        (["corners.spec.area_mm2.max=0.04"], "not judged"),
        (["spec.phase_margin_deg.min=20"], "not judged"),  # only the built-in limit is tighter
        (["corners.spec.peaking_db.max=0.5"], "not judged"),  # and here only the built-in is held
        (["corners.spec.gain_db={min=39, max=41}"], "pass"),
        (["corners.spec.gain_db={min=39.5, max=40.5}"], "pass"),
        (["corners.spec.f_high_hz.min=2000"], "fail"),
        (["corners.spec.f_high_hz.min=1500"], "fail"),
    ],
)
def test_corners_pass_only_if_they_hold_a_limit_of_the_spec(settings, verdict, ended):
    totals = ended("corners", [SLOW, SLOW], *settings)["campaigns"]["corners"]
    assert (totals["verdict"], totals["passed"]) == (verdict, verdict != "fail")
    assert totals["meets_spec_pct"] == 0


@pytest.mark.parametrize(
    ("settings", "verdict", "yield_pct"),
    [
        ([], "not judged", 25),
        (["montecarlo.median.gain_db={min=39, max=41}"], "not judged", 25),
        ([YIELD], "fail", 25),
        (["montecarlo.min_yield_pct=25"], "incomplete", 25),
        (["montecarlo.min_yield_pct=8"], "pass", 25),
        ([YIELD, "montecarlo.spec.f_high_hz.min=900"], "not judged", 100),
        ([YIELD, "montecarlo.spec.gain_db={min=39, max=41}"], "pass", 100),
    ],
)
def test_a_yield_stands_beside_the_share_that_meets_the_spec(settings, verdict, yield_pct, ended):
    chips = [m | {"thd_pct": 0.1} for m in (GOOD, *[SLOW] * 3)] * 4
    found = ended("montecarlo", chips, *settings)
    totals, shown = found["campaigns"]["montecarlo"], campaign_wording.endings(found)["montecarlo"]
    passed = {"fail": False, "incomplete": None}.get(verdict, True)
    assert (totals["verdict"], totals["passed"]) == (verdict, passed)
    assert (totals["yield_pct"], totals["meets_spec_pct"]) == (yield_pct, 25)
    assert f"is {yield_pct} %" in shown.text and "25 % of 16 runs meet [spec]" in shown.text
    assert "Runs that miss: f_high_hz (12)." in shown.text and shown.verdict == verdict


@pytest.mark.parametrize(
    ("good", "runs", "asked", "passed", "needed"),
    [
        (1, 1, 95, None, 59),  # 0.95 ** 59 is the first power under 0.05
        (58, 58, 95, None, 59),
        (59, 59, 95, True, None),
        (200, 200, 99, None, 299),
        (196, 200, 95, True, None),
        (190, 200, 95, None, None),
        (200, 200, 100, None, None),
        (189, 200, 95, False, None),
        (0, 1, 95, False, None),
        (0, 3, 0, True, None),
    ],
)
def test_a_yield_passes_only_when_its_lower_bound_does(good, runs, asked, passed, needed):
    found = summary.yield_of([{"passed": k < good} for k in range(runs)], asked)
    assert (found["passed"], found.get("runs_to_tell")) == (passed, needed)


def test_as_many_runs_as_it_asks_for_do_tell():
    needed = summary.yield_of([{"passed": k >= 6} for k in range(200)], 95)["runs_to_tell"]
    assert summary.yield_of([{"passed": k >= 0.03 * needed} for k in range(needed)], 95)["passed"]


@pytest.mark.parametrize(
    ("passed", "runs", "seed", "replaces"),
    [
        (None, 1, 0, False),
        (True, 100, 0, False),
        (None, 200, 1, False),
        (None, 400, 0, True),
        (True, 200, 1, True),
    ],
)
def test_only_as_many_chips_overturn_a_failed_campaign(passed, runs, seed, replaces):
    new, earlier = {"passed": passed, "runs": runs, "seed": seed}, {"runs": 200, "seed": 0}
    assert verdicts.overturns(new, earlier | {"passed": False}) == replaces
    assert verdicts.overturns(new, earlier | {"passed": True})


@pytest.mark.parametrize("table", ["montecarlo", "guarantee"])
def test_a_fraction_is_not_taken_for_a_percentage(table):
    with pytest.raises(InputError, match=rf"{table}\.min_yield_pct: .* for 95 % write 95"):
        design_file.load("dbs", [f"{table}.min_yield_pct=0.95"])


def test_hold_spec_holds_the_spec_beside_the_corners_own_limits(ended):
    hold, good = "corners.hold_spec=true", GOOD | {"thd_pct": 0.1}
    totals = ended("corners", [good], hold, outside=[SLOW])["campaigns"]["corners"]
    assert totals["verdict"] == "pass"
    assert totals["spec_held"] == ["gain_db", "f_high_hz", "thd_pct"]
    for fault in ({"f_high_hz": 1000}, {"thd_pct": 2}, {"peaking_db": 1}, {"startup_ms": 50}):
        wider = "corners.spec.f_high_hz.min=500"
        assert not ended("corners", [good | fault], hold, wider)["campaigns"]["corners"]["passed"]
    limits = design_file.load("array64", [hold, "corners.spec.gain_db={min=38, max=40}"]).corners
    assert limits.spec["gain_db"] == Limit(39, 40) and "crosstalk_db" not in limits.spec
    with pytest.raises(InputError, match=r"corners\.spec\.gain_db: nothing is both"):
        design_file.load("dbs", [hold, "corners.spec.gain_db.max=30"])


def test_corners_outside_the_held_range_are_counted_apart(ended):
    found = ended("corners", [GOOD, SLOW], outside=[SLOW, SLOW, SLOW])
    totals = found["campaigns"]["corners"]
    assert [totals[key] for key in ("runs", "held_passed", "outside_runs")] == [5, 2, 3]
    assert (totals["meets_spec_pct"], totals["held_meets_spec_pct"]) == (20, 50)
    assert "2 of 2 runs from 0 to 85 °C" in campaign_wording.endings(found)["corners"].text
    assert ended("corners", [GOOD], outside=[None])["campaigns"]["corners"]["verdict"] == "fail"


def test_a_figure_that_a_run_lacks_is_a_miss_and_one_that_none_measures_is_named(ended):
    def chips(figures, *settings):
        return ended("montecarlo", figures, *settings)["campaigns"]["montecarlo"]

    other = "montecarlo.spec.gain_db.min=0"
    unmeasured = chips([GOOD, None], other)
    assert unmeasured["meets_spec_pct"] == 50
    assert unmeasured["spec_not_measured"] == ["thd_pct", "area_mm2"]
    assert chips([GOOD, GOOD | {"thd_pct": 0.1}], other)["meets_spec_pct"] == 50
    assert chips([GOOD])["meets_spec_pct"] == 0  # its THD was asked for, and there is none
    assert chips([None], other)["meets_spec_pct"] == 0


def test_a_limit_that_only_the_guarantee_measures_is_said_to_be_held_there(ended):
    found = ended("corners", [GOOD], "corners.spec.gain_db={min=39, max=41}")
    found["campaigns"]["corners"]["spec_held"].append("thd_pct")
    said = campaign_wording.endings(found)["corners"].text
    assert "leaving out thd_pct, area_mm2, which none of them measures" in said
    assert said.endswith("it holds gain_db, thd_pct (in the guarantee's own runs).")


def test_one_miss_among_many_is_not_rounded_away(ended):
    found = ended("corners", [SLOW, *[GOOD] * 2500])
    assert campaign_wording.endings(found)["corners"].text.startswith("99.9 % of 2501 runs")


def test_the_datasheets_range_covers_the_held_corners_the_chips_and_the_nominal_point(ended):
    found = ended("corners", [SLOW | {"cmrr_db": 120}, None], outside=[GOOD | {"f_high_hz": 10}])
    chips = [GOOD | {"f_high_hz": 3000, "cmrr_db": 70, "thd_pct": 0.5}]
    found["montecarlo"] = ended("montecarlo", chips)["montecarlo"]
    found["metrics"]["post_layout"] = {"gain_db": 40.5, "recovery_ms": 1}
    shown = ranges.of(found)
    assert shown.figures["f_high_hz"] == ranges.Range(1000, 3000, (True, False), incomplete=True)
    assert shown.figures["thd_pct"] == ranges.Range(0.5, 0.5, (False, False), incomplete=False)
    assert shown.figures["gain_db"].greatest == 40.5 and "recovery_ms" not in shown.figures
    assert (shown.figures["cmrr_db"].least, shown.mismatched["cmrr_db"].least) == (120, 70)
    assert shown.over == "2 corners from 0 to 85 °C and 1 Monte Carlo chips"
