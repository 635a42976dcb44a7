"""The shuttles' own deck, in the KLayout program."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from klayout import db, rdb

from ...pdk.errors import ToolError
from ...pdk.tools import KLAYOUT, tail
from ...pdk.tree import Pdk
from .. import result_cache
from ..layout_file import TOP, LayoutFile
from ..result_cache import Work
from ..results import Check, Violation

# Without these the deck checks nothing. Each shows in the report by its rules' names.
_SECTIONS = {"feol": "nwell", "beol": "li.", "offgrid": "offgrid"}


def check(source: LayoutFile, pdk: Pdk, folder: Path) -> Check:
    """The deck's verdict. A run that does not finish is an error, and never a pass."""
    KLAYOUT.version()
    folder = folder.resolve()
    gds, report = folder / "klayout_input.gds", folder / "klayout.lyrdb"
    source.write_for_tools(gds)
    settings = {"input": gds, "top_cell": TOP, "report": report, "thr": 1}
    settings |= dict.fromkeys(_SECTIONS, "true")
    arguments = [word for key, value in settings.items() for word in ("-rd", f"{key}={value}")]
    run = partial(KLAYOUT.run, ["-b", "-r", str(pdk.klayout_drc), *arguments], folder)

    def finished(log: str) -> bool:
        whole = report.is_file() and report.read_bytes().rstrip().endswith(b"</report-database>")
        return whole and "ERROR" not in log

    told = {key: getattr(value, "name", value) for key, value in settings.items()}
    work = Work(KLAYOUT, told, [gds, pdk.klayout_drc], [report.name], finished)
    log = result_cache.once(work, folder, run)
    (folder / "klayout.log").write_text(log)
    if not finished(log):
        raise ToolError(f"KLayout's DRC did not finish: {tail(log)}")
    database, checked = rdb.ReportDatabase(""), db.Layout()
    database.load(str(report))
    checked.read(str(gds))
    gds.unlink()
    rules = [f"{c.name()} {c.description}".lower() for c in database.each_category()]
    for section, sign in _SECTIONS.items():
        if not any(sign in rule for rule in rules):
            raise ToolError(f"KLayout's report holds no {section} rule, so they did not run")
    violations = tuple(dict.fromkeys(_violations(database, checked)))
    return Check("drc_klayout", violations, f"{len(rules)} rules of {pdk.klayout_drc.name}")


def _violations(database: rdb.ReportDatabase, layout: db.Layout) -> Iterator[Violation]:
    """The deck reports inside cells; we give every place in the top cell's coordinates."""
    placements: dict[str, list[db.DCplxTrans]] = defaultdict(list, {TOP: [db.DCplxTrans()]})
    if database.num_items():
        for found in layout.cell(TOP).begin_instances_rec().each():
            placements[found.inst_cell().name].append(found.dtrans() * found.inst_dtrans())
    for item in database.each_item():
        category, cell = (
            database.category_by_id(item.category_id()),
            database.cell_by_id(item.cell_id()),
        )
        # A cell that the deck had to split into variants carries its own placements.
        variants = [r.trans for r in cell.each_reference()] if cell.variant() else []
        where = variants or placements[cell.name()] or [db.DCplxTrans()]
        centre = _centre(item)
        for point in (trans * centre for trans in where):
            message = category.description.split(":", 1)[-1].strip()
            yield Violation(category.name(), message, round(point.x, 3), round(point.y, 3))


def _centre(item: rdb.RdbItem) -> db.DPoint:
    for value in item.each_value():
        for kind in ("polygon", "edge_pair", "edge", "box"):
            if getattr(value, f"is_{kind}")():
                centre: db.DPoint = getattr(value, kind)().bbox().center()
                return centre
    return db.DPoint()
