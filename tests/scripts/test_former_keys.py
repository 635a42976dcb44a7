"""A renamed key keeps its former name."""

from dataclasses import asdict

import pytest

from neurolna.pdk.errors import InputError
from neurolna.scripts import design_file, former_keys

RENAMED = [
    ("spike", "trickle", "bias_branch"),
    ("broadband", "trickle", "bias_branch"),
    ("stacked", "trickle", "bias_branch"),
    ("stacked", "holder", "gate_bias_resistor"),
    ("eng", "holder", "gate_bias_resistor"),
]


@pytest.mark.parametrize(("name", "former", "key"), RENAMED)
def test_a_file_and_a_setting_may_use_either_name(name, former, key, tmp_path):
    text = design_file.shipped()[name].read_text()
    assert f"\n{key} =" in text
    (old := tmp_path / "old.toml").write_text(text.replace(f"\n{key} =", f"\n{former} ="))
    design = design_file.load(name)
    assert design_file.load(old).sizes == design.sizes
    for file in (old, name):
        for spelling in (former, key):
            sizes = design_file.load(file, [f"sizes.{spelling}.length_um=7"]).sizes
            assert getattr(sizes, key).length_um == 7
    listed = former_keys.under_both(design.topology, asdict(design.sizes))
    assert listed[former] == listed[key]


def test_two_values_for_one_key_are_refused(tmp_path):
    other = 'trickle = { kind = "pfet_01v8", width_um = 1, length_um = 1 }'
    text = design_file.shipped()["spike"].read_text().replace("[sizes]\n", f"[sizes]\n{other}\n")
    (tmp_path / "both.toml").write_text(text)
    with pytest.raises(InputError, match=r"both.toml: sizes.trickle: .*bias_branch; keep one"):
        design_file.load(tmp_path / "both.toml")
