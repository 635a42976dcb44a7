"""Writing new values into a user's TOML document, whose comments and order stay."""

from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit.items import Table


def fill(table: Any, values: Mapping[str, Any]) -> None:
    """Make `table` hold just these `values`. Those that it already has stay as they are written.

    A changed table that is scattered over the file, as by dotted keys, is written afresh: tomlkit
    cannot remove keys from one.
    """
    for key in set(table) - set(values):
        del table[key]
    for key, value in values.items():
        old = table.get(key)
        if old == value:
            continue
        has_heading = isinstance(old, Table)
        if isinstance(value, Mapping) and (has_heading or _needs_heading(table, value)):
            if not has_heading:
                table[key] = tomlkit.table()
            fill(table[key], value)
        else:
            table[key] = tomlkit.value(_in_one_line(value))


def _needs_heading(within: Any, values: Mapping[str, Any]) -> bool:
    is_outermost = isinstance(within, tomlkit.TOMLDocument)
    return is_outermost or any(isinstance(value, Mapping) for value in values.values())


def _in_one_line(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{key} = {_in_one_line(each)}" for key, each in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_in_one_line, value))}]"
    return str(tomlkit.item(value).as_string())
