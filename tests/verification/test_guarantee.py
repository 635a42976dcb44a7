"""A guarantee: its runs, the codes that are set for it, and a miss that fails its campaign."""

from dataclasses import replace

import pytest

from neurolna.pdk.errors import InputError
from neurolna.reports import campaign_wording
from neurolna.scripts import design_file
from neurolna.verification.campaigns import corners, guarantee
from neurolna.verification.campaigns.varied import Varied
from neurolna.verification.simulation.amplifier import Amplifier
from neurolna.verification.simulation.conditions import Conditions
from neurolna.verification.simulation.testbench import Testbench
from neurolna.verification.spec import Guarantee, Limit

ASKED = Guarantee({"f_low_shift_pct": Limit(-25, 25)}, (20, 45), 5, 75)
PASSED = {"passed": True, "failures": []}


def runs(*cutoffs):
    outcomes = [{"metrics": {"f_low_hz": hz} if hz else {}, "error": None} for hz in cutoffs]
    return guarantee.judged(list(map(str, cutoffs)), outcomes, ASKED.spec, {"f_low_hz": 100}, None)


def test_its_corners_are_every_process_corner_at_the_ends_of_both_ranges():
    grid = corners.extremes(Conditions(), (20, 45), 5)
    assert len(grid) == 36 and len({c.corner for c in grid}) == 9
    assert {(c.supply_v, c.temperature_c) for c in grid} == {
        (v, t) for v in (1.71, 1.89) for t in (20, 45)
    }


@pytest.mark.parametrize(("pct", "volts"), [(5, {1.71, 1.8, 1.89}), (0, {1.8})])
def test_the_corners_supply_is_the_files(pct, volts):
    limits = design_file.load("dbs", [f"corners.supply_pct={pct}"]).corners
    grid = corners.conditions(Conditions(), (), limits.supply_pct)
    assert {c.supply_v for c in grid} == volts and len(grid) == len(set(grid))


@pytest.mark.parametrize("fault", [126, 74, None])
def test_one_corner_that_misses_fails_the_campaign(fault):
    assert guarantee.with_guarantee(PASSED, guarantee.of_corners(runs(76, 124), ASKED))["passed"]
    totals = guarantee.with_guarantee(PASSED, guarantee.of_corners(runs(100, fault), ASKED))
    assert not totals["passed"] and totals["failures"][0].startswith(f"the guarantee: {fault}:")
    assert campaign_wording.guarantee(totals["guarantee"]).startswith("1 of 2 runs meet")


@pytest.mark.parametrize(
    ("cutoffs", "passed"),
    [((90, 100, 110) * 4, True), ((90, 100, 110, 130), None), ((70, 100, 110, 130), False)],
)
def test_the_chips_must_reach_its_yield(cutoffs, passed):
    assert (
        guarantee.with_guarantee(PASSED, guarantee.of_chips(runs(*cutoffs), ASKED))["passed"]
        == passed
    )


def test_a_run_that_misses_is_judged_again_with_its_codes_set(pdk, pool):
    design = design_file.load("spike")
    varied = Varied.of(
        Testbench.of(pdk, Amplifier.of(design.circuit()), design.conditions), pdk, pool
    )
    off_centre = replace(varied, nominal={**varied.nominal, "f_low_hz": 60})
    grid = varied.corners([design.conditions])
    (as_set,), (centred,) = (off_centre.judged(grid, ASKED.spec, coded) for coded in (False, True))
    assert as_set["missed"] == ["f_low_shift_pct"] and "codes" not in as_set
    assert centred["passed"] and centred["codes"]["low2…low0"] > design.sizes.low_code


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("guarantee.spec={}", "guarantee.spec: it holds no limit"),
        ("guarantee.spec.area_mm2.max=1", "no campaign measures it"),
        ("guarantee.spec.gain.min=1", "guarantee.spec.gain:"),
        ("guarantee.temperature_c=[45, 20]", "guarantee.temperature_c: give the lower"),
        ("guarantee.min_yield_pct=0", "guarantee.min_yield_pct"),
        ("corners.supply_pct=50", "corners.supply_pct"),
    ],
)
def test_a_wrong_table_is_named(setting, words):
    with pytest.raises(InputError, match=words):
        design_file.load("dbs", [setting])
