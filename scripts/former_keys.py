"""Keys of [sizes] that were renamed. A design file may go on using the former name."""

from collections.abc import Mapping
from typing import Any

from ..pdk.errors import InputError

_BRANCH, _RESISTOR = {"trickle": "bias_branch"}, {"holder": "gate_bias_resistor"}
_BY_TOPOLOGY = {
    "fccfn": _BRANCH,
    "folded_reuse": _BRANCH,
    "four_stage": _RESISTOR,
    "stacked": _BRANCH | _RESISTOR,
}


def updated_sizes(topology: object, sizes: object) -> object:
    """`sizes` under today's keys. Both names of a key may stand only with one value."""
    if not isinstance(sizes, dict):
        return sizes
    renamed = _BY_TOPOLOGY.get(str(topology), {})
    for former, key in renamed.items():
        if former in sizes and sizes.get(key, sizes[former]) != sizes[former]:
            raise InputError(f"sizes.{former}: it is the former name of {key}; keep one of the two")
    return {renamed.get(key, key): value for key, value in sizes.items()}


def updated_setting(topology: object, setting: str) -> str:
    """A TABLE.KEY=VALUE under today's key."""
    key, equals, value = setting.partition("=")
    table, *names = key.strip().split(".")
    if table != "sizes" or not names:
        return setting
    names[0] = _BY_TOPOLOGY.get(str(topology), {}).get(names[0], names[0])
    return ".".join([table, *names]) + equals + value


def under_both(topology: str, sizes: Mapping[str, Any]) -> dict[str, Any]:
    """`sizes` with the former names too, for programs that read a manifest by those."""
    return {**sizes, **{old: sizes[new] for old, new in _BY_TOPOLOGY.get(topology, {}).items()}}
