"""Columns of numbers from a text file, as spreadsheets and acquisition software save them."""

import csv
import re
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from ...pdk.errors import InputError

_PREAMBLE = 200  # lines that may stand above the data
_PLAIN = r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?"
_CLOCK = re.compile(
    r"(?:(\d{4}-\d\d-\d\d)[T ])?(?:(\d+):)?(\d\d?):(\d\d(?:[.,]\d+)?)(Z|[-+]\d\d:?\d\d)?"
)
_UNIT = re.compile(r"[(\[]?([mnuµμ]?[sV]|-)?[)\]]?")
_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A")
_STATED_RATE = re.compile(r"(?i)sampl(?:e|ing) rate\s*[=:]\s*(\d+(?:\.\d\d?)?)\s*hz")
_MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "inf", "-inf", "+inf")
_GROUPING = str.maketrans({"−": "-", "\xa0": None, "\u202f": None, "'": None, "’": None, " ": None})
_Row = tuple[int, list[str]]  # a line's number, and its cells


@dataclass(frozen=True)
class TextTable:
    names: list[str]  # empty where the file has no header
    rows: list[_Row]
    decimal: str
    stated_hz: float | None = None  # a rate in the lines above the data

    def is_clock(self, column: int) -> bool:
        """Whether the column begins with a time of day."""
        return any(_CLOCK.fullmatch(cell) for cell in self.rows[0][1][column : column + 1])

    def is_numeric(self, column: int) -> bool:
        """Whether the column's first rows hold a number."""
        return any(column < len(cells) and _is_value(cells[column]) for _, cells in self.rows[:50])

    def column(self, index: int) -> NDArray[np.float64]:
        """Its numbers. A missing or unreadable one is refused, by its line."""
        values = np.empty(len(self.rows))
        for k, (line, cells) in enumerate(self.rows):
            text = cells[index] if index < len(cells) else ""
            if text.lower() in _MISSING:
                what = f"{text} is no sample" if text else "a sample is missing"
                raise InputError(f"line {line}: {what}; fill the gap, or cut the file there")
            try:
                values[k] = self._number(text)
            except ValueError:
                raise InputError(
                    f"line {line}: cannot read {text!r} as a number; correct it"
                ) from None
        return values

    def _number(self, text: str) -> float:
        if clock := _CLOCK.fullmatch(text):
            days = datetime.fromisoformat(clock[1]).toordinal() - 740_000 if clock[1] else 0
            minutes = 60 * (24 * days + int(clock[2] or 0)) + int(clock[3])
            return 60 * minutes + float(clock[4].replace(",", "."))
        text, grouping = text.translate(_GROUPING), ",."[self.decimal == ","]
        if grouping in text and not re.fullmatch(
            rf"[-+]?\d{{1,3}}([{grouping}]\d{{3}})+([{self.decimal}]\d*)?", text
        ):
            raise ValueError(text)
        text = text.replace(grouping, "")
        if not re.fullmatch(_PLAIN, text):
            raise ValueError(text)
        return float(text.replace(",", "."))


def _is_value(cell: str) -> bool:
    return bool(
        re.fullmatch(r"[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?", cell.translate(_GROUPING))
        or _CLOCK.fullmatch(cell)
    )


def lines_for(rows: int) -> int:
    """How many lines may be needed to find so many rows of data."""
    return _PREAMBLE + 2 * rows


def parse(lines: list[str], decimal: str | None, max_rows: int) -> TextTable:
    """At most `max_rows` rows. Titles, comments and empty lines around them are passed over."""
    numbered = [(k, line) for k, line in enumerate(lines, 1) if line.strip(' \t\n,;|"')]
    delimiter = _delimiter([line for _, line in numbered[: 2 * _PREAMBLE]], decimal)
    rows = [(k, _cells(line, delimiter)) for k, line in numbered]
    start = _first_data_row([cells for _, cells in rows])
    data = [row for row in rows[start:] if not _is_comment(row[1])][:max_rows]
    while len(rows) - start <= max_rows and not _is_data(data[-1][1]) and len(data) > 1:
        data.pop()  # a footer
    width = max(len(cells) for _, cells in data[:50])
    if width == 1:
        _check_no_gaps(data)
    names = _names([cells for _, cells in rows[:start]], width)
    stated = _STATED_RATE.search("\n".join(lines[: data[0][0] - 1]))
    return TextTable(names, data, decimal or _decimal(data), float(stated[1]) if stated else None)


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("#") and not _SHEET_ERROR.fullmatch(cells[0])


def _is_data(cells: list[str]) -> bool:
    """At least half numbers, or gaps where numbers should be."""
    filled = [c for c in cells if c.lower() not in _MISSING and not _SHEET_ERROR.fullmatch(c)]
    return not _is_comment(cells) and 2 * sum(map(_is_value, filled)) >= len(filled)


def _first_data_row(rows: list[list[str]]) -> int:
    # A line such as "Rate,1000" looks like data, so the data starts after the last line of pure
    # text that stands above the first line to begin with a number.
    start = 0
    for k, cells in enumerate(rows[:_PREAMBLE]):
        if _is_data(cells) and _is_value(cells[0]):
            break
        if not _is_data(cells) and not any(map(_is_value, cells)):
            start = k + 1
    for k in range(start, len(rows)):
        if _is_data(rows[k]):
            return k
    raise InputError("no rows of numbers; the file needs one sample to a line")


def _check_no_gaps(data: list[_Row]) -> None:
    """In a single column an empty line is a missing sample, unless every other line is empty."""
    steps = np.diff([line for line, _ in data])
    if steps.size and steps.min() != steps.max():
        line = data[int(steps.argmax())][0] + 1
        raise InputError(f"line {line}: a sample is missing; fill the gap, or remove the line")


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return re.findall(r"\S+(?: [(\[]\S+[)\]])?", line)
    try:
        cells = [
            cell.strip()
            for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        ]
    except csv.Error as error:
        raise InputError(f"cannot split a line into columns ({error})") from None
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def _delimiter(lines: list[str], decimal: str | None) -> str:
    # The last lines of the sample are data, however long the title is.
    sample = [re.sub(r'"[^"]*"', "0", line.strip("\n ")) for line in lines[len(lines) // 2 :]]

    def most(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in sample) > len(sample)

    for delimiter in "\t;|":
        if most(re.escape(delimiter)):
            return delimiter
    if most(r"\d +[-+−]?[.\d]") and not most(r", |\d-\d\d \d\d:"):
        return " "
    if not most(",") or decimal == ",":
        return ";"  # one column
    if decimal is None and all(
        re.fullmatch(r"[-+−]?\d+(,\d+([eE][-+]?\d+)?)?", line) for line in sample
    ):
        # 12,5 is one number or two. A header of one name or two settles it.
        headers = [
            line for line in lines[: len(lines) // 2 + 1] if re.search("[a-df-zA-DF-Zµ]", line)
        ]
        if not headers:
            raise InputError(
                f"{sample[-1]!r} could be one number or two columns; "
                "say --decimal , for one, or --decimal . for two"
            )
        return "," if "," in headers[-1].strip().rstrip(",") else ";"
    return ","


def _decimal(data: list[_Row]) -> str:
    marked = [
        (line, c) for line, cells in data for c in cells if ("," in c or "." in c) and _is_value(c)
    ]
    for _, cell in marked:
        mark = "," if cell.rfind(",") > cell.rfind(".") else "."
        if cell.count(mark) == 1 and not re.fullmatch(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}", cell):
            return mark
    for line, cell in marked:
        if "," in cell:
            raise InputError(
                f"line {line}: the comma in {cell!r} could mark decimals or thousands; "
                "say --decimal , or --decimal ."
            )
    return "."


def _names(above: list[list[str]], width: int) -> list[str]:
    """The header, with a row of units below it joined on."""
    rows = [[cell.lstrip("#% ") for cell in row if cell not in ("#", "%")] for row in above[-2:]]
    units = len(rows) == 2 and all(_UNIT.fullmatch(cell) for cell in rows[1])
    if units and len(rows[0]) >= width:
        below = [cell.strip("()[]-") for cell in rows[1]] + [""] * width
        return [f"{n} ({u})" if u else n for n, u in zip(rows[0], below, strict=False)]
    return rows[-1] if rows and len(rows[-1]) >= width else []
