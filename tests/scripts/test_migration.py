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
from neurolna.scripts import api, design_file, migrate_command, migration
from neurolna.scripts.tapeout.package import Package
from neurolna.verification.benches import core, leakage
from neurolna.verification.campaigns.corners import of as corners_of
from neurolna.verification.simulation.amplifier import Amplifier
from neurolna.verification.simulation.testbench import Testbench
from neurolna.verification.spec import Limit, Range, Requirement, together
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


def stored_limits(stored):
    """Each limit of a file in format 1, with what its range must still have."""
    corners, chips, promised = (
        stored.get(key, {}) for key in ("corners", "montecarlo", "guarantee")
    )
    wide = {"temperature_c": tuple(corners.get("temperature_c", (0, 85))), "corners": True}
    for table, where in (
        (stored["spec"], {}),
        (corners.get("spec", {}), wide | {"supply_pct": corners.get("supply_pct", 10)}),
        (chips.get("spec", {}), {"yield_pct": chips.get("min_yield_pct", 0)}),
        (chips.get("median", {}), {"yield_pct": 50}),
        (chips.get("p5", {}), {"yield_pct": 95}),
        (promised.get("spec", {}), {"supply_pct": 5, "corners": True}),
    ):
        yield from ((metric, Limit(**limit), where) for metric, limit in table.items())


def test_there_are_files_of_both_releases_and_a_sized_one_of_each_topology():
    folders = [name.partition("/")[0] for name in FILES]
    assert (folders.count("04772e6"), folders.count("20fedb6")) == (9, 13)
    assert {f"sized/{topology}.toml" for topology in TOPOLOGIES} < set(FILES)


@pytest.mark.parametrize("name", FILES)
def test_a_stored_file_keeps_its_limits_and_each_size_that_changes_is_named(name, caplog):
    before = (STORED / name).read_bytes()
    stored, design = tomllib.loads(before.decode()), design_file.load(STORED / name)
    assert design.circuit().parts and (STORED / name).read_bytes() == before
    for metric, limit, where in stored_limits(stored):
        ranges = [r.range for r in design.requirements if (r.metric, r.limit) == (metric, limit)]
        assert any(asdict(over).items() >= where.items() for over in ranges), (metric, limit)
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
    assert f'sizes_of = "{named}" gives today\'s sizes' in caplog.text


@pytest.mark.parametrize("name", design_file.shipped())
def test_no_shipped_design_has_lost_a_limit_of_the_last_release(name):
    """Each is implied by one of today's, but for the stray current, which that release left out."""
    stored, today = design_file.load(STORED / f"20fedb6/{name}.toml"), design_file.load(name)

    def implied(old, holds_there):
        limits = together(r for r in today.requirements if holds_there(r.range))
        return old.limit.narrowed(limits[old.metric]) == limits[old.metric]

    for old in (each for each in stored.requirements if each.table != "built-in"):
        corners = corners_of(replace(old, range=replace(old.range, stray_fa=0)), stored.conditions)
        for corner in corners:
            assert implied(old, lambda over, c=corner: over.has(c, today.conditions)), old
        assert implied(old, lambda over, old=old: over.yield_pct >= old.range.yield_pct), old


def test_a_stored_file_is_told_of_the_guards_that_it_now_gets(caplog):
    design_file.load(STORED / "04772e6/eng.toml")
    assert "with no sizes.covered" in caplog.text and "with no sizes.trimmed" in caplog.text


HELD = """format = 1
[spec]
gain_db = { min = 39 }
area_mm2 = { max = 1 }
[corners]
temperature_c = [20, 45]
supply_pct = 5
hold_spec = true
[montecarlo]
min_yield_pct = 95
"""


def test_a_spec_that_both_campaigns_held_is_todays_spec():
    migration.migrate(data := tomllib.loads(HELD))
    assert data["spec"]["gain_db"] == {"min": 39} and "area_mm2" not in data["spec"]


@pytest.mark.parametrize(
    ("file", "setting", "required"),
    [
        ("dbs", "guarantee.spec.cmrr_db.min=70", ("cmrr_db", Limit(min=70), Range())),
        (
            "dbs",
            "corners.spec.cmrr_db.min=70",
            ("cmrr_db", Limit(min=70), Range((0, 85), 10, 0, 0, passive_corners=False)),
        ),
        (
            "dbs",
            "montecarlo.p5.cmrr_db.max=70",
            ("cmrr_db", Limit(max=70), Range(stray_fa=0, yield_pct=5, corners=False)),
        ),
        ("dbs", "typical.noise_johnson_uvrms.max=7", ("noise_floor_uvrms", Limit(max=7))),
        ("array16", "spec.crosstalk_db.max=-90", ("crosstalk_db", Limit(max=-90))),
        (STORED / "20fedb6/dbs.toml", "spec.gain_db.max=41", ("gain_db", Limit(38.6, 41))),
    ],
)
def test_a_setting_of_format_1_is_converted(file, setting, required, caplog):
    assert Requirement(*required) in design_file.load(file, [setting]).requirements and caplog.text


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("hold_spec", "hold_specs", "corners.hold_specs: unknown key; did you mean hold_spec"),
        ("min_yield_pct = 95", "min_yield_pct = 0.95", "for 95 % write 95"),
        ("min_yield_pct = 95", "spec = 3", "each is a table"),
        ("min_yield_pct = 95", "p5.cmrr_db.mim = 3", "montecarlo.p5.cmrr_db: give min"),
    ],
)
def test_a_mistake_in_a_stored_campaign_is_named(old, new, complaint, tmp_path):
    (tmp_path / "mine.toml").write_text(HELD.replace(old, new))
    with pytest.raises(InputError, match=f"mine.toml: .*{complaint}"):
        design_file.load(tmp_path / "mine.toml")


@pytest.mark.parametrize("name", sorted(p.name for p in STORED.glob("*_report.json")))
def test_a_stored_report_opens_whole_and_is_no_pass_by_todays_rules(name, tmp_path):
    stored = json.loads((STORED / name).read_bytes())
    (path := tmp_path / "report.json").write_text(json.dumps(stored))
    report = api.read_report(tmp_path)
    assert report.data == stored and report.metrics["gain_db"] > 30
    assert (stored["format"], report.passed, report.verdict) == (1, True, "incomplete")
    stored["spec"]["gain_db"]["passed"] = False
    path.write_text(json.dumps(stored))
    assert api.read_report(tmp_path).verdict == "fail"


@pytest.mark.parametrize("name", sorted(p.name for p in STORED.glob("*_manifest.json")))
def test_a_stored_package_still_guards_its_files_and_can_be_outdated(name, tmp_path):
    stored = json.loads((STORED / name).read_bytes())
    (tmp_path / "manifest.json").write_text(json.dumps(stored))
    (tmp_path / "README.md").write_text("my own words")
    with pytest.raises(InputError, match=r"README\.md: packing would overwrite"):
        Package(tmp_path).check_unedited()
    assert stored["format"] == 1 and Package(tmp_path).mark_outdated()
    marked = Package(tmp_path).manifest
    assert marked.pop("outdated") and marked == stored | {"passed": False, "verdict": "incomplete"}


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
