"""Progress and results in the terminal. Progress goes to stderr, so results can be piped."""

import logging
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    SpinnerColumn,
    TaskProgressColumn,
    TimeRemainingColumn,
)
from rich.table import Table
from rich.text import Text

from ..reports import verdict_wording, wording
from ..verification.metrics import METRICS
from ..verification.spec import Spec
from ..verification.verdict import FAIL, NOT_RUN, VERDICTS

# No markup: names and paths are users' text.
out = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
err = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)

_SHOWN_PER_RULE, _SHOWN = 3, 40
_STYLES = {"pass": "green", "fail": "bold red"}


class NoticePrinter(logging.Handler):
    """Prints each of the package's notices as one line, and once, though a file is read twice."""

    def __init__(self) -> None:
        super().__init__()
        self._printed: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._printed:
            self._printed.add(message)
            err.print(f"Note: {message}.", style="bold yellow")


@contextmanager
def activity(title: str, runs: bool = True) -> Iterator[Callable[[int, int], None]]:
    """Shows that work goes on. What it yields turns the spinner into a progress bar."""
    if not runs:
        err.print(f"{title}: up to date", style="dim")
        yield lambda *_: None
        return
    start, tenths = time.monotonic(), set()
    columns = (SpinnerColumn(), title, BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    bar = Progress(*columns, console=err, transient=True)
    with bar if err.is_terminal else nullcontext():
        task = bar.add_task(title, total=None)

        def advance(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)
            if not err.is_terminal and 10 * done // total not in tenths:
                tenths.add(10 * done // total)
                err.print(f"{title}: {done} of {total}")

        yield advance
    err.print(f"{title}: {time.monotonic() - start:.1f} s")


def verdict(passed: bool | None) -> Text:
    """Pass, FAIL or incomplete, in colour."""
    return _coloured(VERDICTS[passed])


def _coloured(word: str) -> Text:
    return Text(verdict_wording.label(word), _STYLES.get(word, "yellow"))


def table(columns: Sequence[str], rows: Sequence[Sequence[str | Text]]) -> None:
    """Print a plain table. Users' text in it is not read as markup."""
    shown = Table(*columns, box=None, pad_edge=False)
    for row in rows:
        shown.add_row(*(Text(cell) if isinstance(cell, str) else cell for cell in row))
    out.print(shown, soft_wrap=False)


def figures(spec: Spec, metrics: Mapping[str, float]) -> None:
    """Print each of the spec's limits beside its figure."""
    rows = [
        (
            name,
            wording.number(metrics.get(name)),
            str(limit),
            verdict(limit.admits(metrics.get(name))),
        )
        for name, limit in spec.items()
    ]
    table(("Post-layout (simulated)", "", "Spec", ""), rows)


def checks(outcome: Mapping[str, Any]) -> None:
    """Print the checks that ran, and the first of their violations."""
    ran = {name: c for name, c in outcome["checks"].items() if c["evidence"] != NOT_RUN}
    if ran:
        table(
            ("Check", "", "Evidence"),
            [(n, verdict(c["passed"]), c["evidence"]) for n, c in ran.items()],
        )
    seen: Counter[tuple[str, str]] = Counter()
    shown = 0
    for v in outcome["violations"]:
        seen[v["check"], v["rule"]] += 1
        if seen[v["check"], v["rule"]] <= _SHOWN_PER_RULE and shown < _SHOWN:
            shown += 1
            out.print(f"{v['check']}: {v['rule']} at ({v['x_um']}, {v['y_um']}) µm: {v['message']}")
    if hidden := len(outcome["violations"]) - shown:
        out.print(f"… and {hidden} more")


def lead(report: Mapping[str, Any], packed: bool = True) -> None:
    """Print a report's verdict, its reasons and its warnings. A failed package overrules it."""
    word = report["verdict"] if packed else FAIL
    out.print(Text.assemble(f"{report['design']}: ", _coloured(word)))
    for reason in report["reasons"]:
        out.print(f"  {reason}.")
    for warning in report["warnings"]:
        out.print(f"Warning: {warning}", style="bold yellow")


def results(report: Mapping[str, Any]) -> None:
    """All that a report says, in short."""
    lead(report)
    checks(report)
    drawn = report["metrics"].get("schematic", {})
    final = {**report["metrics"].get("post_layout", {}), "area_mm2": report["area_mm2"]}
    rows = []
    for name in METRICS:
        judged = report["spec"].get(name)
        known = name in final or "post_layout" in report["metrics"]
        leads = name in final and name in (*wording.headlines(final), "area_mm2")
        if leads or (judged and known) or name in report["not_measured"]:
            span = " to ".join(map(wording.number, verdict_wording.extremes(report, name) or ()))
            beside = span if report["campaigns"] else wording.number(drawn.get(name))
            passed = verdict(judged["passed"]) if judged else ""
            rows.append(
                (name, wording.number(final.get(name)), beside, wording.limit(judged), passed)
            )
    second = "Over the range" if report["campaigns"] else "Schematic"
    table(("Metric (simulated)", "Post-layout", second, "Limit", ""), rows)
    for note in filter(None, (wording.about_power(report), *verdict_wording.campaigns(report))):
        out.print(note)
