"""Figures and limits as people read them, for the terminal and the datasheet alike."""

from collections.abc import Mapping
from typing import Any

from ..verification.spec import Limit


def number(value: Any) -> str:
    if value is None:
        return "—"
    if isinstance(value, str):
        return value
    return f"{value:,.0f}".replace(",", "\u202f") if 1e4 <= abs(value) < 1e7 else f"{value:.4g}"


def limit(verdict: Mapping[str, Any] | None) -> str:
    return str(Limit(verdict["min"], verdict["max"])) if verdict else ""
