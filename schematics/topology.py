"""What a topology is: a function from one frozen parameter object to a circuit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from .circuit import Circuit


@dataclass(frozen=True)
class Paper:
    """The publication that a topology follows, with its figures under our metrics' names."""

    citation: str
    figures: Mapping[str, float]
    note: str


@dataclass(frozen=True)
class Topology:
    summary: str
    sizes: type
    circuit: Callable[[str, Any], Circuit]
    paper: Paper | None = None
