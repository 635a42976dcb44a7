"""What a topology is: a function from one frozen parameter object to a circuit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, Literal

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
class Block:
    """One step of the signal's way, in a block diagram."""

    title: str
    note: str = ""
    kind: Literal["amplifier", "capacitor", "box"] = "amplifier"
    # What feeds back to its input, and round how many blocks, this one included.
    feedback: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Topology:
    """Its function may nest circuits. The flow gets the result flat, as one block to place."""

    summary: str
    sizes: type
    circuit: Callable[[str, Any], Circuit]
    paper: Paper | None = None
    # Each of its techniques, and the sizes that leave that one out.
    without: Mapping[str, Callable[[Any], Any]] = field(default_factory=dict)
    blocks: tuple[Block, ...] = ()  # from the input to the output

    def __post_init__(self) -> None:
        nested = self.circuit

        @wraps(nested)
        def flat(name: str, sizes: Any) -> Circuit:
            return nested(name, sizes).flat()

        object.__setattr__(self, "circuit", flat)
