"""The types of a design file's keys. A table is a dataclass, whose types hold the ranges.

A key's description is the docstring under it, and the manual's tables are made of those.
"""

from dataclasses import asdict
from functools import partial
from typing import Annotated, Any

from pydantic import AfterValidator, Field, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from ..pdk.devices import Mos, PseudoResistor, check_antenna
from ..pdk.errors import InputError


def check(table: Any) -> None:
    """Refuse a table that was made in Python, if a design file could not hold it."""
    try:
        TypeAdapter(type(table)).validate_python(asdict(table))
    except ValidationError as failure:
        raise InputError(complaint(failure.errors()[0])) from None


def complaint(error: ErrorDetails, problem: str = "") -> str:
    """One of pydantic's errors, as the key and then its `problem`: by default, what it takes."""
    if not problem and error["type"] == "value_error":
        problem = str(error["ctx"]["error"])
    elif not problem:
        wanted = error["msg"].replace("Input should", "should").replace("an object", "a table")
        problem = f"{wanted}, got {error['input']!r}"
    key = ".".join(map(str, error["loc"]))
    return f"{key}: {problem}" if key else problem


def _of_type(mos: Mos, p_type: bool) -> Mos:
    if mos.p_type != p_type:
        raise InputError(f"its kind must be {'a pfet' if p_type else 'an nfet'}")
    return mos


def _with_gate_for_a_wire(mos: Mos) -> Mos:
    check_antenna("it", mos)
    return mos


def _untuned(resistor: PseudoResistor) -> PseudoResistor:
    if resistor.style == "tuned":
        raise InputError("its style must be series or symmetric, since no pin tunes it")
    return resistor


_WIRED = AfterValidator(_with_gate_for_a_wire)
GroundedNmos = Annotated[Mos, AfterValidator(partial(_of_type, p_type=False)), Field(title="NMOS")]
Nmos = Annotated[GroundedNmos, _WIRED]
Pmos = Annotated[Mos, AfterValidator(partial(_of_type, p_type=True)), _WIRED, Field(title="PMOS")]
UntunedResistor = Annotated[PseudoResistor, AfterValidator(_untuned)]
CapAspect = Annotated[float, Field(ge=0.1, le=10)]
InputCapUnits = Annotated[int, Field(ge=2, le=1000)]
MirrorUnits = Annotated[int, Field(ge=1, le=16)]
