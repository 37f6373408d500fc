"""Writes tables of results as a workbook, CSV, TSV, Parquet or JSON.

These tables are for people to read, while `write` saves graphs. In every format a text stays a text: a
spreadsheet will not run it as a formula.
"""

import csv
import io
import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import counted
from mecs_tasks.graphs.files.spreadsheet import spreadsheet_safe
from mecs_tasks.graphs.files.storage import check_writable, split_suffix, write_bytes
from mecs_tasks.graphs.formats.attributes import typed_column
from mecs_tasks.graphs.values import plain

Table = Mapping[str, Sequence[Any]]
"""A table maps names to columns of equal length."""

_SHEET_ROWS = 2**20 - 1
"""An Excel sheet holds this many rows below its header."""

_CELL_LETTERS, _CELL_DIGITS = 32_767, 15
"""An Excel cell holds a text of this many letters, or a number of this many exact digits."""

_WIDTH_SAMPLE = 200
"""A column's width is fitted to this many of its first cells, so that a long table takes no longer."""

_NARROWEST, _WIDEST, _WIDEST_ALONE, _PADDING = 8, 40, 100, 4
"""These widths, in letters, let several columns fit on a screen. A sheet's only column may be wider."""

_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def is_workbook(path: str) -> bool:
    return split_suffix(path) == (".xlsx", None)


def is_table_path(path: str) -> bool:
    suffix, compression = split_suffix(path)
    return is_workbook(path) or (suffix in _WRITERS and not compression)


def check_table_path(path: str, rows: int = 0) -> None:
    """Raise `InputError` if `write_tables` would refuse `path` for a table of this many `rows`."""
    if not is_table_path(path):
        raise InputError(f"{path}: the extension names no table; end it in .xlsx, {', '.join(_WRITERS)}")
    if is_workbook(path) and rows > _SHEET_ROWS:
        raise InputError(f"{path}: a sheet holds {_SHEET_ROWS:,} rows, not {rows:,}; write CSV or Parquet")
    check_writable(path)


def write_tables(tables: Mapping[str, Table], path: str) -> list[str]:
    """Write `tables` to `path`, and return notices of anything that had to change.

    A workbook gets a sheet for each table. Any other format gets only the first table.
    """
    first = next(iter(tables.values()))
    check_table_path(path, max(len(column) for table in tables.values() for column in table.values()))
    notices: list[str] = []
    write_bytes(
        path, _workbook(tables, notices) if is_workbook(path) else _WRITERS[split_suffix(path)[0]](first)
    )
    return notices


def to_arrow(table: Table) -> Any:
    """Return `table` as a `pyarrow.Table`. A column of mixed or nested values becomes JSON text."""
    import pyarrow

    return pyarrow.table({name: typed_column(column)[1] for name, column in table.items()})


def _rows(table: Table) -> Iterator[list[Any]]:
    """Yield the header and then each row, in plain values. A nested value becomes JSON text."""
    yield list(table)
    for row in zip(*(map(plain, column) for column in table.values()), strict=True):
        yield [json.dumps(v, ensure_ascii=False) if isinstance(v, list | dict) else v for v in row]


def _delimited(table: Table, delimiter: str) -> bytes:
    text = io.StringIO()
    rows = ([spreadsheet_safe(v) if isinstance(v, str) else v for v in row] for row in _rows(table))
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue().encode(errors="backslashreplace")


def _records(table: Table) -> bytes:
    """Return `table` as a JSON list, with one object for each row."""
    rows = (plain(dict(zip(table, row, strict=True))) for row in zip(*table.values(), strict=True))
    lines = ",\n".join(json.dumps(row, ensure_ascii=False) for row in rows)
    return f"[\n{lines}\n]\n".encode(errors="backslashreplace")


def _parquet(table: Table) -> bytes:
    import pyarrow.parquet

    sink = io.BytesIO()
    pyarrow.parquet.write_table(to_arrow(table), sink)
    return sink.getvalue()


def _workbook(tables: Mapping[str, Table], notices: list[str]) -> bytes:
    """Return a workbook with a sheet for each table, and append to `notices` if any text had to change."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, altered = Workbook(write_only=True), 0

    def cell(sheet: Any, value: Any) -> Any:
        nonlocal altered
        if not isinstance(value, str) and not (isinstance(value, int) and abs(value) >= 10**_CELL_DIGITS):
            return value
        text = _NOT_XML.sub(lambda found: ascii(found[0])[1:-1], str(value))[:_CELL_LETTERS]
        altered += text != str(value)
        made = WriteOnlyCell(sheet, text)
        made.data_type, made.number_format = "s", "@"  # so =1+1 is no formula, even once it is edited
        return made

    for title, table in tables.items():
        sheet, rows = book.create_sheet(title), _rows(table)
        for place, (name, column) in enumerate(table.items(), 1):
            texts = (value for value in (name, *column[:_WIDTH_SAMPLE]) if isinstance(value, str))
            width = min(
                max(_NARROWEST, *map(len, texts)) + _PADDING, _WIDEST if len(table) > 1 else _WIDEST_ALONE
            )
            sheet.column_dimensions[get_column_letter(place)].width = width
        sheet.freeze_panes = "A2"
        if len(table) > 1:
            sheet.auto_filter.ref = f"A1:{get_column_letter(len(table))}{max(map(len, table.values())) + 1}"
        header = [cell(sheet, name) for name in next(rows)]
        for heading in header:
            heading.font = Font(bold=True)
        sheet.append(header)
        for row in rows:
            sheet.append([cell(sheet, value) for value in row])
    if altered:
        notices.append(
            f"a workbook holds no control character and no text beyond {_CELL_LETTERS:,} letters, which "
            f"changes {counted(altered, 'cell')}; Parquet would hold all"
        )
    sink = io.BytesIO()
    book.save(sink)
    return sink.getvalue()


_WRITERS: dict[str, Callable[[Table], bytes]] = {
    ".csv": partial(_delimited, delimiter=","),
    ".tsv": partial(_delimited, delimiter="\t"),
    ".parquet": _parquet,
    ".json": _records,
}
