"""The one verdict, from a design file's limits and its runs' figures to the words shown."""

import pytest

from neurolna.pdk.errors import InputError
from neurolna.reports import verdict_wording
from neurolna.scripts import design_file, flow, report
from neurolna.verification.campaigns import summary
from neurolna.verification.campaigns.summary import Judged
from neurolna.verification.spec import NOMINAL_POINT, Limit, Range

FILE = """format = 2
topology = "symmetric"
[spec]
gain_db = { min = 39, max = 41 }
f_high_hz = { min = 2000 }
area_mm2 = { max = 0.04 }
[typical]
thd_pct = { max = 1 }
"""
GOOD = {"gain_db": 40, "f_high_hz": 2100, "thd_pct": 0.1, "cmrr_db": 90, "peaking_db": 0}
GOOD |= {"startup_ms": 1, "phase_margin_deg": 70, "leakage_fa": 200}
SLOW = GOOD | {"f_high_hz": 1000}
CHECKED = {name: {"passed": True, "evidence": "it ran"} for name in report.CHECKS}


@pytest.fixture
def loaded(tmp_path):
    def load(*settings, text=FILE):
        (tmp_path / "mine.toml").write_text(text)
        return design_file.load(tmp_path / "mine.toml", settings)

    return load


@pytest.fixture
def ended(pdk, loaded):
    """The report of runs with these figures. None has no result, and no runs no campaign."""

    def assemble(*settings, nominal=GOOD, corners=(GOOD,), chips=(GOOD,) * 59, **more):
        design = loaded(*settings)
        results = [{"checks": CHECKED, "area_mm2": 0.03}, more]
        results += [{"metrics": {"post_layout": nominal}}] if nominal else []
        for name, figures, summed, holds in (
            ("corners", corners, summary.of_corners, lambda over: over.corners),
            ("montecarlo", chips, summary.of_chips, lambda over: over.yield_pct),
        ):
            required = [each for each in design.requirements if holds(each.range)]
            outcomes = ({"metrics": m or {}, "error": None if m else "lost"} for m in figures)
            runs = [Judged.of("a run", design.conditions, required, each) for each in outcomes]
            entries, findings = [run.entry for run in runs], summed(runs)
            totals = summary.totals(runs, findings) | {"metrics": summary.statistics(entries)}
            named = {each.key: own for each, own in findings.items()}
            totals["model_sets"] = {"silicon": []}
            own = {name: entries, "campaigns": {name: totals}, "findings": {name: named}}
            results += [own] * bool(runs)
        return report.assemble(design, pdk, results)

    return assemble


def test_a_design_passes_once_everything_is_shown(ended):
    found = ended()
    assert (found["verdict"], found["passed"], found["reasons"]) == ("pass", True, [])
    assert list(found)[:3] == ["format", "verdict", "reasons"]
    assert [each["passed"] for each in found["spec"].values()] == [True] * 8


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"corners": [GOOD, SLOW]}, "f_high_hz is 1000 at a run, and must be ≥ 2000; 1 of 2"),
        ({"chips": [GOOD] * 9 + [SLOW]}, "in 1 of 10 chips; the yield is 90 %, and must be 95 %"),
        ({"nominal": SLOW}, "f_high_hz is 1000 at the nominal point"),
        ({"nominal": GOOD | {"thd_pct": 2}}, "thd_pct is 2 at the nominal point"),
        ({"area_mm2": 0.05}, "area_mm2 is 0.05"),
        ({"corners": [GOOD | {"peaking_db": 0.6}]}, "≤ 0.5 (a built-in limit)"),
        ({"corners": [GOOD | {"startup_ms": 31}]}, "≤ 30 (a built-in limit)"),
        ({"corners": [GOOD | {"phase_margin_deg": 29}]}, "≥ 30 (a built-in limit)"),
        ({"corners": [GOOD | {"leakage_fa": 99}]}, "≥ 100 (a built-in limit)"),
        ({"corners": [{"gain_db": 40}]}, "f_high_hz could not be measured at a run"),
        ({"chips": [GOOD] * 199 + [None]}, "1 of the Monte Carlo chips gave no result"),
        ({"checks": {"drc_magic": {"passed": False, "evidence": "it ran"}}}, "drc_magic fails"),
        ({"problems": ["loop x: it is dead"]}, "loop x: it is dead"),
    ],
)
def test_each_miss_fails_it_and_is_named(fault, reason, ended):
    found = ended(**fault)
    assert (found["verdict"], found["passed"]) == ("fail", False)
    assert reason in found["reasons"][0] and report.failed(found, ["sim"])


@pytest.mark.parametrize(
    ("lacking", "reason"),
    [
        ({"corners": ()}, "Not run: the corners"),
        ({"chips": ()}, "Not run: the Monte Carlo chips"),
        ({"nominal": None, "corners": (), "chips": ()}, "Not run: the benches, the corners"),
        ({"checks": {"lvs_netgen": {"passed": False, "evidence": "not run"}}}, "Not run: lvs_net"),
        ({"chips": [GOOD] * 58}, "--runs 59 would tell"),
    ],
)
def test_what_is_not_shown_leaves_it_incomplete(lacking, reason, ended):
    found = ended(**lacking)
    assert (found["verdict"], found["passed"]) == ("incomplete", False)
    assert len(found["reasons"]) == 1 and reason in found["reasons"][0]
    assert report.failed(found, flow.with_needs(flow.WHOLE)) and not report.failed(found, ["sim"])


def test_a_limit_that_only_the_nominal_chip_meets_is_typical_and_no_spec(ended):
    runs = {"corners": [GOOD | {"cmrr_db": 70}], "chips": [GOOD | {"cmrr_db": 70}] * 59}
    assert ended("typical.cmrr_db.min=80", **runs)["verdict"] == "pass"
    found = ended("spec.cmrr_db.min=80", **runs)
    assert found["verdict"] == "fail" and found["spec"]["cmrr_db"]["passed"] is False
    assert ended("spec.cmrr_db.min=80", corners=(), chips=())["spec"]["cmrr_db"]["passed"] is None


def test_limits_of_one_yield_hold_together_and_another_yield_apart(ended):
    chips = [GOOD] * 94 + [SLOW] * 3 + [GOOD | {"gain_db": 30}] * 3
    found = ended(chips=chips)
    assert found["verdict"] == "fail" and len(found["reasons"]) == 2
    assert ended("spec.gain_db.yield_pct=50", "range.yield_pct=90", chips=chips)["passed"]


def test_the_extremes_are_of_both_campaigns(ended):
    found = ended(corners=[SLOW, None], chips=[GOOD | {"f_high_hz": 3000}])
    assert verdict_wording.extremes(found, "f_high_hz") == (1000, 3000)
    assert verdict_wording.extremes(found, "recovery_ms") is None


def test_one_miss_among_many_is_not_rounded_away():
    assert verdict_wording.percent(100 * 2500 / 2501) == "99.9 %"


def test_a_file_becomes_one_list_of_requirements(loaded):
    wide = "{ min = 38, temperature_c = [0, 85], yield_pct = 0 }"
    design = loaded("range.supply_pct=2", f"spec.gain_db=[{{ min = 39 }}, {wide}]")
    over = Range(supply_pct=2)
    assert [(r.limit, r.range) for r in design.requirements if r.metric == "gain_db"] == [
        (Limit(min=39), over),
        (Limit(min=38), Range((0, 85), 2, yield_pct=0)),
    ]
    nominal = [r.metric for r in design.requirements if r.range == NOMINAL_POINT]
    assert nominal == ["thd_pct", "area_mm2"] and design.spec["gain_db"] == Limit(min=39)


def test_only_a_limit_at_the_corners_replaces_a_built_in_one(loaded):
    def built_in(*settings):
        return {r.metric for r in loaded(*settings).requirements if r.table == "built-in"}

    every = {"peaking_db", "startup_ms", "phase_margin_deg", "leakage_fa"}
    assert built_in() == built_in("spec.startup_ms={max=99, corners=false}") == every
    assert built_in("spec.leakage_fa.min=1", "typical.startup_ms.max=99") == every
    assert built_in("spec.startup_ms.max=99") == every - {"startup_ms"}
    assert built_in("range.stray_fa=0") == every - {"leakage_fa"}


@pytest.mark.parametrize(
    ("added", "words"),
    [
        ("[range]\nyield_pct = 0.95", "range.yield_pct: .* for 95 % write 95"),
        ("[range]\ntemperature_c = [45, 20]", "range.temperature_c: give the lower"),
        ("[range]\nsupply_pct = 50", "range.supply_pct: should be less"),
        ("[range]\ncorners = false", "range.corners: unknown key"),
        ("[spec.cmrr_db]\nmin = 1\nyeld_pct = 50", "spec.cmrr_db.yeld_pct: .*mean yield_pct"),
        ("[spec.cmrr_db]\nyield_pct = 50", "spec.cmrr_db: give min, max or both"),
        ("[spec.crosstalk_db]\nmax = -60", "spec.crosstalk_db: no campaign measures it"),
        ("cmrr_db = []", "typical.cmrr_db: should be a table"),
        ("cmrr_db = { min = 1, yield_pct = 50 }", "typical.cmrr_db.yield_pct: unknown key"),
        ("gain_shift_db = { min = 1 }", "typical.gain_shift_db: unknown metric"),
        ("gain_db = { min = 50 }", "typical.gain_db: nothing is both ≥ 50 and"),
    ],
)
def test_a_wrong_limit_or_range_is_named(added, words, loaded):
    with pytest.raises(InputError, match=f"mine.toml: {words}"):
        loaded(text=FILE + added)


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
    found = summary.yield_of(good, runs, asked)
    assert (found["passed"], found.get("runs_to_tell")) == (passed, needed)


def test_as_many_runs_as_it_asks_for_do_tell():
    needed = summary.yield_of(194, 200, 95)["runs_to_tell"]
    assert summary.yield_of(int(0.97 * needed), needed, 95)["passed"]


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
    def result(passed, runs, seed):
        return {"campaigns": {"montecarlo": {"passed": passed, "runs": runs, "seed": seed}}}

    objection, new = flow.STEPS["montecarlo"].objection, result(passed, runs, seed)
    assert (not objection(new, result(False, 200, 0))) == replaces
    assert not objection(new, result(True, 200, 0))
