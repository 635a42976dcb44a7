"""report.json: the steps' results in one place, with the one verdict."""

from collections.abc import Collection, Iterable
from dataclasses import asdict
from functools import cache
from importlib import metadata

from ..pdk.tree import Pdk
from ..reports import verdict_wording, wording
from ..verification.metrics import METRICS
from ..verification.spec import Requirement
from ..verification.verdict import FAIL, INCOMPLETE, NOT_RUN, PASS, VERDICTS, all_passed
from .design import Design
from .job import Result

FORMAT = 2
CHECKS = ("drc_klayout", "drc_magic", "drc_extra", "lvs_netgen", "lvs_klayout")
CAMPAIGNS = ("corners", "montecarlo")

_version = cache(metadata.version)


def assemble(design: Design, pdk: Pdk, results: Iterable[Result]) -> Result:
    """The report of these steps' results. What none of them ran has not passed."""
    report: Result = {
        "format": FORMAT,
        "verdict": INCOMPLETE,
        "reasons": [],
        "passed": False,
        "design": design.name,
        "description": design.description,
        "topology": design.topology,
        "top_cell": design.top_cell,
        "area_mm2": None,
        "conditions": asdict(design.conditions),
        "range": asdict(design.range),
        "tools": {"neurolna": _version("neurolna"), "pdk": pdk.version},
        "checks": {name: {"passed": False, "count": 0, "evidence": NOT_RUN} for name in CHECKS},
        "violations": [],
        "problems": [],
        "warnings": [],
        "not_measured": [],
        "metrics": {},
        "campaigns": {},
        "findings": {},
    }
    for result in results:
        for key, value in result.items():
            if isinstance(report.get(key), dict):
                report[key] = report[key] | value
            else:
                report[key] = report[key] + value if isinstance(report.get(key), list) else value
    findings = report.pop("findings")
    report["requirements"] = [_judged(each, report, findings) for each in design.requirements]
    report["spec"] = _by_metric(report["requirements"])
    report["warnings"] = [*wording.about_leakage(report), *report["warnings"]]
    outcomes = [
        *(None if c["evidence"] == NOT_RUN else c["passed"] for c in report["checks"].values()),
        not report["problems"],
        *(each["passed"] for each in report["requirements"]),
        *(report["campaigns"].get(name, {}).get("passed") for name in CAMPAIGNS),
    ]
    report["verdict"] = VERDICTS[all_passed(outcomes)]
    return report | {
        "passed": report["verdict"] == PASS,
        "reasons": verdict_wording.reasons(report),
    }


def _judged(required: Requirement, report: Result, findings: Result) -> Result:
    """Its entry, with what the nominal point and each campaign show of it."""
    name, over = required.metric, required.range
    nominal = report["metrics"].get("post_layout")
    if name == "area_mm2":
        nominal = report["area_mm2"] and {name: report["area_mm2"]}
    elif nominal and name not in METRICS:
        nominal = {name: 0}  # a shift from the nominal point
    entry: Result = {
        "metric": name,
        **asdict(required.limit),
        "table": required.table,
        "range": asdict(over),
        "value": nominal.get(name) if nominal else None,
        "nominal": {"passed": required.is_met_by(nominal) if nominal else None},
    }
    for campaign, is_asked in zip(CAMPAIGNS, (over.corners, over.yield_pct), strict=True):
        if is_asked:
            entry[campaign] = findings.get(campaign, {}).get(required.key, {"passed": None})
    places = (entry[place] for place in ("nominal", *CAMPAIGNS) if place in entry)
    return entry | {"passed": all_passed([place["passed"] for place in places])}


def _by_metric(requirements: Collection[Result]) -> Result:
    """Each metric's first limit and nominal value, and whether all of its requirements hold."""
    spec: Result = {}
    for each in requirements:
        first = spec.setdefault(each["metric"], {k: each[k] for k in ("min", "max", "value")})
        first["passed"] = all_passed([first.get("passed", True), each["passed"]])
    return spec


def verdict_of(report: Result) -> str:
    """Of a report in any format. One in format 1 left out noise, and so cannot pass."""
    if "verdict" in report:
        return str(report["verdict"])
    judged = [each for each in report["checks"].values() if each["evidence"] != NOT_RUN]
    judged += [each for each in report["spec"].values() if each["value"] is not None]
    judged += report["campaigns"].values()
    failed = report["problems"] or any(each["passed"] is False for each in judged)
    return FAIL if failed else INCOMPLETE


def failed(report: Result, steps: Collection[str]) -> bool:
    """Whether anything that these steps are there to judge went wrong."""
    if set(CAMPAIGNS) <= set(steps):
        return not report["passed"]
    if "sim" in steps:
        return bool(report["verdict"] == FAIL)
    checks = (check for name, check in report["checks"].items() if name.split("_")[0] in steps)
    return not all(c["passed"] for c in checks) or ("pex" in steps and bool(report["problems"]))
