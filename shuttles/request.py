"""What the user asks of a package."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path


class Shuttle(StrEnum):
    TINYTAPEOUT = "tinytapeout"
    DIE = "die"
    CARAVAN = "caravan"


@dataclass(frozen=True)
class Request:
    shuttle: Shuttle
    title: str
    author: str
    top: str
    tag: str
    wrapper: Path | None = None  # Caravan's, if not the installed one
    runs: int = 0  # Monte Carlo chips, in campaigns through the pins; 0 leaves those out
