"""report.json: the steps' results in one place, judged against the spec."""

from collections.abc import Iterable
from dataclasses import asdict
from functools import cache
from importlib import metadata

from ..pdk.tree import Pdk
from ..reports import wording
from ..verification.campaigns import verdicts
from ..verification.spec import judge
from .design import Design
from .job import Result

FORMAT = 1
CHECKS = ("drc_klayout", "drc_magic", "drc_extra", "lvs_netgen", "lvs_klayout")

_version = cache(metadata.version)


def assemble(design: Design, pdk: Pdk, results: Iterable[Result]) -> Result:
    """The report of these steps' results. A check that none of them ran has failed."""
    report: Result = {
        "format": FORMAT,
        "design": design.name,
        "description": design.description,
        "topology": design.topology,
        "top_cell": design.top_cell,
        "passed": False,
        "area_mm2": None,
        "conditions": asdict(design.conditions),
        "tools": {"neurolna": _version("neurolna"), "pdk": pdk.version},
        "checks": {
            name: {"passed": False, "count": 0, "evidence": verdicts.NOT_RUN} for name in CHECKS
        },
        "violations": [],
        "problems": [],
        "warnings": [],
        "not_measured": [],
        "metrics": {},
        "campaigns": {},
    }
    for result in results:
        for key, value in result.items():
            if isinstance(report.get(key), dict):
                report[key] = report[key] | value
            else:
                report[key] = report[key] + value if isinstance(report.get(key), list) else value
    figures = {**report["metrics"].get("post_layout", {}), "area_mm2": report["area_mm2"]}
    report["spec"] = judge(design.spec, figures)
    report["warnings"] = [*wording.about_leakage(report), *report["warnings"]]
    report["campaigns"] = _judged_campaigns(design, report)
    report["passed"] = not failed(report, ("drc", "lvs", "pex", "sim", "datasheet"))
    return report


def _judged_campaigns(design: Design, report: Result) -> Result:
    """Judged here and not in their steps, so that a new [spec] outdates no campaign."""
    chips = design.montecarlo
    asked = {
        "corners": [*design.corners.spec],
        "montecarlo": [*chips.spec, *chips.median, *chips.p5],
    }
    return {
        name: verdicts.against_spec(
            totals,
            report[name],
            design.spec,
            asked[name],
            design.held.get(name, ()),
            design.held.get("guarantee", ()),
        )
        for name, totals in report["campaigns"].items()
    }


def failed(report: Result, steps: Iterable[str]) -> bool:
    """Whether anything that these steps are there to judge went wrong."""
    steps = set(steps)
    judged = [v for name, v in report["checks"].items() if name.split("_")[0] in steps]
    if "sim" in steps:
        judged += report["spec"].values()
    if "datasheet" in steps and verdicts.failed(report):
        return True
    return not all(v["passed"] for v in judged) or ("pex" in steps and bool(report["problems"]))
