"""Bringing a stored design to today's circuits. Every key that was renamed or retired is here.

A design keeps its limits and sizes. Where today's circuit has a part that it lacks, it gets that
part of a shipped design, scaled to its own bias.
"""

import math
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from ..designs import shipped
from ..pdk.devices import MAX_MODEL_LENGTH_UM
from ..pdk.errors import InputError

Table = dict[str, Any]

_BIAS_BRANCH = {"trickle": "bias_branch"}
_GATE_BIAS_RESISTOR = {"holder": "gate_bias_resistor"}
# By topology, the keys of [sizes] under their former names.
_RENAMED = {
    "fccfn": _BIAS_BRANCH,
    "folded_reuse": _BIAS_BRANCH,
    "four_stage": _GATE_BIAS_RESISTOR,
    "stacked": _BIAS_BRANCH | _GATE_BIAS_RESISTOR,
}

_COVERED = {"sizes.covered": "metal always covers the floating junctions"}
_FOLLOWS_A_CURRENT = "a current now sets the low cutoff, which the corners moved by decades"
# By topology, the keys that are gone, and why.
_RETIRED = {
    "fccfn": {
        **_COVERED,
        "sizes.resistor_sections": _FOLLOWS_A_CURRENT,
        "sizes.sense_resistor": "the biased resistor now feeds the common-mode sensor too",
    },
    "folded_reuse": {"sizes.second_resistor": _FOLLOWS_A_CURRENT},
    "four_stage": {**_COVERED, "sizes.trimmed": "the bias trim is always there, with its pins"},
    "stacked": {
        **_COVERED,
        "sizes.two_level": "the cells always lie under the capacitors, which saves area",
        "sizes.lfp_resistor": _FOLLOWS_A_CURRENT,
        "sizes.resistor.stray_diode": "this topology never drew it",
    },
}
_RETIRED_FROM_ARRAYS = {
    "array.trimmed": "an array without a converter always has the bias trim",
    "array.converter.ladder_width_um": "the ladder is wide, unless it must fit Tiny Tapeout",
}

# What sizes of the wrong type or value raise. The schema then names the mistake.
_MALFORMED = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)
_USUAL_LOW_HZ = 200.0  # of `spike`, at its own code
_MOST_REPLICA_FINGERS = 200
_SHORTEST_FEED_UM = 2.0
_LONGEST_FEED_UM = 32 * MAX_MODEL_LENGTH_UM


def migrate(design: Table) -> list[str]:
    """Change a design file's data in place, and say what was changed."""
    topology = str(design.get("topology"))
    notes = [*_without_edition(design), *_array_on_one_level(design)]
    if isinstance(sizes := design.get("sizes"), dict):
        notes += _with_new_names(sizes, _RENAMED.get(topology, {}))
        if "sizes_of" not in design:  # or else these are only changes to another file's
            with suppress(*_MALFORMED):
                notes += _with_guards(topology, sizes, design.get("spec", {}))
    for path, reason in (_RETIRED.get(topology, {}) | _RETIRED_FROM_ARRAYS).items():
        *tables, key = path.split(".")
        table: Any = design
        for name in tables:
            table = table.get(name) if isinstance(table, dict) else None
        if isinstance(table, dict) and key in table:
            del table[key]
            notes.append(f"{path} is dropped: {reason}")
    return notes


def todays_key(topology: object, key: str) -> str:
    """The TABLE.KEY of a --set, which may reach into a table that has been renamed."""
    names = key.split(".")
    if names[0] == "sizes" and len(names) > 1:
        names[1] = _RENAMED.get(str(topology), {}).get(names[1], names[1])
    return ".".join(names)


def _without_edition(design: Table) -> Iterator[str]:
    named = str(design.get("sizes_of", ""))
    name, _, edition = named.partition("@")
    if edition.isdigit() and name in shipped():
        design["sizes_of"] = name
        yield f'sizes_of = "{named}" becomes "{name}": a shipped design has only today\'s sizes'


def _array_on_one_level(design: Table) -> Iterator[str]:
    """The `broadband` that arrays borrowed had one level. Today's would enlarge their dies."""
    array, own = design.get("array"), design.get("sizes", {})
    is_plain_array = isinstance(array, dict) and "converter" not in array
    borrows = design.get("sizes_of") == "broadband" and isinstance(own, dict)
    if is_plain_array and borrows and "two_level" not in own:
        design["sizes"] = own | {"two_level": False}
        yield "sizes.two_level = false is added: an array is smaller and quieter on one level"


def _with_new_names(sizes: Table, renamed: Mapping[str, str]) -> Iterator[str]:
    for former, key in renamed.items():
        if former not in sizes:
            continue
        if sizes.get(key, sizes[former]) != sizes[former]:
            raise InputError(f"sizes.{former}: it is the former name of {key}; keep one of the two")
        sizes[key] = sizes.pop(former)
        yield f"sizes.{former} becomes sizes.{key}"


def _with_guards(topology: str, sizes: Table, spec: Table) -> Iterator[str]:
    """Add the parts that were once optional, and those that replace the unbiased resistors."""
    if topology == "fccfn":
        if "resistor_sections" in sizes and "resistor" not in sizes:
            sizes["resistor"] = _biased_resistor(sizes, spec)
            yield "sizes.resistor is added: that of spike, scaled to this bias and low cutoff"
        if "stray_diode" not in sizes["resistor"]:
            sizes["resistor"]["stray_diode"] = _sizes_of("spike")["resistor"]["stray_diode"]
            yield "sizes.resistor.stray_diode is added, as in spike: it carries stray current"
    if topology == "folded_reuse" and "second_resistor" in sizes and "resistor" not in sizes:
        sizes["resistor"] = _sub_hertz_resistor(sizes, "broadband", "resistor")
        yield "sizes.resistor is added: that of broadband, scaled to this bias"
        yield from _with_tuning_off(sizes, spec)
    if topology == "four_stage" and "gate_bias" not in sizes:
        sizes["gate_bias"] = _sizes_of("eng")["gate_bias"]
        yield "sizes.gate_bias is added, as in eng: stray current unbalances the pairs without it"
    if topology == "stacked":
        if "stray_diode" not in sizes:
            sizes["stray_diode"] = _sizes_of("stacked")["stray_diode"]
            yield "sizes.stray_diode is added, as in stacked: it carries stray current"
        if "lfp_resistor" in sizes and "sub_hertz_resistor" not in sizes:
            sizes["sub_hertz_resistor"] = _sub_hertz_resistor(
                sizes, "stacked", "sub_hertz_resistor"
            )
            yield "sizes.sub_hertz_resistor is added: that of stacked, scaled to this bias"


def _with_tuning_off(sizes: Table, spec: Table) -> Iterator[str]:
    """The tuned resistor made a sub-hertz cutoff alone, and would now add to the new one's."""
    off_v = _sizes_of("broadband")["tune_v"]
    if spec.get("f_low_hz", {}).get("max", math.inf) <= 1 and sizes["tune_v"] > off_v:
        low_v, high_v = sorted(sizes["tune_range_v"])
        sizes["tune_v"], sizes["tune_range_v"] = off_v, [min(low_v, off_v), high_v]
        yield f"sizes.tune_v becomes {off_v}, where its range now starts: the tuned resistor is off"


def _sizes_of(name: str) -> dict[str, Any]:
    sizes: dict[str, Any] = tomllib.loads(shipped()[name].read_text("utf-8"))["sizes"]
    return sizes


def _squares(mos: Table) -> float:
    """A transistor's whole width over its whole length."""
    width_um = mos["width_um"] * mos.get("fingers", 1) * mos.get("units", 1)
    return float(width_um / (mos["length_um"] * mos.get("series", 1)))


def _mirrored_na(sizes: Table, mos: Table) -> float:
    """The current of a transistor on the reference's gate."""
    return float(sizes["bias_na"]) * _squares(mos) / _squares(sizes["reference"])


def _sub_hertz_resistor(sizes: Table, lender: str, key: str) -> dict[str, Any]:
    """The lender's, with a feed of the length that gives the same current from these sizes."""
    theirs = _sizes_of(lender)
    resistor: dict[str, Any] = theirs[key]
    feed = resistor["feed"]
    too_much = _mirrored_na(sizes, feed) / _mirrored_na(theirs, feed)
    wanted_um = too_much * feed["length_um"] * feed.get("series", 1)
    length_um = min(max(wanted_um, _SHORTEST_FEED_UM), _LONGEST_FEED_UM)
    series = math.ceil(length_um / MAX_MODEL_LENGTH_UM)
    return resistor | {"feed": feed | {"length_um": round(length_um / series, 1), "series": series}}


def _biased_resistor(sizes: Table, spec: Table) -> dict[str, Any]:
    """That of `spike`, with a replica of the width that puts the low cutoff near its limit."""
    spike = _sizes_of("spike")
    resistor: dict[str, Any] = spike["resistor"]

    def cutoff(of: Table) -> float:
        """In proportion: the replicas' current at the code, over the feedback capacitor."""
        steps = sum(resistor["steps"][: of["low_code"] + 1])
        replica_na = _mirrored_na(of, of["bias_branch"]) / of["n_reference"].get("units", 1) / steps
        cap = of["feedback_cap"]
        return float(replica_na / (cap["width_um"] * cap["length_um"] * cap.get("units", 1)))

    ends_hz = [*spec.get("f_low_hz", {}).values()] or [_USUAL_LOW_HZ]
    too_high = _USUAL_LOW_HZ * cutoff(sizes) / cutoff(spike) / (sum(ends_hz) / len(ends_hz))
    fingers = min(max(round(too_high * resistor["replica"]["fingers"]), 1), _MOST_REPLICA_FINGERS)
    step = sizes["n_reference"] | {"units": 1, "series": 1}
    return resistor | {"replica": resistor["replica"] | {"fingers": fingers}, "step": step}
