"""A step is outdated by the code that it runs, and by nothing else."""

import ast
import io
import tokenize
from functools import partial
from pathlib import Path

import pytest

from neurolna.layout.floorplans import FLOORPLANS
from neurolna.pdk import fingerprints
from neurolna.schematics.topologies import TOPOLOGIES
from support import FOLDERS, ROOT

STEPS = [f"neurolna.scripts.steps.{step}" for step in ("layout", "pex", "datasheet")]
KEPT = [f"neurolna.verification.{name}" for name in ("extraction.matched", "lvs.klayout_compare")]


def outdated(modules, name, line="pass\n"):
    """For each module, whether its fingerprint moves when the files `name` gain this line."""

    def with_line(more):
        original = Path.read_text
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Path, "read_text", lambda p, **k: original(p, **k) + more * p.match(name))
            return [fingerprints.of_code.__wrapped__(module, "stacked") for module in modules]

    return [before != after for before, after in zip(with_line(""), with_line(line), strict=True)]


def test_a_kept_extraction_or_comparison_outlives_a_change_to_another_check():
    assert outdated(KEPT, "connectivity.py") == outdated(KEPT, "normal_form.py") == [True, True]
    for other in ("antennas.py", "netgen_compare.py", "circuit.py"):
        assert outdated(KEPT, other) == [False, False], other


def test_a_steps_code_is_what_it_imports():
    changed = partial(outdated, STEPS)
    assert changed("router.py") == [True, False, False]
    assert changed("capacitance.py") == [False, True, False]
    assert changed("page.html") == [False, False, True]
    assert changed("topologies/stacked.py") == [True, True, True]
    assert changed("floorplans/stacked.py") == [True, False, False]
    assert changed("four_stage.py") == changed("*.py", "# A comment.\n") == [False, False, False]


def test_each_topology_has_modules_of_its_own_name():
    assert TOPOLOGIES
    for name, topology in TOPOLOGIES.items():
        assert topology.circuit.__module__.endswith(f".topologies.{name}")
        assert name in FLOORPLANS and (ROOT / f"layout/floorplans/{name}.py").is_file()


def words(text, skipped_lines=()):
    """Each token and its column."""
    layout = (tokenize.COMMENT, tokenize.NL, tokenize.NEWLINE, tokenize.INDENT, tokenize.DEDENT)
    return [
        (token.string, token.start[1])
        for token in tokenize.generate_tokens(io.StringIO(text).readline)
        if token.type not in layout and token.string and token.start[0] not in skipped_lines
    ]


def test_only_comments_and_docstrings_are_left_out_of_our_source():
    documented = (ast.Module, ast.ClassDef, ast.FunctionDef)
    sources = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")]
    assert sources
    for path in sources:
        text = path.read_text()
        nodes = (node for node in ast.walk(ast.parse(text)) if isinstance(node, documented))
        docstrings = {node.body[0].lineno for node in nodes if ast.get_docstring(node)}
        assert words(fingerprints.meaning(text)) == words(text, docstrings), path
