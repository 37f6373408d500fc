"""Tables for people to read, as a workbook, CSV, TSV, Parquet or JSON. Text stays text in each."""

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
"""Columns of one length, by name."""

_SHEET_ROWS = 2**20 - 1
_CELL_LETTERS, _CELL_DIGITS = 32_767, 15
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def is_workbook(path: str) -> bool:
    return split_suffix(path) == (".xlsx", None)


def is_table_path(path: str) -> bool:
    suffix, compression = split_suffix(path)
    return is_workbook(path) or (suffix in _WRITERS and not compression)


def check_table_path(path: str, rows: int = 0) -> None:
    """Refuse a path that `write_tables` would, before any work is done for it."""
    if not is_table_path(path):
        raise InputError(f"{path}: the extension names no table; end it in .xlsx, {', '.join(_WRITERS)}")
    if is_workbook(path) and rows > _SHEET_ROWS:
        raise InputError(f"{path}: a sheet holds {_SHEET_ROWS:,} rows, not {rows:,}; write CSV or Parquet")
    check_writable(path)


def write_tables(tables: Mapping[str, Table], path: str) -> list[str]:
    """A workbook gets each of the `tables` as a sheet, and any other format the first. Returns notices."""
    first = next(iter(tables.values()))
    check_table_path(path, max(len(column) for table in tables.values() for column in table.values()))
    notices: list[str] = []
    write_bytes(
        path, _workbook(tables, notices) if is_workbook(path) else _WRITERS[split_suffix(path)[0]](first)
    )
    return notices


def to_arrow(table: Table) -> Any:
    """A `pyarrow.Table`. A column of mixed or nested values becomes JSON text."""
    import pyarrow

    return pyarrow.table({name: typed_column(column)[1] for name, column in table.items()})


def _rows(table: Table) -> Iterator[list[Any]]:
    """The header, and then each row, in plain values and with nested ones as JSON text."""
    yield list(table)
    for row in zip(*(map(plain, column) for column in table.values()), strict=True):
        yield [json.dumps(v, ensure_ascii=False) if isinstance(v, list | dict) else v for v in row]


def _delimited(table: Table, delimiter: str) -> bytes:
    text = io.StringIO()
    rows = ([spreadsheet_safe(v) if isinstance(v, str) else v for v in row] for row in _rows(table))
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue().encode(errors="backslashreplace")


def _records(table: Table) -> bytes:
    rows = (plain(dict(zip(table, row, strict=True))) for row in zip(*table.values(), strict=True))
    lines = ",\n".join(json.dumps(row, ensure_ascii=False) for row in rows)
    return f"[\n{lines}\n]\n".encode(errors="backslashreplace")


def _parquet(table: Table) -> bytes:
    import pyarrow.parquet

    sink = io.BytesIO()
    pyarrow.parquet.write_table(to_arrow(table), sink)
    return sink.getvalue()


def _workbook(tables: Mapping[str, Table], notices: list[str]) -> bytes:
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
            texts = (value for value in (name, *column[:200]) if isinstance(value, str))
            width = min(max(8, *map(len, texts)) + 4, 100 if len(table) == 1 else 40)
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
