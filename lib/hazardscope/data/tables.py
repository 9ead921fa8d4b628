"""Reading delimited tables and workbooks as spreadsheets save them."""

from __future__ import annotations

import csv
import io
from collections.abc import Collection, Mapping
from pathlib import Path

import pandas as pd

from hazardscope.data.cells import to_numbers
from hazardscope.data.headings import column_key, find_column, is_unit, meanings
from hazardscope.data.text import read_text
from hazardscope.errors import InputError, unknown
from hazardscope.notes import note

__all__ = ["WORKBOOK_SUFFIXES", "column_key", "read_table", "rename_columns", "to_numbers"]

WORKBOOK_SUFFIXES = {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}

_TOTALS = {"total", "totals", "sum", "合計", "計", "합계", "合计"}
_HEADER_WITHIN_ROWS = 60

_Rows = list[tuple[int, list[str]]]


def read_table(
    path: Path, expected: Collection[str], encoding: str | None = None, sheet: int | str | None = None
) -> pd.DataFrame:
    """Read a table as text, indexed by line number.

    The header is the first row that names the most ``expected`` columns, which also settles the
    delimiter or the sheet, and passes over a title.
    """
    is_workbook = path.suffix.lower() in WORKBOOK_SUFFIXES
    if sheet is not None and not is_workbook:
        raise InputError(f"{path}: is not a workbook, so it has no `sheet`; remove that key")
    parsed = _sheets(path, sheet) if is_workbook else _delimited(path, encoding)
    headers = {name: _header(rows, expected) for name, rows in parsed.items()}
    best = max(headers, key=lambda name: (headers[name][0], -headers[name][1]), default=None)
    if best is None or not headers[best][0]:
        raise InputError(
            f"{path}: no header row found; it should name some of {', '.join(sorted(expected))}, or those "
            "that `columns` gives"
        )
    matches, start = headers[best]
    if is_workbook and len(alike := [name for name in headers if headers[name][0] == matches]) > 1:
        raise InputError(f"{path}: the sheets {alike} each hold such a table; choose one with `sheet`")
    if is_workbook and len(parsed) > 1:
        note(f"{path.name}: the sheet {best!r} is read; `sheet` chooses another.")
    return _records(parsed[best][start:], path)


def _header(rows: _Rows, expected: Collection[str]) -> tuple[int, int]:
    """How many expected columns the likeliest header names, and its place among the rows."""
    counts = [
        sum(not meanings(column_key(cell)).isdisjoint(expected) for cell in cells)
        for _, cells in rows[:_HEADER_WITHIN_ROWS]
    ]
    return (max(counts), counts.index(max(counts))) if counts else (0, 0)


def _records(rows: _Rows, path: Path) -> pd.DataFrame:
    """The table whose header is the first row. A row of units below the header joins it."""
    written, body = [column_key(cell) for cell in rows[0][1]], rows[1:]
    header = list(written)
    if body and all(is_unit(cell) or cell in ("", "-") for cell in body[0][1]):
        for place, unit in enumerate(body.pop(0)[1][: len(header)]):
            if is_unit(unit):
                header[place] = column_key(f"{header[place]} ({unit.strip('()[]')})")
    named = [name for name in header if name]
    if repeated := next((name for name in named if named.count(name) > 1), None):
        raise InputError(f"{path}: two columns are called {repeated!r}; rename one")
    while len(named) > 2 and len(body) > 1 and not any(body[-1][1][1:]):
        note(f"{path.name}, line {body.pop()[0]}: a remark below the table is left out.")
    records = {}
    for line, cells in body:
        if any(cells[len(header) :]):
            raise InputError(
                f"{path}, line {line}: {len(cells)} values under {len(header)} columns; quote values that "
                "hold the delimiter"
            )
        if column_key(cells[0]) in _TOTALS and line == body[-1][0]:
            note(f"{path.name}, line {line}: a row of totals is left out.")
        elif [column_key(cell) for cell in cells] != written:
            records[line] = {name: cell for name, cell in zip(header, cells, strict=False) if name}
    return pd.DataFrame(list(records.values()), index=pd.Index(records, name="line"), columns=named)


def _delimited(path: Path, encoding: str | None) -> dict[str, _Rows]:
    """The file's rows as each delimiter would split them."""
    text, parsed = read_text(path, encoding), {}
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise InputError(f"{path}: not a readable table ({error}); save it as CSV") from None
        parsed[delimiter] = [(line, cells) for line, cells in rows if any(cells)]
    return parsed


def _sheets(path: Path, sheet: int | str | None) -> dict[str, _Rows]:
    """The rows of each sheet, or of the chosen one. A formula gives the value that was saved with it."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            names = book.sheet_names
            if sheet is not None:
                by_number = dict(enumerate(names, 1)).get(sheet) if isinstance(sheet, int) else None
                chosen = next((name for name in names if column_key(name) == column_key(sheet)), by_number)
                if chosen is None:
                    raise InputError(f"{path}: {unknown('`sheet`', sheet, names)}")
                names = [chosen]
            values = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except (CalamineError, OSError) as error:
        raise InputError(f"{path}: not a readable workbook ({error}); save it again as .xlsx or CSV") from None
    return {
        name: [(line, cells) for line, row in enumerate(rows, 1) if any(cells := [_as_text(cell) for cell in row])]
        for name, rows in values.items()
    }


def _as_text(cell: object) -> str:
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip()


def rename_columns(table: pd.DataFrame, columns: Mapping[str, str], label: str) -> pd.DataFrame:
    """Give the file's columns the study's names; ``columns`` maps the study's name to the file's."""
    return table.assign(**{ours: table[find_column(table.columns, theirs, label)] for ours, theirs in columns.items()})
