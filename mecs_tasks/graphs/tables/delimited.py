"""Makes a grid from delimited text, such as CSV.

Large files of plain cells go through Arrow's fast parser. All others are split line by line, with the same
result.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.graphs.document import CUT_OFF, START_SIZE, Document, counted
from mecs_tasks.graphs.tables.cells import SPACE, UnclosedQuote, split_row
from mecs_tasks.graphs.tables.dialect import Dialect
from mecs_tasks.graphs.tables.grid import (
    NEARLY_ALL,
    SAMPLE,
    TITLE_ROWS,
    Body,
    Grid,
    Row,
    TextColumn,
    filled,
    usual_width,
)

LARGE = 2**18
"""From this many characters, Arrow's parser saves more time than importing it takes."""

_TABLE_SLOTS = 32
"""A lookup table is used only if the largest number is below this many times the rows, to bound memory."""

_LEAST_WITH_DIGITS = np.array([0, 0, *(10**power for power in range(1, 8))], dtype=np.int32)
"""Entry d is the least number with d digits. A smaller number of that length has a leading zero."""

_FRACTION = re.compile(r"[0-9]*[.,][0-9]+")
_WHOLE_NUMBERS = re.compile(r"[0-9]+(?: +[0-9]+)+")


def unpacked(grid: Grid) -> Grid:
    """Split `grid` into columns if each of its rows is a single cell, and otherwise return it as it is.

    A spreadsheet that misses a file's delimiter keeps each line in one cell, and saves it that way.
    """
    if not grid.top or any(len(filled(cells)) > 1 for _, cells in grid.top):
        return grid
    lines = {line: filled(cells) for line, cells in grid.rows()}
    if any(len(cells) > 1 or "\n" in cells[0] for cells in lines.values()):
        return grid
    document = replace(grid.document)  # shares the list of notices
    document.text = "".join(f"{lines.get(line, [''])[0]}\n" for line in range(1, max(lines) + 1))
    inner = TextGrid(document)
    if usual_width(inner.top) < 2:
        return grid
    inner.comments[:0] = grid.comments
    document.notices.append("each row was one cell, and was split into columns")
    return inner


class TextGrid(Grid):
    """A text grid is made from a document's text. It splits only the top rows until more are asked for."""

    def __init__(self, document: Document) -> None:
        self.dialect = Dialect(document)
        super().__init__(document, [], self.dialect.delimiter)
        self._starts: list[int] = []
        for row, start in self._scan(self.comments, []):
            self.top.append(row)
            self._starts.append(start)
            if len(self.top) == SAMPLE or (len(self.top) > TITLE_ROWS and start - self._starts[0] > LARGE):
                break

    def rows(self) -> Iterator[Row]:
        skipped: list[int] = []
        yield from (row for row, _ in self._scan([], skipped))
        if skipped and not self.dialect.notices():
            self.tell(
                f"skipped {counted(len(skipped), 'comment line')} below the first row, from line {skipped[0]}"
            )

    def body(self, skip: int, header: Sequence[str] | None = None) -> Body:
        body = self._through_arrow(skip, header) or super().body(skip, header)
        self.document.notices += self.dialect.notices()
        return body

    def _scan(self, above: list[str], below: list[int]) -> Iterator[tuple[Row, int]]:
        """Yield each row with its offset in the text.

        Comments before the first row are appended to `above`, and the line numbers of later ones to `below`.
        """
        text, dialect = self.document.text, self.dialect
        marked = re.compile(rf" *(?:{'|'.join(map(re.escape, dialect.marks)) or '(?!)'})[^\n]*").match
        start, number, started = dialect.start, self.document.line_at(dialect.start), False
        while start < len(text):
            if (match := marked(text, start)) and dialect.is_comment(match[0], number, not started):
                end = match.end()
                if started:
                    below.append(number)
                else:
                    above.append(match[0].lstrip(" " + "".join(dialect.marks)))
            else:
                try:
                    cells, end = split_row(text, start, dialect.delimiter)
                except UnclosedQuote:
                    raise self.document.fault(
                        f"a quote is never closed; close it, or else {CUT_OFF}", number
                    ) from None
                if len(cells) == 1 and _WHOLE_NUMBERS.fullmatch(cells[0]):
                    cells = cells[0].split()  # a size line often ignores the delimiter
                if any(cells):
                    started = True
                    yield (number, cells), start
                number += text.count("\n", start, end)
            start, number = end + 1, number + 1

    def _through_arrow(self, skip: int, header: Sequence[str] | None) -> Body | None:
        """Return the body as Arrow parses it, or None if Arrow could differ from `Grid.body`.

        They agree on a file in which each line is one row of plain cells, without quotes, padding or
        comments.
        """
        delimiter = self.dialect.delimiter
        if len(self.document.text) < LARGE or skip >= len(self.top) or len(delimiter.encode()) > 1:
            return None
        data = self.document.text[self._starts[skip] :].rstrip("\n").encode()
        unusual = [b'"', b"{", b"\x1b", b"\0", b"\f", b"\v"] + (
            [b"(", b"\x1c", b"\x1d", b"\x1e", b"\x1f"] if delimiter == SPACE else []
        )
        if any(byte in data for byte in unusual):
            return None
        import pyarrow
        import pyarrow.csv

        first_line, cells = self.top[skip]
        if len(cells) > SAMPLE:
            return None
        if delimiter == SPACE:
            data = data.replace(b"\t", b" ").rstrip()
            data = data.replace(b" \n", b"\n") if b" \n" in data[:START_SIZE] else data
        names = [str(at) for at in range(len(cells))]
        try:
            table = pyarrow.csv.read_csv(
                pyarrow.BufferReader(data),
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=2**20),
                pyarrow.csv.ParseOptions(delimiter=delimiter, quote_char=False, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pyarrow.string())),
            )
        except pyarrow.ArrowException:
            return None
        columns = [_encoded(column) for column in table.columns]
        marks = "|".join(map(re.escape, self.dialect.marks)) or "(?!)"
        for at, column in enumerate(columns):
            if column.numbers is not None and self.document.options.comment is None:
                continue
            joined = "\n" + "\n".join(column.values) + "\n"
            # Give up on a cell with quotes or padding, and then on what may be a blank line or a comment.
            if any(f"\n{s}" in joined or f"{s}\n" in joined for s in "' \t\u00a0\u3000" if s in joined):
                return None
            if (at == 0 or delimiter == SPACE) and re.search(f"\n(?:\n|[#%]\n|{marks})", joined):
                return None
        if len(cells) < 2 or (header and header[0] in columns[0].values):
            return None
        return Body(columns, np.arange(first_line, first_line + len(table)), np.full(len(table), len(cells)))


def _encoded(column: Any) -> TextColumn:
    """Turn an Arrow column of text into a `TextColumn`, in the quickest way that suits its values.

    Small whole numbers index a lookup table, which unlike a hash table of their text stays in the CPU's
    cache. Fractions that hardly repeat are left as they come. Anything else is hashed by Arrow.
    """
    import pyarrow
    import pyarrow.compute

    text = column.combine_chunks()
    if pyarrow.compute.all(pyarrow.compute.ascii_is_decimal(text)).as_py():
        digits = _array(pyarrow.compute.binary_length(text))
        if digits.max() < 9:
            numbers = _array(text.cast(pyarrow.int32()))
            if numbers.max() < _TABLE_SLOTS * len(numbers) and (numbers >= _LEAST_WITH_DIGITS[digits]).all():
                present = np.zeros(numbers.max() + 1, dtype=np.bool_)
                present[numbers] = True
                distinct = np.flatnonzero(present)
                codes = (np.cumsum(present, dtype=np.int32) - 1)[numbers]
                return TextColumn(list(map(str, distinct.tolist())), codes, distinct)
    sample = set(text[:SAMPLE].to_pylist())
    if len(sample) > NEARLY_ALL * SAMPLE and sum(map(bool, map(_FRACTION.fullmatch, sample))) > SAMPLE / 2:
        return TextColumn(text.to_pylist(), np.arange(len(text), dtype=np.int32), distinct=False)
    encoded = text.dictionary_encode()
    return TextColumn(encoded.dictionary.to_pylist(), _array(encoded.indices), dictionary=encoded.dictionary)


def _array(values: Any) -> NDArray[np.int32]:
    return np.frombuffer(values.buffers()[1], np.int32, len(values))  # to_numpy would import pandas
