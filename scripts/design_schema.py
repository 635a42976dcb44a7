"""The tables of a design file, with each key's type, range and description."""

import json
from typing import Annotated, Any, Generic, Literal, TypeVar, cast

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from ..pdk.errors import InputError
from ..schematics.array.plan import Array
from ..schematics.topologies import TOPOLOGIES
from ..verification.simulation.conditions import Conditions
from ..verification.spec import Range
from . import hints

FORMAT = 2
S = TypeVar("S")
T = TypeVar("T", bound=BaseModel)


def _no_fraction(pct: float) -> float:
    if 0 < pct <= 1:
        raise InputError(f"this is a percentage, so for {100 * pct:g} % write {100 * pct:g}")
    return pct


_Hertz = Annotated[float, Field(ge=1e-3, le=1e7)]
_Celsius = Annotated[float, Field(ge=-40, le=125)]
_Limits = Annotated[dict[str, Any], Field(title="limits")]  # each is checked by itself


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


class ConditionsTable(_Table):
    supply_v: Annotated[float, Field(ge=0.8, le=2)] = Conditions.supply_v
    """The supply. An array needs 1.4 V, and a recorder 1.6 V."""
    load_pf: Annotated[float, Field(ge=0, le=10_000)] = Conditions.load_pf
    """The load on each output."""
    noise_band_hz: tuple[_Hertz, _Hertz] = Conditions.noise_band_hz
    """Noise is integrated over this band."""
    reference_v: Annotated[float, Field(gt=0, le=2)] | None = None
    """The common-mode voltage. Left out, it is half the supply."""
    tone_mvpp: Annotated[float, Field(gt=0, le=1000)] = Conditions.tone_mvpp
    """The input at which THD is quoted."""
    artefact_mv: Annotated[float, Field(gt=0, le=5000)] = Conditions.artefact_mv
    """Each phase of the pulse that recovery is timed from."""
    mains_mv: Annotated[float, Field(ge=0, le=1000)] = Conditions.mains_mv
    """The amplitude of 50 Hz on both inputs. Above 0, it adds the benches for hum and ringing."""


class RangeTable(_Table):
    temperature_c: tuple[_Celsius, _Celsius] = Range.temperature_c
    """The nine process corners are run at both of these temperatures."""
    supply_pct: Annotated[float, Field(ge=0, le=20)] = Range.supply_pct
    """The corners are run with the supply this much lower, and this much higher."""
    stray_fa: Annotated[float, Field(ge=0, le=1e4)] = Range.stray_fa
    """A stray current of either sign on every floating net, at the corners and in the chips."""
    yield_pct: Annotated[float, Field(ge=0, le=100), AfterValidator(_no_fraction)] = Range.yield_pct
    """The share of the Monte Carlo chips that must be good. At 0, none need be."""


class TypicalLimit(_Table):
    min: float | None = None
    max: float | None = None


class SpecLimit(RangeTable, TypicalLimit):
    corners: bool = True
    passive_corners: bool = True


class SizerTable(_Table):
    minimise: Literal["nef_floor", "power_uw", "area_mm2"] = "nef_floor"
    """The figure that the sizer makes least, within the spec."""
    seed: Annotated[int, Field(ge=0, le=10**9)] = 0
    """The same seed gives the same sizes."""
    shuttle: Literal["tinytapeout", "caravan", "die"] = "tinytapeout"
    """The layout is shaped for the cheapest frame of this shuttle."""


class DesignFile(_Table, Generic[S]):
    format: Annotated[int, Field(ge=FORMAT, le=FORMAT)]
    """The version of the file's format."""
    topology: str = ""
    """The amplifier's circuit. Left out, the sizer chooses."""
    description: str = ""
    """A line for the datasheet."""
    conditions: ConditionsTable = Field(default_factory=ConditionsTable)
    """What the benches give the amplifier."""
    spec: _Limits = {}
    """What a good chip does, all over `[range]`."""
    range: RangeTable = Field(default_factory=RangeTable)
    """Where `[spec]` holds."""
    typical: _Limits = {}
    """What it must meet at the nominal point alone."""
    sizer: SizerTable = Field(default_factory=SizerTable)
    """How it is sized."""
    array: Array | None = None
    """It makes the design a chip of many channels."""
    sizes_of: str | None = None
    """A shipped design, or a file beside this one, whose sizes it borrows."""
    sizes: S | None = None
    """The topology's sizes; beside `sizes_of`, only those that differ. Without either, the sizer
    finds them."""


def model_of(topology: str | None) -> type[DesignFile[Any]]:
    """The schema of a file, with the [sizes] of this topology."""
    sizes = TOPOLOGIES[topology].sizes if topology else object
    return cast(type[DesignFile[Any]], DesignFile.__class_getitem__(sizes))


def typed(data: dict[str, Any]) -> DesignFile[Any]:
    """A file's data, once every key is known and within its range."""
    for key in set(data) - set(DesignFile.model_fields):
        raise InputError(f"{key}: {hints.unknown(key, DesignFile.model_fields)}")
    if data.get("format") != FORMAT:
        newer = isinstance(data.get("format"), int) and data["format"] > FORMAT
        fix = (
            "a later neurolna wrote this file; upgrade"
            if newer
            else f"begin with format = {FORMAT}"
        )
        raise InputError(f"format: {fix}")
    topology = data.get("topology")
    if topology is None and "sizes" in data:
        names = ", ".join(TOPOLOGIES)
        raise InputError(f"topology: [sizes] are of one of {names}; name it, or drop them")
    if topology is not None and (not isinstance(topology, str) or topology not in TOPOLOGIES):
        raise InputError(f"topology: {hints.unknown(str(topology), TOPOLOGIES, 'topology')}")
    return validated(model_of(topology), data)


def validated(model: type[T], data: Any, place: tuple[str, ...] = ()) -> T:
    """`data`, which stands under the keys of `place`, as a table of this type."""
    try:
        # Strict, so that true is no number and "3" no count; only JSON mode then takes tables.
        return model.model_validate_json(json.dumps(data, default=str), strict=True)
    except ValidationError as failure:
        # A misspelt key also shows as a missing one; the misspelling is the news.
        first = min(failure.errors(), key=lambda error: error["type"] == "missing")
        raise InputError(hints.explained(first, model, place)) from None
