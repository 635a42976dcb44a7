"""Amplifiers and arrays go through one table of steps, and no step of either is ever stale."""

import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from neurolna.pdk import fingerprints
from neurolna.pdk.errors import InputError
from neurolna.scripts import design_file, flow
from neurolna.scripts.kinds import kind_of
from neurolna.scripts.tapeout.signoff import PACKERS
from support import ROOT

ON_THE_CIRCUIT = {"layout", "pex", "sim", "corners", "montecarlo", "datasheet"}


@pytest.mark.parametrize("name", ["dbs", "array16", "recorder2"])
def test_every_step_has_a_module_for_every_kind(name):
    kind = kind_of(design_file.load(name))
    assert flow.STEPS and all(find_spec(step.module(kind)) for step in flow.STEPS.values())


def test_only_the_kinds_and_the_reader_look_at_a_designs_array():
    asking = {
        str(path.relative_to(ROOT / "scripts"))
        for path in (ROOT / "scripts").rglob("*.py")
        if re.search(r"\b(d|design|loaded|file)\.array\b", path.read_text())
    }
    assert asking == {"design_file.py", "kinds/__init__.py", "kinds/array.py"}


def test_a_new_scan_rate_outdates_every_step_that_uses_the_circuit(pdk):
    """A rate that changes no size leaves the GDS as it was, and still changes the figures."""
    before, after = (design_file.load("array16", [f"array.rate_hz={hz}"]) for hz in (20e3, 21e3))
    changed = {
        name
        for name, step in flow.STEPS.items()
        if flow._inputs(step, before, pdk, {}) != flow._inputs(step, after, pdk, {})
    }
    assert changed >= ON_THE_CIRCUIT and not changed & {"drc", "lvs"}


@pytest.mark.parametrize(
    ("name", "edited", "outdated", "spared"),
    [
        ("array16", "kinds/array.py", ON_THE_CIRCUIT, {"drc", "lvs"}),
        ("array16", "site.v", ON_THE_CIRCUIT, {"drc", "lvs"}),
        ("array16", "array/model.py", {"sim", "corners", "montecarlo"}, {"drc", "lvs"}),
        ("array16", "array/tile.py", {"layout"}, {"pex", "sim", "datasheet"}),
        ("dbs", "kinds/amplifier.py", {"sim", "corners", "datasheet"}, {"layout", "drc", "pex"}),
    ],
)
def test_a_kinds_code_is_in_its_steps_fingerprints(name, edited, outdated, spared, monkeypatch):
    design, original = design_file.load(name), Path.read_text

    def digests():
        modules = {k: step.module(kind_of(design)) for k, step in flow.STEPS.items()}
        return {k: fingerprints.of_code.__wrapped__(m, design.topology) for k, m in modules.items()}

    before = digests()
    monkeypatch.setattr(
        Path, "read_text", lambda p, **k: original(p, **k) + "x\n" * p.match(edited)
    )
    changed = {step for step, digest in digests().items() if digest != before[step]}
    assert changed >= outdated and not changed & spared


def test_finding_out_what_is_up_to_date_takes_no_slow_import():
    probe = """
import sys
from neurolna.pdk.install import find_pdk
from neurolna.scripts import design_file, flow
for design in map(design_file.load, ("dbs", "array16")):
    for step in flow.STEPS.values():
        flow._inputs(step, design, find_pdk(), {})
print(*sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True, check=True)
    assert not set(done.stdout.split()) & {"gdsfactory", "klayout", "scipy", "matplotlib"}


def test_a_kind_names_exactly_the_shuttles_that_have_a_packer_for_it():
    kinds = [kind_of(design_file.load(name)) for name in ("dbs", "array16", "recorder2")]
    assert {(shuttle, kind.name) for kind in kinds for shuttle in kind.shuttles} == set(PACKERS)


@pytest.mark.parametrize(
    ("name", "setting", "words"),
    [
        ("recorder2", "conditions.supply_v=0.8", "conditions.supply_v: give 1.6 V or more"),
        ("array16", "conditions.supply_v=1.2", "conditions.supply_v: give 1.4 V or more"),
        ("dbs", "spec.enob.min=10", "spec.enob: no amplifier has"),
        ("dbs", "spec.scanning_power_uw.max=9", "spec.scanning_power_uw: no amplifier"),
        ("array16", "spec.enob.min=10", "spec.enob: no array has"),
        ("recorder2", "typical.break_ns.min=1", "typical.break_ns: no recorder has"),
    ],
)
def test_what_a_kind_cannot_have_is_refused_on_loading(name, setting, words):
    with pytest.raises(InputError, match=words):
        design_file.load(name, [setting])
