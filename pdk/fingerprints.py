"""Digests of what a step's result depends on: files, our own code, and the PDK."""

import hashlib
import re
from collections.abc import Iterator
from functools import cache
from importlib import metadata
from pathlib import Path

from .tree import Pdk

_IMPORT = re.compile(r"(?m)^\s*from (\.+)([\w.]*) import (?:\(([^)]*)\)|(.*))")
_LIBRARY = re.compile(r"(?m)^(?:from|import) (gdsfactory|klayout|matplotlib|jinja2|numpy|scipy)\b")
# These list the topologies, each of which has a module of its own name in them.
_BY_TOPOLOGY = (".schematics.topologies", ".layout.floorplans")
# Python's own parser would take a second over our source, at every command.
_LINE_ENDS = r"(?:[ \t]*+(?:#.*+)?\n)++"
_LONG = r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"""'
_SHORT = r'"(?:[^"\\\n]|\\[\s\S])*+"'
_STRING = "|".join(kind.replace('"', quote) for kind in (_LONG, _SHORT) for quote in "\"'")
_TOKEN = re.compile(
    rf"(?P<colon>:){_LINE_ENDS} *{_LONG}(?={_LINE_ENDS})|(?P<string>{_STRING})|{_LINE_ENDS}"
)


def digest(*things: object) -> str:
    """A hash of the things' reprs."""
    return hashlib.sha256(repr(things).encode()).hexdigest()


def of_file(path: Path) -> str | None:
    """A hash of the file's bytes; None if there is no such file."""
    if not path.is_file():
        return None
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def of_pdk(pdk: Pdk) -> str:
    """A hash of the names, sizes and times of the PDK's files that we read."""
    files = [*pdk.files, *sorted((pdk.models.parent / "continuous").rglob("*.spice"))]
    return digest([(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in files])


@cache
def of_code(module: str, topology: str | None = None) -> str:
    """A module, all of ours that it imports, their templates, and the libraries under them.

    Comments and docstrings do not count, nor, if a `topology` is named, do the others. It reads
    the source and imports none of it, which would take seconds.
    """
    found: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if topology and name.endswith(_BY_TOPOLOGY):
            name = f"{name}.{topology}"
        if name in found or not (path := _source(name)):
            continue
        text = path.read_text(encoding="utf-8")
        found[name] = meaning(text)
        for template in _templates(path.parent):
            found[f"{template.parent.name}/{template.name}"] = template.read_text(encoding="utf-8")
        found |= {library: _version(library) for library in _LIBRARY.findall(text)}
        waiting += _imported(name if path.name == "__init__.py" else name.rpartition(".")[0], text)
    return digest(sorted(found.items()))


@cache
def _templates(folder: Path) -> list[Path]:
    return [path for kind in ("html", "j2", "v") for path in folder.glob(f"*.{kind}")]


@cache
def meaning(text: str) -> str:
    """Python source without its comments, docstrings and blank lines."""
    code = _TOKEN.sub(lambda m: m["string"] or m["colon"] or "\n", f":\n{text}\n")
    return code.removeprefix(":").strip()


def _imported(package: str, text: str) -> Iterator[str]:
    for dots, target, listed, inline in _IMPORT.findall(text):
        base = ".".join(filter(None, [package.rsplit(".", len(dots) - 1)[0], target]))
        yield base
        yield from (f"{base}.{name}" for name in re.findall(r"\w+", listed or inline))


@cache
def _source(module: str) -> Path | None:
    _, *parts = module.split(".")
    if not parts:
        return None
    stem = Path(__file__).parent.parent.joinpath(*parts)
    return next((p for p in (stem.with_suffix(".py"), stem / "__init__.py") if p.is_file()), None)


_version = cache(metadata.version)
