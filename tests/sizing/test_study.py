"""The study's models against ngspice, and the command."""

import json
import math
from dataclasses import replace

import pytest

from neurolna.sizing import tables
from neurolna.sizing.study import comparison
from neurolna.sizing.study.candidates import CANDIDATES
from support import neurolna


def agrees(pdk, name):
    model = comparison.CandidateModel(pdk, CANDIDATES[name])
    errors = model.errors_pct({n: math.sqrt(a * b) for n, (a, b) in model.variables.items()})
    assert comparison.TOLERANCES_PCT
    return all(abs(errors[n]) <= most for n, most in comparison.TOLERANCES_PCT.items())


def test_every_model_agrees_with_ngspice(pdk):
    assert CANDIDATES and [name for name in CANDIDATES if not agrees(pdk, name)] == []


def test_a_wrong_transconductance_is_caught(pdk, monkeypatch):
    true = tables.GmIdTable.bias
    monkeypatch.setattr(
        tables.GmIdTable, "bias", lambda *a: replace(true(*a), gm=1.3 * true(*a).gm)
    )
    assert CANDIDATES and not any(agrees(pdk, name) for name in CANDIDATES)


@pytest.mark.soak
def test_the_study_sizes_all_six_and_says_what_it_rests_on(tmp_path):
    done = neurolna("study", "--noise", "5", "--out", tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "no layout" in done.stdout and "paper's 15 %" in done.stdout
    results = {
        r["topology"]: r for r in json.loads((tmp_path / "study/study.json").read_text())["results"]
    }
    assert list(results) == list(CANDIDATES) and not any(r["missed"] for r in results.values())
    assert min(results, key=lambda name: results[name]["metrics"]["nef_floor"]) == "FCCFN"
    assert (tmp_path / "study/study.png").read_bytes().startswith(b"\x89PNG")
