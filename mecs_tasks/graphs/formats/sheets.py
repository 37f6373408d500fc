"""Reads the cells of a workbook, parsing only the sheets that are asked for and the cells with values.

`openpyxl.load_workbook` is not used, because it scans each sheet that does not declare its size, and pads
each row out to its last formatted cell. This module drives the two readers that `load_workbook` is made of.
One of them is private to openpyxl, which is why pyproject.toml caps its version.
"""

import datetime
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO, Any

from mecs_tasks.graphs import limits
from mecs_tasks.graphs.document import Document
from mecs_tasks.graphs.formats.archive import opened
from mecs_tasks.graphs.lengths import match_name
from mecs_tasks.graphs.tables.grid import Row

ALL_EMPTY = "every sheet is empty, or holds formulas that were never calculated; save it again"

_MOST_ROWS = 2**20
"""Excel allows this many rows in a sheet."""

# An empty cell or row is dropped only if the next one states its own position, so that nothing shifts.
_EMPTY_CELLS = re.compile(rb'<c r="[^<>]*+(?:(?<=/)>|></c>)(?=<c r="|</row>)')
_EMPTY_ROWS = re.compile(rb'<row r="[^<>]*+(?:(?<=/)>|></row>)(?=<row r=")')


class Sheets:
    """This is an open workbook. `names` lists its sheets in order, and `visible` lists the unhidden ones."""

    def __init__(self, document: Document) -> None:
        from openpyxl.reader.excel import ExcelReader
        from openpyxl.styles.stylesheet import apply_stylesheet

        self._document = document
        with self._reading():
            self._book = book = ExcelReader(io.BytesIO(document.data), read_only=True, data_only=True)
            book.read_manifest()
            book.read_strings()
            book.read_workbook()
            apply_stylesheet(book.archive, book.wb)  # the styles tell dates from numbers
            found = [(sheet, part) for sheet, part in book.parser.find_sheets() if "chart" not in part.Type]
        self._paths = {sheet.name: part.target for sheet, part in found if part.target in book.valid_files}
        self.names = list(self._paths)
        self.visible = [s.name for s, _ in found if s.state == "visible" and s.name in self._paths]

    def filled(self, name: str) -> bool:
        return bool(self.rows(name, 1))

    def find(self, wanted: str) -> str | None:
        """Return the sheet with this name, or this number among the sheets that are not empty, or None."""
        if (name := match_name(wanted, self.names)) is not None:
            if not self.filled(name):
                raise self._document.fault(f"the sheet {name!r} is empty; name another")
            return name
        numbered = enumerate(filter(self.filled, self.names), 1) if wanted.isdecimal() else ()
        return next((name for number, name in numbered if str(number) == wanted), None)

    def rows(self, name: str, most: int | None = None) -> list[Row]:
        """Return the rows that hold anything, or the first `most` of them.

        All rows are equally wide, and the empty columns at either side are left out.
        """
        with self._reading():
            rows = list(islice(self._cells(name), most))
        left = min((min(cells) for _, cells in rows), default=0)
        right = max((max(cells) for _, cells in rows), default=0) + 1
        if len(rows) * (right - left) > limits.MAX_CELLS:
            raise self._too_large()
        return [(line, [cells.get(at, "") for at in range(left, right)]) for line, cells in rows]

    def _cells(self, name: str) -> Iterator[tuple[int, dict[int, str]]]:
        """Yield the number of each row that holds anything, and its texts by column."""
        from openpyxl.worksheet._reader import WorkSheetParser

        book, count = self._book.wb, 0
        with self._book.archive.open(self._paths[name]) as stream:
            formats = book.epoch, book._date_formats, book._timedelta_formats
            parser = WorkSheetParser(_WithoutEmpty(stream), self._book.shared_strings, True, *formats)
            for line, row in parser.parse():
                if cells := {cell["column"]: text for cell in row if (text := _text(cell["value"]))}:
                    if line > _MOST_ROWS or (count := count + len(cells)) > limits.MAX_CELLS:
                        raise self._too_large()
                    yield line, cells

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Blame any failure on the file, and silence openpyxl's warnings of the styles that it skips."""
        with opened(self._document, "a workbook"), warnings.catch_warnings(action="ignore"):
            yield

    def _too_large(self) -> Exception:
        return self._document.fault(
            f"a sheet is larger than the limit of {_MOST_ROWS:,} rows or {limits.MAX_CELLS:,} cells"
        )


class _WithoutEmpty:
    """This stream gives a sheet's XML without its empty cells, which are quicker to drop than to parse."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream

    def read(self, size: int) -> bytes:
        # An element that straddles two reads is kept, and so is the last one of each read. Neither does harm.
        return _EMPTY_ROWS.sub(b"", _EMPTY_CELLS.sub(b"", self._stream.read(size)))


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e18:
        return str(int(value))
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    return "" if value is None else str(value).strip()
