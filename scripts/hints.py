"""What to tell someone whose design file has a mistake."""

import dataclasses
import difflib
import re
import typing
from collections.abc import Iterable, Sequence
from typing import Any

from pydantic_core import ErrorDetails

from ..schematics import keys


def for_syntax(text: str) -> str:
    """The likeliest fix for a line that is not TOML."""
    if comma := re.search(r"\d+,\d+", text):
        return f"write {comma[0]} with a decimal point, as {comma[0].replace(',', '.')}"
    if re.search("[“”‘’]", text):
        return 'use straight quotes (")'
    if re.search(r"=\s*[\d.]+\s*[A-Za-zµΩ%]", text):
        return "give a bare number; the unit is in the key's name"
    return "a design file is TOML: key = value, with text in double quotes"


def explained(error: ErrorDetails, model: type, within: tuple[str, ...]) -> str:
    """One of pydantic's errors in the table `within` these keys, as the field and its fix."""
    place, kind = error["loc"], error["type"]
    if kind in ("extra_forbidden", "unexpected_keyword_argument"):
        problem = unknown(str(place[-1]), _keys(model, place[:-1]))
    elif kind == "missing":
        needs = ", ".join(_keys(model, place))
        problem = "missing; add it" + (f", with {needs}" if needs else "")
    else:
        problem = ""
    return keys.complaint({**error, "loc": (*within, *place)}, problem)


def _keys(table: Any, place: Sequence[int | str]) -> list[str]:
    """The keys that the table at `place` takes."""
    if typing.get_origin(table) is tuple:
        return _keys(typing.get_args(table)[0], place[1:]) if place else []
    table = next(iter(typing.get_args(table)), table)  # X | None
    if dataclasses.is_dataclass(table):
        fields = typing.get_type_hints(table)
    else:
        fields = {k: f.annotation for k, f in getattr(table, "model_fields", {}).items()}
    return _keys(fields.get(str(place[0])), place[1:]) if place else list(fields)


def nearest(word: str, known: Iterable[str]) -> str:
    """A suggestion of the known word that is closest, or nothing."""
    close = difflib.get_close_matches(word.lower(), list(known), n=1)
    return f"did you mean {close[0]}?" if close else ""


def unknown(word: str, known: Iterable[str], kind: str = "key") -> str:
    """The complaint about an unknown word, with a suggestion or the choices."""
    choices = list(known)
    return f"unknown {kind}; " + (nearest(word, choices) or f"use one of {', '.join(choices)}")
