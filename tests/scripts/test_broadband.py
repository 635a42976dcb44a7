"""The broadband channel, as a user builds it."""

import json

import pytest

from support import neurolna, refused, report


@pytest.mark.signoff
def test_broadband_meets_its_spec_and_its_datasheet_compares_it(tmp_path):
    done = neurolna("build", "broadband", "--out", tmp_path)
    assert done.returncode == 0 and report(tmp_path, "broadband")["passed"], done.stdout
    sections = json.loads((tmp_path / "broadband/benches/sections.json").read_text())
    rows = {s["title"]: s["tables"][0]["rows"] for s in sections if s["tables"]}
    whole, *lacking = (row[-1] for row in rows["What each technique buys"])
    assert len(lacking) == 3 and all(nef > whole for nef in lacking)
    ours = {row[4]: row[5] for row in rows["Operating points beside the paper's"]}
    assert ours["pair_n"] == pytest.approx(ours["stacked_pair_n"], rel=1e-3)
    assert ours["pair_n"] / ours["cascode_n"] == pytest.approx(10, rel=0.1)


def test_a_tuning_voltage_outside_its_range_is_named(tmp_path):
    done = neurolna("build", "broadband", "--set", "sizes.tune_v=0.9", cwd=tmp_path)
    assert refused(done, "tune_v must be from")
