from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from neurolna.pdk.errors import InputError
from neurolna.scripts import design_file

DBS = design_file.shipped()["dbs"].read_text()


def load(tmp_path, text, *settings, encoding="utf-8"):
    (tmp_path / "mine.toml").write_bytes(text.encode(encoding))
    return design_file.load(tmp_path / "mine.toml", settings)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_like_a_clean_one(encoding, tmp_path):
    assert load(tmp_path, DBS.replace("\n", "\r\n"), encoding=encoding) == load(tmp_path, DBS)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("load_pf = 3.9", "load_pf = 3,9", "line 7.*write 3,9 with a decimal point"),
        ("load_pf = 3.9", "load_pf = 3.9 pF", "bare number"),
        ("load_pf = 3.9", 'load_pf = "3.9"', "conditions.load_pf: should be a valid number"),
        ("load_pf = 3.9", "load_pf = -1", "conditions.load_pf: should be greater"),
        ("load_pf = 3.9", "load_pf = nan", "conditions.load_pf"),
        ("load_pf", "laod_pf", "conditions.laod_pf: unknown key; did you mean load_pf"),
        ("[spec]", "[specs]", "specs: unknown key; did you mean spec"),
        ("gain_db", "gain_dB", "typical.gain_dB: unknown metric; did you mean gain_db"),
        ("{ min = 38.6 }", "{ min = 50, max = 40 }", "typical.gain_db: min .* above max"),
        ("{ min = 38.6 }", "{ mim = 38.6 }", "typical.gain_db.mim: unknown key; did you mean min"),
        ("{ min = 38.6 }", "38.6", "typical.gain_db: should be a table"),
        ("[spec]", "[spec]\npeaking_db = { max = 3 }", "spec.peaking_db: give a max of 0.5"),
        ("[0.5, 50e3]", "[50e3, 0.5]", "noise_band_hz: give the lower"),
        ("supply_v = 1.8", "supply_v = 5", "conditions.supply_v: should be less"),
        ('"symmetric"', '"symetric"', "topology: .*did you mean symmetric"),
        ('"symmetric"', "“symmetric”", "straight quotes"),
        ("format = 2", "", "begin with format = 2"),
        ("format = 2", "format = 3", "upgrade"),
        ("fingers = 29", "fingres = 29", "sizes.pair.fingres: .*did you mean fingers"),
        ("fingers = 29", "fingers = 4.5", "sizes.pair.fingers: should be a valid integer"),
        ("length_um = 1.2", "length_um = 0.2", r"sizes.pair: .*\(rule poly.1b\)"),
        ('pair = { kind = "pfet', 'pair = { kind = "nfet', "sizes.pair: its kind must be a pfet"),
        (
            "input_cap_units = 98",
            "input_cap_units = 100000",
            "sizes.input_cap_units: should be less than or equal to 1000",
        ),
        (
            "width_um = 0.42, length_um = 0.5",
            "width_um = 0.42, length_um = 0.15",
            "switch: .*antenna",
        ),
        ("tail_units = 10", "", "sizes.tail_units: missing"),
    ],
)
def test_a_mistake_is_named_with_its_fix(old, new, complaint, tmp_path):
    assert old in DBS
    with pytest.raises(InputError, match=f"mine.toml: .*{complaint}"):
        load(tmp_path, DBS.replace(old, new, 1))


def test_settings_override_the_file(tmp_path):
    design = load(
        tmp_path, DBS, "conditions.load_pf=9.2", "sizes.pair.kind=pfet_01v8", "spec.nef.max = 9"
    )
    assert (design.conditions.load_pf, design.sizes.pair.kind, design.spec["nef"].max) == (
        9.2,
        "pfet_01v8",
        9,
    )


def test_a_setting_changes_the_first_of_a_metrics_limits():
    required = design_file.load("dbs", ["spec.gain_shift_db.min=-0.5"]).requirements
    assert [r.limit.min for r in required if r.metric == "gain_shift_db"] == [-0.5, -1]


@pytest.mark.parametrize(
    ("setting", "complaint"),
    [
        ("load_pf", "write it as"),
        ("conditions.load_pf=9,2", "decimal point"),
        ("conditions.lode_pf=9", "did you mean load_pf"),
        ("format.x=1", "not a table"),
    ],
)
def test_a_wrong_setting_is_named(setting, complaint, tmp_path):
    with pytest.raises(InputError, match=f"--set.*{complaint}"):
        load(tmp_path, DBS, setting)


@pytest.mark.parametrize("name", ["recorder16", "recorder2"])
def test_a_setting_may_borrow_sizes_and_others_then_change_them(name):
    found = design_file.load(name, ["sizes.tail_units=9", "sizes_of=broadband"]).sizes
    assert found == replace(design_file.load("broadband").sizes, tail_units=9)


def test_a_file_may_change_some_of_the_sizes_that_it_borrows(tmp_path):
    design = load(tmp_path, 'format = 2\nsizes_of = "dbs"\n[sizes]\npair.fingers = 20')
    dbs = design_file.load("dbs")
    assert design.sizes == replace(dbs.sizes, pair=replace(dbs.sizes.pair, fingers=20))
    assert design.topology == dbs.topology


@pytest.mark.parametrize(
    ("named", "complaint"),
    [
        ("spike", "this topology"),
        ("array16", "borrows its sizes too; name broadband"),
        ("other.toml", "there is no other.toml"),
    ],
)
def test_sizes_that_cannot_be_borrowed_are_named(named, complaint, tmp_path):
    with pytest.raises(InputError, match=f"mine.toml .*sizes_of: .*{complaint}"):
        load(tmp_path, DBS, f"sizes_of={named}")


def test_a_misspelt_design_name_gets_the_nearest():
    with pytest.raises(InputError, match="did you mean dbs_paper"):
        design_file.load("dbs_papre")


VALUES = [
    "0",
    "-1",
    "1e999",
    "true",
    '"x"',
    "[]",
    "{}",
    "[[1]]",
    "2020-01-01",
    "9" * 400,
    "{ a = 1 }",
    "",
]


@given(st.integers(0, DBS.count("\n") - 1), st.sampled_from(VALUES))
def test_any_value_anywhere_is_taken_or_refused_by_name(tmp_path_factory, line, value):
    lines = DBS.split("\n")
    lines[line] = f"{lines[line].split('=')[0]} = {value}"
    try:
        design = load(tmp_path_factory.mktemp("design"), "\n".join(lines))
    except InputError as error:
        assert "mine.toml" in str(error)
    else:
        assert design.circuit().parts
