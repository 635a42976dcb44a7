"""Every shipped design in full: its build, both campaigns, and its packages.

They are built in the checkout's own build folder, so that the results are there to look at.
"""

import csv
import json
import re
import shutil

import pytest

import chipfoundry
import support
from neurolna.scripts import design_file
from neurolna.shuttles.caravan import rules as caravan

pytestmark = pytest.mark.signoff
OUT = support.ROOT / "build"
# The slowest go first.
ORDER = [
    "recorder16",
    "array64",
    "eng",
    "array16",
    "recorder2",
    "stacked3",
    "stacked",
    "spike",
    "spike_1v2",
    "broadband",
]
ORDER += [name for name in design_file.shipped() if name not in ORDER]
TILES = {"spike": "2x2", "broadband": "2x2", "stacked": "2x2", "probe": "1x2", "stacked3": "3x2"}


def of(name):
    return pytest.mark.xdist_group(f"shipped-{name}")


def passing(command, name, *options):
    """The report. With every core taken twice, a whole die's checks need more than their time."""
    done = support.neurolna(command, name, "--out", OUT, *options, NEUROLNA_TIMEOUT_S=2400)
    assert done.returncode == 0, done.stdout + done.stderr
    return support.report(OUT, name)


def packed(name, shuttle):
    passing("tapeout", name, "--shuttle", shuttle)
    return OUT / name / shuttle


def titles(name):
    sections = json.loads((OUT / name / "benches/sections.json").read_text())
    return {section["title"] for section in sections}


@pytest.mark.signoff(always=True)  # it is quick if the results in build/ are up to date
@pytest.mark.parametrize("name", [pytest.param(name, marks=of(name)) for name in ORDER])
def test_it_passes(name):
    found = passing("build", name)
    assert found["verdict"] == "pass" and len(found["montecarlo"]) >= 200
    assert [check["passed"] for check in found["checks"].values()] == [True] * 5
    guaranteed = {r["metric"] for r in found["requirements"] if r["range"] == found["range"]}
    assert "power_uw" in guaranteed and len(found["corners"]) >= 36
    if "scanning_power_uw" in found["metrics"]["post_layout"]:
        assert {"scanning_power_uw", "noise_sampled_uvrms"} < guaranteed


@pytest.mark.parametrize(
    ("name", "shuttle"),
    [
        *(pytest.param(name, "tinytapeout", marks=of(name)) for name in TILES),
        *(pytest.param(name, "caravan", marks=of(name)) for name in ("spike_1v2", "eng")),
        *(pytest.param(name, "die", marks=of(name)) for name in ("spike", "eng")),
    ],
)
def test_an_amplifier_packs(name, shuttle):
    manifest = json.loads((packed(name, shuttle) / "manifest.json").read_text())
    assert support.is_like_its_amplifier(manifest)
    assert shuttle != "tinytapeout" or manifest["frame"]["tiles"] == TILES[name]


@chipfoundry.needs_current_magic
@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=of(n)) for n in ("dbs", "eng", "array16", "recorder16")]
)
def test_chipfoundrys_extraction_of_a_package_matches_its_netlist(name, pdk, tmp_path):
    package, top = packed(name, "caravan"), caravan.TOP
    netlist = (package / f"netgen/{top}.spice").read_text()
    assert chipfoundry.differences(package / f"gds/{top}.gds", netlist, top, pdk, tmp_path) == []


@of("broadband")
def test_the_broadband_datasheet_compares_it():
    passing("build", "broadband")
    wanted = {"What each technique buys", "Operating points beside the paper's", "Tuning"}
    assert wanted <= titles("broadband")


@of("stacked")
def test_the_stacked_datasheet_opens_with_the_offset_that_breaks_it():
    found = passing("build", "stacked")
    top = (OUT / "stacked/datasheet.html").read_text().partition("<h2>")[0]
    assert 300 < found["metrics"]["post_layout"]["offset_range_mv"] < 1000
    assert re.search(r"\(\+1 V on one\), the gain falls by \d\d", top)


@of("eng")
def test_the_nerve_amplifiers_datasheet_has_its_stages_and_its_tone_is_clean_under_hum():
    found = passing("build", "eng")
    assert "Stage by stage" in titles("eng") and found["conditions"]["mains_mv"] == 100
    assert found["metrics"]["post_layout"]["mains_sinad_db"] > 40


@of("recorder2")
def test_recorder2_packs_with_its_driver():
    package = packed("recorder2", "tinytapeout")
    frame = json.loads((package / "manifest.json").read_text())["frame"]
    assert (frame["tiles"], frame["analog_pins"]) == ("4x2", 3)
    assert json.loads((package / "recorder/figures.json").read_text())["channels"] == 2
    assert (package / "recorder/driver.py").is_file()
    wanted = {"The converter: linearity and spectrum", "Commands and registers"}
    assert wanted <= titles("recorder2")


@of("recorder16")
def test_recorder16_packs_for_caravan_with_its_logic_on_another_supply():
    package = packed("recorder16", "caravan")
    pads = json.loads((package / "manifest.json").read_text())["frame"]["pads"]
    pins = {pad["name"]: pad["pin"] for pad in pads}
    assert (pins["vdd_logic"], pins["vdd"]) == ("vccd1", "vccd2")
    assert len({pins[f"e{k}"] for k in range(16)}) == 16
    assert json.loads((package / "recorder/figures.json").read_text())["channels"] == 16
    assert "bring `vccd2` up first" in (package / "README.md").read_text()


@of("array64")
def test_array64_packs_as_a_die():
    with (packed("array64", "die") / "pins.csv").open() as stream:
        assert {f"e{k}" for k in range(64)} < {row["name"] for row in csv.DictReader(stream)}


@of("array16")
def test_array16_packs_for_caravan():
    package = packed("array16", "caravan")
    config = json.loads((package / f"lvs/{caravan.TOP}/lvs_config.json").read_text())
    for path in (config["LAYOUT_FILE"], *config["LVS_SPICE_FILES"]):
        assert (package / path.removeprefix("$UPRJ_ROOT/")).is_file()
    assert [*config].index("STD_CELL_LIBRARY") < [*config].index("INCLUDE_CONFIGS")
    assert config["LVS_FLATTEN"] == ["sky130_fd_sc_hd__*"]
    defines = (package / "verilog/rtl/user_defines.v").read_text()
    assert re.findall(r"GPIO_(\d+)_INIT `GPIO_MODE_USER_STD_OUTPUT", defines) == ["28", "29", "30"]
    assert "`define GPIO_MODE_USER_STD_OUTPUT 13'h1808\n" in defines


@of("array16")
def test_an_array_that_misses_a_limit_is_not_packed(tmp_path):
    shutil.copytree(packed("array16", "caravan").parent, tmp_path / "array16")
    tighter = ("--shuttle=caravan", "--set=typical.crosstalk_db.max=-90")
    done = support.neurolna("tapeout", "array16", "--out", tmp_path, *tighter)
    assert done.returncode == 1 and done.stdout.startswith("array16: FAIL\n  crosstalk_db is")
    assert not (tmp_path / "array16/caravan").exists()
