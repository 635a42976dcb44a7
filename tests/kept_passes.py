"""A long test that has passed is not run again until something that it rests on changes.

That is its own file, the tests' shared files, all of the package, the libraries, the tools and the
PDK. The passes are kept in build/, so `make clean` forgets them.
"""

import os
from functools import cache
from importlib import metadata

import pytest

from neurolna.pdk import fingerprints, install, tools
from support import FOLDERS

_SHARED = ("Makefile", "pyproject.toml", "requirements.txt", "tests/*.py", "tests/stored/*")
_KEY = pytest.StashKey[str]()


def _digest(path):
    is_code = path.suffix == ".py"
    return fingerprints.meaning(path.read_text()) if is_code else fingerprints.of_file(path)


def _digests(root, patterns):
    paths = {path for pattern in patterns for path in root.glob(pattern) if path.is_file()}
    return [(str(p), _digest(p)) for p in sorted(paths) if "__pycache__" not in p.parts]


@cache
def _common(root):
    programs = [each for each in vars(tools).values() if isinstance(each, tools.Tool)]
    return fingerprints.digest(
        _digests(root, [*_SHARED, *(f"{folder}/**/*" for folder in FOLDERS)]),
        sorted((each.name, each.version) for each in metadata.distributions()),
        [each.fingerprint() for each in programs],
        fingerprints.of_pdk(install.find_pdk()),
    )


def _record(item):
    root = item.config.rootpath
    return root / "build/.passes" / fingerprints.digest(item.nodeid.partition("@")[0])


def pytest_collection_modifyitems(config, items):
    """The marker's `reads` names more files that count; with `always`, the test always runs."""
    if config.option.markexpr not in ("signoff", "soak"):
        return
    root = config.rootpath
    for item in items:
        marker = item.get_closest_marker(config.option.markexpr)
        if marker and not marker.kwargs.get("always"):
            own = _digests(
                root, [os.path.relpath(item.path, root), *marker.kwargs.get("reads", ())]
            )
            item.stash[_KEY] = key = fingerprints.digest(_common(root), own)
            if _record(item).is_file() and _record(item).read_text() == key:
                item.add_marker(pytest.mark.skip("it has passed, and nothing has changed since"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    if _KEY not in item.stash:
        return (yield)
    _record(item).unlink(missing_ok=True)
    result = yield  # which raises if the test fails or skips
    _record(item).parent.mkdir(parents=True, exist_ok=True)
    _record(item).write_text(item.stash[_KEY])
    return result
