"""The runs that a requirement's range asks for, and the codes that are set in them."""

from dataclasses import replace

import pytest

from neurolna.scripts import design_file
from neurolna.verification.campaigns import corners, varied
from neurolna.verification.campaigns.varied import Varied
from neurolna.verification.metrics import with_derived
from neurolna.verification.simulation.amplifier import Amplifier
from neurolna.verification.simulation.conditions import Conditions
from neurolna.verification.simulation.testbench import Testbench
from neurolna.verification.spec import Limit, Range, Requirement

SHIFT = Requirement("f_low_shift_pct", Limit(-25, 25), Range())
WIDE = Range((0, 85), 10, 0, 0)


@pytest.fixture(scope="module")
def spike(pdk, pool):
    design = design_file.load("spike")
    return Varied.of(
        Testbench.of(pdk, Amplifier.of(design.circuit()), design.conditions), pdk, pool
    )


def test_the_corners_are_every_process_corner_at_the_ends_with_each_stray_current():
    grid = corners.of(SHIFT, Conditions())
    assert len(grid) == 108 and len({c.corner for c in grid}) == 9
    assert {(c.supply_v, c.temperature_c, c.stray_fa) for c in grid} == {
        (v, t, fa) for v in (1.71, 1.89) for t in (20, 45) for fa in (-10, 0, 10)
    }
    assert len(corners.of(replace(SHIFT, range=Range((27, 27), 0, 0)), Conditions())) == 9
    assert len(corners.of(replace(SHIFT, range=Range(passive_corners=False)), Conditions())) == 60
    assert corners.of(replace(SHIFT, range=Range(corners=False)), Conditions()) == []


def test_a_slow_figure_is_measured_only_at_its_own_corners_and_a_free_one_at_all(spike):
    start, gain = (Requirement(name, Limit(max=30), WIDE) for name in ("startup_ms", "gain_db"))
    held = {case.name: case.requirements for case in spike.corners([SHIFT, start, gain])}
    assert held["ss, 1.62 V, 0 °C"] == [start, gain] and len(held) == 108 + 36
    assert held["ss, 1.71 V, 20 °C"] == [SHIFT, gain]
    assert held["ss, 1.71 V, 20 °C, -10 fA"] == [SHIFT]


def test_each_requirement_gets_all_the_chips_with_its_own_stray_currents(spike):
    dry = replace(SHIFT, range=Range(stray_fa=0))
    cases = spike.chips([SHIFT, dry, replace(SHIFT, range=WIDE)], 0, 6)
    for each, strays in ((SHIFT, [0, 10, -10] * 2), (dry, [0] * 6)):
        assert [c.conditions.stray_fa for c in cases if each in c.requirements] == strays
    assert len(cases) == 10


def test_a_run_that_misses_is_judged_again_with_its_codes_set(spike):
    off_centre = replace(spike, nominal={**spike.nominal, "f_low_hz": 60})
    case = spike.case(spike.bench.conditions, [SHIFT])
    (as_set,), (centred,) = (off_centre.judged([case], coded) for coded in (False, True))
    assert as_set.entry["missed"] == ["f_low_shift_pct"] and "codes" not in as_set.entry
    assert centred.entry["passed"] and centred.entry["codes"]["low2…low0"] > 1


@pytest.mark.parametrize(("gain_db", "chips"), [(0, 5), (100, 2)])
def test_more_chips_are_drawn_only_until_they_tell(gain_db, chips, spike, monkeypatch):
    monkeypatch.setattr(varied, "CHIPS", 2)
    required = Requirement("gain_db", Limit(min=gain_db), Range(yield_pct=50))
    assert len(spike.enough_chips([required], 0)) == chips  # 0.5 ** 5 is the first under 0.05


def test_the_clocks_power_is_added_to_a_runs_by_the_square_of_its_supply():
    nominal = {"power_uw": 18, "supply_ua": 10, "scanning_power_uw": 28}
    found = with_derived({"power_uw": 19.8, "supply_ua": 10}, nominal)
    assert found["scanning_power_uw"] == pytest.approx(19.8 + 12.1)
