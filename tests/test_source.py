"""Conventions of the source that no linter holds."""

import ast
from collections import Counter

from support import FOLDERS, ROOT

SOURCE = {
    path.relative_to(ROOT): ast.parse(path.read_text())
    for folder in (*FOLDERS, "benchmarks")
    for path in (ROOT / folder).rglob("*.py")
}


def repeated_classes(modules):
    names = Counter(n.name for m in modules for n in m.body if isinstance(n, ast.ClassDef))
    return [name for name, count in names.items() if count > 1]


def test_no_two_classes_share_a_name():
    assert repeated_classes(SOURCE.values()) == []
    assert repeated_classes([*SOURCE.values(), ast.parse("class Circuit: ...")]) == ["Circuit"]
