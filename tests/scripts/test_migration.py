"""Every stored design opens with its limits and sizes, and gets today's circuit."""

import json
import re
import tomllib
from dataclasses import asdict, replace

import pytest
import tomlkit

import support
from neurolna.pdk.errors import InputError
from neurolna.schematics.topologies import TOPOLOGIES
from neurolna.scripts import design_file, migrate_command, migration
from neurolna.verification.benches import core, leakage
from neurolna.verification.simulation.amplifier import Amplifier
from neurolna.verification.simulation.testbench import Testbench
from support import neurolna, refused

STORED = support.ROOT / "tests/stored"
FILES = sorted(str(path.relative_to(STORED)) for path in STORED.glob("*/*.toml"))
RENAMED = {"trickle": "bias_branch", "holder": "gate_bias_resistor"}


def bench_of(name, pdk, *settings, **conditions):
    design = design_file.load(STORED / name, settings)
    changed = replace(design.conditions, **conditions)
    return Testbench.of(pdk, Amplifier.of(design.circuit()), changed)


def lost(stored, today, place="sizes"):
    """The stored keys whose values `today` does not have."""
    if isinstance(stored, dict) and isinstance(today, dict):
        return [
            path
            for key, value in stored.items()
            for path in lost(value, today.get(RENAMED.get(key, key)), f"{place}.{key}")
        ]
    return [] if today == (tuple(stored) if isinstance(stored, list) else stored) else [place]


def test_there_are_files_of_both_releases_and_a_sized_one_of_each_topology():
    folders = [name.partition("/")[0] for name in FILES]
    assert (folders.count("04772e6"), folders.count("20fedb6")) == (9, 13)
    assert {f"sized/{topology}.toml" for topology in TOPOLOGIES} < set(FILES)


@pytest.mark.parametrize("name", FILES)
def test_a_stored_file_keeps_its_limits_and_each_size_that_changes_is_named(name, caplog):
    before = (STORED / name).read_bytes()
    stored, design = tomllib.loads(before.decode()), design_file.load(STORED / name)
    assert design.circuit().parts and (STORED / name).read_bytes() == before
    for heading, limits in design.limits.items():
        table = stored
        for key in heading.split("."):
            table = table.get(key, {})
        assert not lost(table, {metric: asdict(limit) for metric, limit in limits.items()})
    for path in lost(stored.get("sizes", {}), asdict(design.sizes)):
        assert path.replace("tune_range_v", "tune_v") in caplog.text


@pytest.mark.parametrize("name", FILES)
def test_the_migrated_copy_is_that_design_with_every_old_line(name, tmp_path, caplog):
    migrate_command.write(STORED / name, copy := tmp_path / "copy.toml")
    stored = design_file.load(STORED / name)
    caplog.clear()
    assert design_file.load(copy) == replace(stored, path=copy) and not caplog.text
    lines = copy.read_text().splitlines()
    for line in (STORED / name).read_text().splitlines():
        assert line in lines or f"# {line}" in lines


def dotted(data, place=""):
    """The same data, with each value on a line of its own under its whole name."""
    return "".join(
        dotted(value, f"{place}{key}.")
        if isinstance(value, dict)
        else f"{place}{key} = {json.dumps(value)}\n"
        for key, value in data.items()
    )


@pytest.mark.parametrize("style", ["dotted keys", "tables out of order", "a heading for each"])
def test_a_file_in_another_style_is_migrated_alike(style, tmp_path):
    text = (STORED / "04772e6/stacked.toml").read_text()
    styled = {
        "dotted keys": dotted(tomllib.loads(text)),
        "tables out of order": text.replace("[sizes.resistor]", "[sizer]\n[sizes.resistor]"),
        "a heading for each": tomlkit.dumps(tomllib.loads(text)),
    }
    (old := tmp_path / "old.toml").write_text(styled[style])
    migrate_command.write(old, new := tmp_path / "new.toml")
    assert migration.migrate(tomllib.loads(new.read_text())) == []
    assert design_file.load(new) == replace(design_file.load(old), path=new)


@pytest.mark.parametrize("bias_na", [1, 1e5])
def test_a_stored_file_opens_at_any_bias(bias_na, tmp_path):
    for name in ("04772e6/broadband.toml", "sized/stacked.toml", "sized/fccfn_with_sections.toml"):
        text = re.sub(r"bias_na = .*", f"bias_na = {bias_na}", (STORED / name).read_text())
        (tmp_path / "mine.toml").write_text(text)
        assert design_file.load(tmp_path / "mine.toml").sizes.bias_na == bias_na


@pytest.mark.parametrize("name", design_file.shipped())
def test_a_shipped_design_needs_no_migration(name, caplog):
    assert design_file.load(name).sizes and not caplog.text


def test_the_command_says_what_it_changes_and_replaces_no_file(tmp_path):
    text = (STORED / "04772e6/eng.toml").read_text()
    (tmp_path / "my eng.toml").write_bytes(text.replace("\n", "\r\n").encode("cp1252"))
    done = neurolna("migrate", "my eng.toml", cwd=tmp_path)
    assert done.returncode == 0 and "my eng_migrated.toml" in done.stdout
    for words in ("holder becomes", "gate_bias is added", "is not Unicode"):
        assert done.stderr.count(words) == 1
    for out in ([], ["--out", "my eng.toml"]):
        assert refused(neurolna("migrate", "my eng.toml", *out, cwd=tmp_path), "exists already")
    assert (tmp_path / "my eng.toml").read_text("cp1252") == text


@pytest.mark.parametrize("named", ["dbs", "dbs@1", "dbs@2", "dbs@3"])
def test_a_borrowed_name_gives_todays_sizes(named, tmp_path, caplog):
    (tmp_path / "a.toml").write_text(f'format = 1\ntopology = "symmetric"\nsizes_of = "{named}"')
    assert design_file.load(tmp_path / "a.toml").sizes == design_file.load("dbs").sizes
    assert ('becomes "dbs"' in caplog.text) == ("@" in named)


@pytest.mark.parametrize("name", design_file.shipped())
def test_each_design_of_the_last_release_has_todays_circuit(name):
    stored, today = design_file.load(STORED / f"20fedb6/{name}.toml"), design_file.load(name)
    assert (stored.sizes, stored.array) == (today.sizes, today.array)


def test_an_array_has_its_channels_on_one_level_unless_it_asks_for_two():
    assert not design_file.load(STORED / "04772e6/array16.toml").sizes.two_level
    assert design_file.load("array16", ["sizes.two_level=true"]).sizes.two_level


@pytest.mark.parametrize("file", ["stacked", STORED / "04772e6/stacked.toml"])
@pytest.mark.parametrize("key", [*RENAMED, *RENAMED.values()])
def test_a_setting_may_use_either_name_on_either_file(file, key, caplog):
    sizes = design_file.load(file, [f"sizes.{key}.length_um=7"]).sizes
    assert getattr(sizes, RENAMED.get(key, key)).length_um == 7
    assert (f"--set sizes.{key}.length_um becomes" in caplog.text) == (key in RENAMED)


@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("spike", "sizes.covered=false"),
        ("eng", "sizes.trimmed=false"),
        ("stacked", "sizes.two_level=false"),
        ("array16", "array.trimmed=false"),
        ("recorder16", "array.converter.ladder_width_um=0.35"),
    ],
)
def test_no_setting_takes_a_guard_away(name, setting, caplog):
    changed, shipped = design_file.load(name, [setting]), design_file.load(name)
    assert (changed.sizes, changed.array) == (shipped.sizes, shipped.array)
    assert f"{setting.partition('=')[0]} is dropped" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("[sizes]", "[sizes]\nbias_branch = 1", "sizes.trickle: .*bias_branch; keep one"),
        ("bias_na = 323", 'bias_na = "much"', "sizes.bias_na: should be a valid number"),
        ("bias_na = 323", "", "sizes.bias_na: missing"),
    ],
)
def test_a_mistake_in_a_stored_file_is_named(old, new, complaint, tmp_path):
    text = (STORED / "04772e6/broadband.toml").read_text()
    (tmp_path / "mine.toml").write_text(text.replace(old, new))
    with pytest.raises(InputError, match=f"mine.toml: {complaint}"):
        design_file.load(tmp_path / "mine.toml")


@pytest.mark.parametrize(
    ("name", "settings", "least_hz", "most_hz"),
    [
        ("04772e6/broadband.toml", [], 0.1, 1),
        ("04772e6/stacked.toml", ["sizes.lfp_code=1"], 0.1, 1.5),  # its own divider loads it
        ("sized/fccfn_with_sections.toml", [], 100, 300),
    ],
)
def test_the_new_resistor_holds_the_low_cutoff(name, settings, least_hz, most_hz, pdk):
    for corner, celsius in (("ss", 20), ("fs", 45)):
        run = core.measure(bench_of(name, pdk, *settings, corner=corner, temperature_c=celsius))
        assert least_hz < run.response.f_low_hz < most_hz, corner


def test_the_first_broadband_now_takes_a_stray_current(pdk):
    bench = bench_of("04772e6/broadband.toml", pdk, temperature_c=37)
    assert leakage.tolerance(bench, reach_fa=100).femtoamps == 100


@pytest.mark.parametrize(
    "name",
    [
        "sized/fccfn_with_sections.toml",
        *(
            pytest.param(f"{name}.toml", marks=pytest.mark.soak)
            for name in (
                "04772e6/broadband",
                "04772e6/spike",
                "04772e6/stacked",
                "sized/four_stage",
            )
        ),
    ],
)
def test_a_migrated_circuit_passes_all_five_checks(name, pdk, pool, tmp_path):
    design = design_file.load(STORED / name)
    assert not support.circuit_violations(design.circuit(), design.topology, pdk, tmp_path, pool)
