"""The manual's tables of figures, as Markdown, from the builds' reports."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from neurolna.reports import verdict_wording, wording
from neurolna.schematics.topologies import TOPOLOGIES
from neurolna.verification.metrics import METRICS
from neurolna.verification.spec import Limit, Requirement, together

Report = Mapping[str, Any]

# Shown for every design, beside what its spec limits and its paper states.
_ALWAYS = (
    *("gain_db", "f_low_hz", "f_high_hz", "noise_floor_uvrms", "noise_sampled_uvrms", "power_uw"),
    *("reference_ua", "nef_floor", "nef_total", "offset_range_mv", "cmrr_db", "psrr_db"),
    *("cmrr_equal_reference_db", "cmrr_low_reference_db"),
    *("leakage_fa", "phase_margin_deg", "startup_ms", "area_mm2"),
)
# A paper's noise is real, so it stands beside the whole of ours.
_OURS_FOR_A_PAPERS = {"noise_uvrms": "noise_floor_uvrms", "nef": "nef_floor"}
# These are nil at best, and their further digits are the solver's rounding.
_DECIMALS = {"peaking_db": 2, "ringing_uvpp": 2}


def _number(value: float | None, metric: str = "") -> str:
    if value is None:
        return ""
    return wording.number(float(f"{round(value, _DECIMALS.get(metric, 20)):.3g}"))


def _hertz(value: float) -> str:
    return f"{_number(value / 1e3)} kHz" if value >= 1e3 else f"{_number(value)} Hz"


_percent = partial(verdict_wording.percent, decimals=0)


def row(cells: Iterable[str]) -> str:
    """One line of a Markdown table."""
    return "|" + "".join(f" {cell} |" if cell else " |" for cell in cells)


def table(rows: Sequence[Sequence[str]]) -> str:
    """The first row is the heading. A column with nothing under it is left out."""
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    heading, *body = map(row, zip(*columns, strict=True))
    return "\n".join([heading, "|" + "---|" * len(columns), *body])


def _is_array(report: Report) -> bool:
    return "scanning_power_uw" in report["metrics"]["post_layout"]


def headline(report: Report) -> list[str]:
    """A design's cells in the README's table, after its name."""
    found = report["metrics"]["post_layout"]
    gains = dict.fromkeys(
        f"{found[name]:.1f}" for name in ("gain_db", "gain_max_db") if name in found
    )
    gain = " or ".join(gains) if "gain_max_db" in report["spec"] else f"{found['gain_db']:.1f}"
    band = f"{_hertz(found['f_low_hz'])} to {_hertz(found['f_high_hz'])}"
    if _is_array(report):
        sampled = f"{_number(found['noise_sampled_uvrms'])} in a sample"
        rest = [sampled, _number(found["scanning_power_uw"]), "", ""]
    else:
        names = ("noise_floor_uvrms", "power_uw", "nef_floor", "nef_total")
        rest = [_number(found[name]) for name in names]
    area = _number(report["area_mm2"]) + ", the die" * ("break_ns" in found)
    noise, power, *nefs = rest
    return ["simulated", gain, band, noise, power, _number(found.get("leakage_fa")), *nefs, area]


def _limits(report: Report, table: str) -> dict[str, Report]:
    """The tightest of each metric's limits in this table. Of [spec], those over all of [range]."""

    def counts(each: Report) -> bool:
        is_whole = each["range"] == report["range"] or each["metric"] in ("leakage_fa", "area_mm2")
        return each["table"] == table and (is_whole or table == "typical")

    own = filter(counts, report["requirements"])
    limits = together(Requirement(r["metric"], Limit(r["min"], r["max"])) for r in own)
    return {name: vars(limit) for name, limit in limits.items()}


def guaranteed(report: Report) -> list[str]:
    """The cells of the row under that: the limits that hold over its range, if it passes."""
    limits = _limits(report, "spec") if report["passed"] else {}

    def limit(name: str, shown: Callable[[float], str] = "{:g}".format, unit: str = "") -> str:
        low, high = (limits.get(name, {}).get(end) for end in ("min", "max"))
        if low is None or high is None:
            return f"≥ {shown(low)}{unit}" if low else f"≤ {shown(high)}{unit}" if high else ""
        return f"±{shown(high)}{unit}" if low == -high else f"{shown(low)} to {shown(high)}{unit}"

    low = limit("f_low_hz", unit=" Hz") or limit("f_low_shift_pct", unit=" %")
    high = limit("f_high_hz", lambda hz: f"{hz / 1e3:g}", " kHz")
    band = f"{low or 'none'}; {high or 'none'}"
    costs = ("noise_floor_uvrms", "power_uw")
    if _is_array(report):
        costs = ("noise_sampled_uvrms", "scanning_power_uw")
    cells = [limit("gain_shift_db"), band, *map(limit, (*costs, "leakage_fa"))]
    return ["guaranteed", *(cell or "none" for cell in cells), "", "", ""]


def figures(report: Report) -> str:
    """One design: its spec, its nominal figures, their spread in both campaigns, and its paper."""
    nominal = report["metrics"]["post_layout"] | {"area_mm2": report["area_mm2"]}
    paper = None if _is_array(report) else TOPOLOGIES[report["topology"]].paper
    published = {
        _OURS_FOR_A_PAPERS.get(n, n): v for n, v in (paper.figures if paper else {}).items()
    }
    corners, chips = (report["campaigns"][name] for name in ("corners", "montecarlo"))
    spec, typical = _limits(report, "spec"), _limits(report, "typical")
    over = "Corners, {:g} to {:g} °C".format(*report["range"]["temperature_c"])
    spread = f"{chips['runs']} chips: 5th, 50th and 95th percentile"
    title = f"`{report['design']}`, simulated"
    rows = [[title, "`[typical]`", "Nominal", "`[spec]`", over, spread, "The paper"]]
    for name, metric in METRICS.items():
        if name not in nominal or name not in (*_ALWAYS, *report["spec"], *published):
            continue
        seen = corners["metrics"].get(name)
        ends = dict.fromkeys(_number(seen[end], name) for end in ("min", "max") if seen)
        percentiles = chips["metrics"].get(name)
        rows.append(
            [
                metric.heading,
                wording.limit(typical.get(name)),
                _number(nominal[name], name),
                wording.limit(spec.get(name)),
                " to ".join(ends),
                ", ".join(_number(percentiles[f"p{p}"], name) for p in (5, 50, 95) if percentiles),
                _number(published.get(name)),
            ]
        )
    return table(rows)


def campaigns(reports: Sequence[Report]) -> str:
    """Each design's verdict, and the runs behind it."""
    rows = [["Design", "Verdict", "Requirements", "Corners", "Chips", "Yield"]]
    for report in reports:
        corners, chips = (report["campaigns"][name] for name in ("corners", "montecarlo"))
        counts = (len(report["requirements"]), corners["runs"], chips["runs"])
        verdict = verdict_wording.label(report["verdict"])
        rows.append(
            [f"`{report['design']}`", verdict, *map(str, counts), _percent(chips["yield_pct"])]
        )
    return table(rows)
