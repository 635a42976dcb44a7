"""Conventions of the source that no linter holds."""

import ast
from collections import Counter

from support import FOLDERS, ROOT

SOURCE = {
    path.relative_to(ROOT): ast.parse(path.read_text())
    for folder in (*FOLDERS, "benchmarks", "manual")
    for path in (ROOT / folder).rglob("*.py")
}


def repeated_classes(modules):
    names = Counter(n.name for m in modules for n in m.body if isinstance(n, ast.ClassDef))
    return [name for name, count in names.items() if count > 1]


def test_no_two_classes_share_a_name():
    assert repeated_classes(SOURCE.values()) == []
    assert repeated_classes([*SOURCE.values(), ast.parse("class Circuit: ...")]) == ["Circuit"]


def undocumented(module):
    functions = (node for node in module.body if isinstance(node, ast.FunctionDef))
    return [f.name for f in functions if not f.name.startswith("_") and not ast.get_docstring(f)]


def test_every_public_function_has_a_docstring():
    assert {path: undocumented(m) for path, m in SOURCE.items() if undocumented(m)} == {}
    assert SOURCE and undocumented(ast.parse("def bare(): ...")) == ["bare"]
