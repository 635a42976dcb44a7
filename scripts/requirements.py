"""A design file's [spec], [range] and [typical], as one list of requirements."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..pdk.errors import InputError, naming
from ..verification.campaigns.corners import LEAKAGE
from ..verification.metrics import MAX_PEAKING_DB, METRICS, NOMINAL_ONLY, RUN_METRICS
from ..verification.simulation.conditions import BODY_C
from ..verification.spec import (
    BUILT_IN,
    NOMINAL_POINT,
    SAFE_FA,
    Limit,
    Range,
    Requirement,
    together,
)
from . import design_schema, hints
from .design_schema import DesignFile, SpecLimit, TypicalLimit

# An amplifier starts and is stable at the corners, by these limits unless the file has its own.
_WORKING = {"startup_ms": Limit(max=30), "phase_margin_deg": Limit(min=30)}


def of(file: DesignFile[Any]) -> tuple[Range, tuple[Requirement, ...]]:
    """The file's range, and its requirements: by metric, and then [spec], [typical], built in."""
    over = _checked("range", Range(**dict(file.range)))
    own = [*_of_table("spec", file.spec, over), *_of_table("typical", file.typical, over)]
    at_corners = {each.metric for each in own if each.range.corners}
    built_in = [("peaking_db", Limit(max=MAX_PEAKING_DB), over)]
    for name in (name for name in _WORKING if name not in at_corners):
        built_in.append((name, _WORKING[name], replace(over, stray_fa=0, yield_pct=0)))
    if over.stray_fa:
        built_in.append((LEAKAGE, Limit(min=SAFE_FA), _of_leakage(over)))
    every = dict.fromkeys([*own, *(Requirement(*each, BUILT_IN) for each in built_in)])
    together(sorted(every, key=lambda each: each.table != BUILT_IN))  # which must admit something
    return over, tuple(sorted(every, key=lambda each: list(RUN_METRICS).index(each.metric)))


def _of_table(table: str, limits: dict[str, Any], over: Range) -> Iterator[Requirement]:
    metrics, model = (RUN_METRICS, SpecLimit) if table == "spec" else (METRICS, TypicalLimit)
    for name, given in limits.items():
        place = f"{table}.{name}"
        if name not in metrics:
            raise InputError(f"{place}: {hints.unknown(name, metrics, 'metric')}")
        for each in given if given and isinstance(given, list) else [given]:
            keys = design_schema.validated(model, each, (table, name)).model_dump(
                exclude_unset=True
            )
            with naming(place):
                limit = Limit(keys.pop("min", None), keys.pop("max", None))
            if name == "peaking_db" and (limit.max is None or limit.max > MAX_PEAKING_DB):
                raise InputError(f"{place}: give a max of {MAX_PEAKING_DB} or less")
            if table == "typical" or name == "area_mm2":  # which is the same in every chip
                yield Requirement(name, limit, NOMINAL_POINT, table)
            elif name in NOMINAL_ONLY:
                raise InputError(f"{place}: no campaign measures it; limit it in [typical]")
            else:
                own = _checked(place, replace(over, **keys))
                yield Requirement(name, limit, _of_leakage(own) if name == LEAKAGE else own)


def _checked(place: str, over: Range) -> Range:
    if over.temperature_c[0] > over.temperature_c[1]:
        raise InputError(f"{place}.temperature_c: give the lower temperature first")
    return over


def _of_leakage(over: Range) -> Range:
    """Its bench has its own temperature and stray current, and is too slow for the chips."""
    return replace(over, temperature_c=(BODY_C, BODY_C), stray_fa=0, yield_pct=0)
