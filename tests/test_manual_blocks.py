"""The manual's generated tables and schematics, and that a stale one is caught."""

import json
import subprocess
import sys

import pytest

from manual import blocks
from neurolna.schematics.topologies import TOPOLOGIES
from neurolna.scripts import design_file, design_schema
from support import ROOT

PAGE = """Before.
<!-- headlines -->
| **`dbs`** | out of date |
| *A paper* | measured |
<!-- end -->
<!-- figures dbs -->
<!-- end -->
After.
"""


def built(folder, gain_db=39.72, campaigns=("corners", "montecarlo"), passed=True):
    figures = {"gain_db": gain_db, "f_low_hz": 0.0107, "f_high_hz": 2387, "power_uw": 2.72}
    figures |= {"noise_floor_uvrms": 5.886, "nef_floor": 5.71, "nef_total": 5.97}
    totals = {
        "corners": {"metrics": {"gain_db": {"min": 38.8, "max": 39.9}}},
        "montecarlo": {"runs": 200, "metrics": {"gain_db": {"p5": 39, "p50": 39.5, "p95": 40}}},
    }
    over, wider = {"temperature_c": [20, 45]}, {"temperature_c": [0, 85]}
    required = [
        ("gain_db", 38.6, None, "typical", {}),
        ("gain_shift_db", -1, 1, "spec", over),
        ("f_high_hz", 2070, None, "spec", over),
        ("f_high_hz", 2200, None, "spec", wider),
    ]
    report = {
        "design": "dbs",
        "passed": passed,
        "topology": "symmetric",
        "area_mm2": 0.0345,
        "range": over,
        "metrics": {"post_layout": figures},
        "spec": {},
        "requirements": [
            dict(zip(("metric", "min", "max", "table", "range"), each, strict=True))
            for each in required
        ],
        "campaigns": {name: totals[name] for name in campaigns},
    }
    (folder / "dbs").mkdir(exist_ok=True)
    (folder / "dbs/report.json").write_text(json.dumps(report))


def manual(folder, *options):
    command = [sys.executable, "-m", "manual", "--out", folder, *options, folder / "page.md"]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


def test_a_table_follows_its_report_and_a_stale_one_fails(tmp_path):
    (page := tmp_path / "page.md").write_text(PAGE)
    built(tmp_path)
    assert manual(tmp_path, "--check").returncode == 1 and page.read_text() == PAGE
    assert manual(tmp_path).returncode == 0
    text = page.read_text()
    assert "| **`dbs`** | simulated | 39.7 | 0.0107 Hz to 2.39 kHz | 5.89 | 2.72 | | 5.71 |" in text
    assert "| Gain (dB) | ≥ 38.6 | 39.7 | | 38.8 to 39.9 | 39, 39.5, 40 | 38.6 |" in text
    assert all(kept in text for kept in ("Before.", "| *A paper* | measured |", "After."))
    assert manual(tmp_path, "--check").returncode == 0
    built(tmp_path, gain_db=39.5)
    done = manual(tmp_path, "--check")
    assert done.returncode == 1 and "page.md is stale" in done.stdout


@pytest.mark.parametrize(
    ("passed", "row"),
    [(True, "| ±1 | none; ≥ 2.07 kHz | none |"), (False, "| none | none; none |")],
)
def test_a_guarantee_is_shown_only_if_the_design_passes(passed, row, tmp_path):
    (page := tmp_path / "page.md").write_text(PAGE)
    built(tmp_path, passed=passed)
    assert manual(tmp_path).returncode == manual(tmp_path, "--check").returncode == 0
    assert f"| | guaranteed {row}" in page.read_text()


def test_a_layouts_area_stands_beside_its_devices(tmp_path):
    (page := tmp_path / "page.md").write_text("<!-- areas dbs -->\n<!-- end -->\n")
    built(tmp_path)
    assert manual(tmp_path).returncode == 0
    layout, plates, others, ratio = map(float, page.read_text().split("`dbs` |")[1].split("|")[:4])
    sizes = design_file.load("dbs").sizes
    inputs = 2 * sizes.input_cap_units * sizes.feedback_cap.width_um * sizes.feedback_cap.length_um
    assert layout == 0.0345 and plates == pytest.approx(inputs / 1e6, rel=0.1)
    assert ratio == pytest.approx(layout / (plates + others), abs=0.02) and others > 0


def test_a_design_without_its_campaigns_is_no_pass(tmp_path):
    (tmp_path / "page.md").write_text(PAGE)
    built(tmp_path, campaigns=["corners"])
    done = manual(tmp_path, "--check")
    assert done.returncode == 2 and "make build DESIGN=dbs" in done.stderr


@pytest.mark.parametrize(
    "topology", ["symmetric", "fccfn", "folded_reuse", "four_stage", "stacked"]
)
def test_a_topologys_page_shows_its_schematic_as_it_is(topology):
    assert topology in TOPOLOGIES
    files = blocks.wanted(
        ROOT / f"docs/topologies/{topology}.md", ROOT / "build", ["diagram", "schematic"]
    )
    assert blocks.stale(files) == []
    drawn = {path for path in files if path.suffix == ".svg"}
    assert drawn and drawn == set((ROOT / "docs/topologies" / topology).iterdir())


PAGES = sorted(ROOT.glob("docs/**/*.md"))


def test_the_tables_of_keys_follow_the_schema(tmp_path):
    for page in PAGES:
        assert blocks.stale(blocks.wanted(page, tmp_path, ["keys"])) == []
    text = (ROOT / "docs/usage.md").read_text()
    assert "| `supply_v` | 0.8 to 2 | 1.8 |" in text
    (page := tmp_path / "page.md").write_text(text.replace("0.8 to 2 |", "0.8 to 5 |"))
    assert blocks.stale(blocks.wanted(page, tmp_path, ["keys"])) == [page]


@pytest.mark.parametrize("topology", list(TOPOLOGIES))
def test_every_key_of_a_design_file_is_in_the_manual(topology):
    manual = "".join(page.read_text() for page in PAGES)
    tables = design_schema.model_of(topology).model_json_schema()["$defs"]
    for name in tables.keys() - {"Mos", "Mim", "Resistor", "PseudoResistor"}:
        assert [key for key in tables[name]["properties"] if f"| `{key}` |" not in manual] == []
