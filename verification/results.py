"""What a check says."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from klayout import rdb
from klayout.db import DBox

from ..pdk.files import atomic


@dataclass(frozen=True)
class Violation:
    rule: str
    message: str
    x_um: float
    y_um: float


@dataclass(frozen=True)
class Check:
    """Only a check that ran to its end makes one of these; `evidence` says how we know."""

    name: str
    violations: tuple[Violation, ...]
    evidence: str

    @property
    def passed(self) -> bool:
        return not self.violations

    @classmethod
    def of_json(cls, fields: dict[str, Any]) -> "Check":
        """The check whose `asdict` these fields are."""
        violations = tuple(Violation(**violation) for violation in fields["violations"])
        return cls(fields["name"], violations, fields["evidence"])

    def summary(self) -> dict[str, Any]:
        """Its entry in a report."""
        return {"passed": self.passed, "count": len(self.violations), "evidence": self.evidence}


def outcome(checks: list[Check]) -> dict[str, Any]:
    """The `checks` and `violations` of a report."""
    listed = [{"check": c.name, **asdict(v)} for c in checks for v in c.violations]
    return {"checks": {check.name: check.summary() for check in checks}, "violations": listed}


def write_markers(violations: list[dict[str, Any]], top_cell: str, path: Path) -> None:
    """A database for KLayout's marker browser."""
    database = rdb.ReportDatabase("neurolna")
    database.top_cell_name = top_cell
    cell, categories = database.create_cell(top_cell), {}
    for violation in violations:
        name = f"{violation['check']} {violation['rule']}"
        if name not in categories:
            categories[name] = database.create_category(name)
        item = database.create_item(cell.rdb_id(), categories[name].rdb_id())
        item.add_value(DBox(1.0).moved(violation["x_um"], violation["y_um"]))
        item.add_value(violation["message"])
    with atomic(path) as temporary:
        database.save(str(temporary))
