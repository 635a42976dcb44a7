"""Bringing a stored design to today's format and circuits. Every former key is here.

A design keeps its limits and sizes. Where today's circuit has a part that it lacks, it gets that
part of a shipped design, scaled to its own bias.
"""

import math
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from ..designs import shipped
from ..pdk.devices import MAX_MODEL_LENGTH_UM
from ..pdk.errors import InputError
from ..verification.metrics import NOMINAL_ONLY
from ..verification.spec import Range
from . import hints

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
    "symmetric": _COVERED,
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
# Format 1 left these guards out unless their key was there.
_ONCE_OPTIONAL = ("covered", "trimmed", "two_level", "ladder_width_um")
# The tables of format 1's campaigns, each with its keys and their defaults.
_CAMPAIGNS: dict[str, Table] = {
    "guarantee": {"temperature_c": [20, 45], "supply_pct": 5, "min_yield_pct": 95, "spec": {}},
    "corners": {"temperature_c": [0, 85], "supply_pct": 10, "hold_spec": False, "spec": {}},
    "montecarlo": {"min_yield_pct": 0, "spec": {}, "median": {}, "p5": {}},
}
_CORNERS_ALONE = {"stray_fa": 0, "yield_pct": 0}
_AT_EVERY_CORNER = {"startup_ms": {"max": 30}, "phase_margin_deg": {"min": 30}}

# What sizes of the wrong type or value raise. The schema then names the mistake.
_MALFORMED = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)
_USUAL_LOW_HZ = 200.0  # of `spike`, at its own code
_MOST_REPLICA_FINGERS = 200
_SHORTEST_FEED_UM = 2.0
_LONGEST_FEED_UM = 32 * MAX_MODEL_LENGTH_UM


def migrate(design: Table) -> list[str]:
    """Change a design file's data in place, and say what was changed."""
    return circuit(design) + limits(design)


def circuit(design: Table) -> list[str]:
    """Migrate the sizes and the array."""
    topology, is_stored = str(design.get("topology")), design.get("format") == 1
    notes = list(_with_todays_lender(design))
    if is_stored:
        notes += _array_on_one_level(design)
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
        elif isinstance(table, dict) and is_stored and key in _ONCE_OPTIONAL:
            notes.append(f"it gets today's circuit, with no {path}: {reason}")
    return notes


def limits(design: Table) -> list[str]:
    """Migrate the limits: the nominal ones go to [typical], and the campaigns' to [spec]."""
    notes = []
    if design.get("format") == 1:
        design["format"] = 2
        if "spec" in design:
            design["typical"] = overlaid(design.pop("spec"), design.get("typical", {}))
            notes.append("[spec] becomes [typical], since format 1 held it at the nominal point")
    try:
        notes += _with_one_spec(design)
    except InputError:
        raise
    except _MALFORMED:
        raise InputError(
            f"{', '.join(_CAMPAIGNS)}: each is a table, with limits as in gain_db = {{ min = 40 }}"
        ) from None
    for table in ("spec", "typical"):
        if isinstance(design.get(table), dict) and "noise_johnson_uvrms" in design[table]:
            for limit in _each(design[table].pop("noise_johnson_uvrms")):
                _add(design[table], "noise_floor_uvrms", limit)
            notes.append("noise_johnson_uvrms becomes noise_floor_uvrms, which holds all the noise")
    return notes


def todays_key(design: Table, key: str) -> str:
    """The TABLE.KEY of a --set, which may reach into a table that has been renamed."""
    names = key.split(".")
    if names[0] == "sizes" and len(names) > 1:
        names[1] = _RENAMED.get(str(design.get("topology")), {}).get(names[1], names[1])
    if names[0] == "spec" and (NOMINAL_ONLY.keys() - {"area_mm2"}) & set(names):
        names[0] = "typical"
    return ".".join(names)


def overlaid(under: Any, over: Any) -> Any:
    """One table with the values of another, however deep they lie."""
    if not (isinstance(under, dict) and isinstance(over, dict)):
        return over
    return under | {key: overlaid(under.get(key), value) for key, value in over.items()}


def _with_one_spec(design: Table) -> Iterator[str]:
    """Each limit of a campaign goes to [spec], with its range where that is not the design's."""
    given = {name: design.pop(name) for name in _CAMPAIGNS if name in design}
    for name, table in given.items():
        for key in table.keys() - _CAMPAIGNS[name].keys():
            raise InputError(f"{name}.{key}: {hints.unknown(key, _CAMPAIGNS[name])}")
        yield f"[{name}] moves to [spec], where each limit says how its range differs from [range]"
    for key in given.get("guarantee", {}).keys() - {"spec"}:
        design.setdefault("range", {})[key.removeprefix("min_")] = given["guarantee"][key]
    if not given:
        return
    over = asdict(Range()) | {"temperature_c": list(Range.temperature_c)} | design.get("range", {})
    for table, where in _campaigns_limits(given, design.get("typical", {})):
        own = {key: value for key, value in where.items() if value != over[key]}
        for metric, limit in ((m, limit) for m, some in table.items() for limit in _each(some)):
            if metric in NOMINAL_ONLY:
                _add(design.setdefault("typical", {}), metric, limit)
            else:
                _add(design.setdefault("spec", {}), metric, limit | own)


def _campaigns_limits(given: Table, typical: Table) -> Iterator[tuple[Table, Table]]:
    """Tables of limits, each with the keys of the range in which format 1 held it."""
    guarantee, corners, chips = (keys | given.get(name, {}) for name, keys in _CAMPAIGNS.items())
    at_corners = {key: corners[key] for key in ("temperature_c", "supply_pct")} | {"yield_pct": 0}
    in_chips = {"corners": False, "yield_pct": chips["min_yield_pct"]}
    chips_hold_spec = chips["min_yield_pct"] and not chips["spec"]
    transistors = {"passive_corners": False}  # the others were run at one supply and temperature
    yield guarantee["spec"], {}
    if corners["hold_spec"]:
        yield typical, at_corners | {"yield_pct": chips["min_yield_pct"] if chips_hold_spec else 0}
    elif chips_hold_spec:
        yield typical, in_chips
    if "corners" in given:
        yield _AT_EVERY_CORNER | corners["spec"], at_corners | _CORNERS_ALONE | transistors
        yield corners["spec"], {"temperature_c": [37, 37], "supply_pct": 0, **_CORNERS_ALONE}
    in_chips = in_chips | {"stray_fa": 0}
    yield chips["spec"], in_chips
    yield chips["median"], in_chips | {"yield_pct": 50}
    for metric, limit in chips["p5"].items():
        if not limit or limit.keys() - {"min", "max"}:
            raise InputError(f"montecarlo.p5.{metric}: give min, max or both")
    for end, yield_pct in (("min", 95), ("max", 5)):  # of the chips, on that side of a percentile
        ends = {metric: {end: limit[end]} for metric, limit in chips["p5"].items() if end in limit}
        yield ends, in_chips | {"yield_pct": yield_pct}


def _each(limits: Any) -> list[Any]:
    return list(limits) if isinstance(limits, list) else [limits]


def _add(table: Table, metric: str, limit: Table) -> None:
    others = _each(table.get(metric, []))
    if limit not in others:
        table[metric] = [*others, limit] if others else limit


def _with_todays_lender(design: Table) -> Iterator[str]:
    named = str(design.get("sizes_of", ""))
    name, _, edition = named.partition("@")
    if name in shipped() and (edition.isdigit() or (name == named and design.get("format") == 1)):
        design["sizes_of"] = name
        yield f'sizes_of = "{named}" gives today\'s sizes of "{name}"'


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
