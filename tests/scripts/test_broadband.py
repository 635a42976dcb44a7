"""The broadband channel, as a user builds it."""

from support import neurolna, refused


def test_a_tuning_voltage_outside_its_range_is_named(tmp_path):
    done = neurolna("build", "broadband", "--set", "sizes.tune_v=0.9", cwd=tmp_path)
    assert refused(done, "tune_v must be from")
