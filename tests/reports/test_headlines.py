"""What the pages lead with, from the figures of a stored report."""

import json
import re
from types import SimpleNamespace

import numpy as np
import pytest

from neurolna.reports import datasheet
from neurolna.reports.gallery import efficiency, site
from neurolna.schematics.topologies import TOPOLOGIES
from neurolna.scripts import design_file, terminal
from neurolna.scripts.report import assemble
from neurolna.scripts.steps import sim
from neurolna.scripts.tapeout import signoff
from neurolna.scripts.tapeout.request import request_for
from neurolna.shuttles import documents
from neurolna.shuttles.request import Shuttle
from neurolna.verification.benches import settling
from neurolna.verification.benches.bench import Outcome
from neurolna.verification.benches.suite import Characterisation
from neurolna.verification.efficiency import nef
from support import ROOT, STORED


@pytest.fixture
def report(pdk):
    stored = json.loads((ROOT / "tests/stored/dbs_report.json").read_bytes())
    simulated = {key: stored[key] for key in ("checks", "metrics", "area_mm2", "size_um")}
    simulated["metrics"]["post_layout"]["leakage_fa"] = 200
    return assemble(design_file.load(STORED / "dbs.toml"), pdk, [simulated])


@pytest.fixture
def shown(tmp_path, capsys):
    """The terminal, the datasheet, the gallery and a package's README, as text."""

    def pages(report):
        terminal.results(report)
        html = (
            datasheet.page(report, TOPOLOGIES["symmetric"], b"", [], {}, ""),
            site.page("index.html", {"reports": [report]}),
        )
        design = design_file.load("dbs")
        request = request_for(design, Shuttle.DIE, None, "Ada", None, "tag", None)
        order = signoff.Order(design, request, tmp_path, report, "")
        packed = (order, SimpleNamespace(facts={}), {"checks": {}, "metrics": {}})
        assert signoff._manifest(design, *packed)["verdict"] == report["verdict"]
        parts = [tmp_path / name for name in ("warnings.md", "checks.md")]
        for part in parts:
            documents.write(part.name, part, signoff._context(*packed))
        readme = "".join(part.read_text() for part in parts).replace("\\", "")
        return [capsys.readouterr().out, *(re.sub("<.*?>", "", page) for page in html), readme]

    return pages


def test_every_page_leads_with_the_verdict_and_its_reasons(report, shown):
    printed, sheet, gallery, readme = shown(report)
    reason = "Not run: the corners, the Monte Carlo chips"
    assert printed.startswith(f"dbs: incomplete\n  {reason}.")
    assert readme.startswith("**Verdict: incomplete.**")
    for page in (sheet, gallery):
        assert page.index("Verdict: incomplete") < page.index(reason) < page.index("Low cutoff")
    assert efficiency.png([report]).startswith(b"\x89PNG")


def test_a_warning_comes_before_the_figures_and_stays_text(report, shown):
    report["warnings"] = ["With <b>this</b>, the gain falls"]
    printed, sheet, gallery, readme = shown(report)
    assert (
        printed.index("Warning: With <b>") < printed.index("Check") and "the gain falls" in readme
    )
    for page in (sheet, gallery):
        assert page.index("With &lt;b&gt;this") < page.index("Low cutoff")


@pytest.mark.parametrize(
    ("femtoamps", "settings", "warned"),
    [(99, [], True), (0, [], True), (100, [], False), (99, ["spec.leakage_fa.min=10"], False)],
)
def test_little_room_for_leakage_is_warned_of_unless_the_spec_says(
    femtoamps, settings, warned, pdk
):
    simulated = {"metrics": {"post_layout": {"leakage_fa": femtoamps}}}
    found = assemble(design_file.load("dbs_paper", settings), pdk, [simulated])
    assert [f"{femtoamps} fA" in warning for warning in found["warnings"]] == [True] * warned


def test_the_nef_comes_with_its_total_and_the_power_with_what_it_leaves_out(report, shown):
    report["metrics"]["post_layout"] |= {"nef_total": 7.654, "reference_ua": 0.5}
    for page in shown(report)[:3]:
        assert "7.654" in page and "that many channels could share (0.9 µW)" in page


def test_an_arrays_scanning_power_goes_with_its_sampled_noise(report, shown):
    figures = report["metrics"]["post_layout"]
    figures |= {"scanning_power_uw": 18, "noise_sampled_uvrms": 8.5, "reference_ua": 0}
    pages = shown(report)[:3]
    assert all("takes 18 µW and has 8.5 µV rms in a sample" in page for page in pages)
    assert "Noise in a sample" in pages[2] and "NEF, with" not in pages[2]
    density = 8500 / (figures["f_high_hz"] - 0.5) ** 0.5
    assert efficiency.points(report) == (pytest.approx((10, density)), None)


def test_the_plot_puts_a_design_on_the_line_of_its_nef(report):
    figures = report["metrics"]["post_layout"]
    report["conditions"]["noise_band_hz"] = [1, 1001]
    own_ua, noise = figures["supply_ua"], figures["noise_floor_uvrms"]
    currents = (own_ua, own_ua + figures["reference_ua"])
    for (microamps, density), counted in zip(efficiency.points(report), currents, strict=True):
        assert nef(density / 1e3, microamps, 1) == pytest.approx(nef(noise, counted, 1000))


def test_a_figure_that_could_not_be_measured_has_a_row_and_a_warning(report, shown, tmp_path):
    """The fault is an output that stays away from rest to the end of the recovery bench."""
    astray = settling._settled_ms(np.linspace(0, 1, 9), np.full(9, True), 0)
    outcomes = {settling.recovery_time: Outcome({"recovery_ms": astray}, None)}
    del report["metrics"]["post_layout"]["recovery_ms"]
    run = SimpleNamespace(outcomes=outcomes, metrics=report["metrics"]["post_layout"])
    found = sim.saved(SimpleNamespace(folder=tmp_path), Characterisation({"post_layout": run}), [])
    printed, page, _, readme = shown(report | found)
    assert all("(recovery_ms) could not be measured" in text for text in (printed, page, readme))
    assert re.search(r"(?m)^recovery_ms .*—", printed)
    assert re.search(r"Recovery from an artefactms\s+—", page)
