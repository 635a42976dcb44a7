"""What a topology is: a function from one frozen parameter object to a circuit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from .circuit import Circuit


@dataclass(frozen=True)
class PaperDevice:
    """A row of a paper's operating points, and our part that does the same job, if one does."""

    name: str
    part: str | None
    current_ua: float
    gm_us: float


@dataclass(frozen=True)
class Paper:
    """The publication that a topology follows, with its figures under our metrics' names."""

    citation: str
    figures: Mapping[str, float]
    note: str
    devices: tuple[PaperDevice, ...] = ()


@dataclass(frozen=True)
class Topology:
    summary: str
    sizes: type
    circuit: Callable[[str, Any], Circuit]
    paper: Paper | None = None
    # Each of its techniques, and the sizes that leave that one out.
    without: Mapping[str, Callable[[Any], Any]] = field(default_factory=dict)
