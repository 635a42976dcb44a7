"""The broadband channel, as a user builds it."""

import json

import pytest

from support import neurolna, refused, report


@pytest.mark.signoff
def test_broadband_meets_its_spec_and_its_datasheet_compares_it(tmp_path):
    done = neurolna("build", "broadband", "--out", tmp_path)
    assert done.returncode == 0 and report(tmp_path, "broadband")["passed"], done.stdout
    sections = json.loads((tmp_path / "broadband/benches/sections.json").read_text())
    wanted = {"What each technique buys", "Operating points beside the paper's", "Tuning"}
    assert wanted <= {section["title"] for section in sections}


def test_a_tuning_voltage_outside_its_range_is_named(tmp_path):
    done = neurolna("build", "broadband", "--set", "sizes.tune_v=0.9", cwd=tmp_path)
    assert refused(done, "tune_v must be from")
