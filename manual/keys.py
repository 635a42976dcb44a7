"""The table of the keys in one table of a design file, from its schema."""

import ast
import json
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

from neurolna.schematics.topologies import TOPOLOGIES
from neurolna.scripts import design_schema

from . import tables

Schema = dict[str, Any]  # as JSON Schema has it
_ROOT = Path(__file__).parent.parent
_DEVICES = {"Mim": "MIM", "Resistor": "resistor", "PseudoResistor": "pseudo-resistor"}


def table(words: list[str]) -> str:
    """A key without a default must be given."""
    schema = _schema(words)
    meanings = _descriptions(schema["title"].partition("[")[0])
    heading = f"Key in `[{words[-1]}]`" if words else "Key"
    rows = [[heading, "Takes", "Default", "Meaning"]]
    for key, field in schema["properties"].items():
        default = "" if key in schema.get("required", ()) else _default(field.get("default"))
        rows.append([f"`{key}`", _takes(_given(field)), default, meanings[key]])
    return tables.table(rows)


def _schema(words: list[str]) -> Schema:
    """The schema that `words` name: any topology, and then any table, as in sizes.resistor."""
    topology = next((word for word in words if word in TOPOLOGIES), None)
    whole = design_schema.model_of(topology).model_json_schema()
    found = whole
    for key in (key for word in words if word != topology for key in word.split(".")):
        found = whole["$defs"][_given(found["properties"][key])["$ref"].rpartition("/")[2]]
    return found


@cache
def _classes() -> dict[str, ast.ClassDef]:
    paths = [*_ROOT.glob("schematics/**/*.py"), _ROOT / "scripts/design_schema.py"]
    nodes = (node for path in paths for node in ast.parse(path.read_bytes()).body)
    return {node.name: node for node in nodes if isinstance(node, ast.ClassDef)}


def _descriptions(name: str) -> dict[str, str]:
    """The docstring under each key of a class. Pydantic's own reader misses inherited keys."""
    found: dict[str, str] = {}
    for base in map(ast.unparse, _classes()[name].bases):
        if base in _classes():
            found |= _descriptions(base)
    for statements in pairwise(_classes()[name].body):
        match statements:
            case ast.AnnAssign(target=ast.Name(key)), ast.Expr(ast.Constant(str(text))):
                found[key] = " ".join(text.split())
    return found


def _given(field: Schema) -> Schema:
    """What an optional key takes, if it is there."""
    given: Schema = field.get("anyOf", [field])[0]
    return given


def _takes(field: Schema) -> str:
    if field.get("title") in ("NMOS", "PMOS", "limits"):
        return str(field["title"])
    if "$ref" in field:
        return _DEVICES.get(field["$ref"].rpartition("/")[2], "table")
    if "enum" in field:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in field["enum"])
    match field.get("type"):
        case "boolean":
            return "`true`, `false`"
        case "string":
            return "text"
        case "array" if "prefixItems" in field:
            return f"two of {_takes(field['prefixItems'][0])}"
        case "array":
            return f"list of {_takes(field['items'])}"
        case "integer" | "number" if "exclusiveMinimum" in field:
            return f"over {_number(field['exclusiveMinimum'])}, to {_number(field['maximum'])}"
        case "integer" | "number":
            ends = dict.fromkeys(_number(field[end]) for end in ("minimum", "maximum"))
            return " to ".join(ends)
    return "table"


def _default(value: object) -> str:
    if value is None or value in ("", {}):
        return "none"
    if isinstance(value, list):
        return f"[{', '.join(map(_number, value))}]"
    return _number(value) if type(value) in (int, float) else f"`{json.dumps(value)}`"


def _number(value: Any) -> str:
    return f"{value:g}".replace("e+0", "e").replace("-", "−")
