"""Defines a table as cells of text, before anything is known of what they mean.

A `Grid` gives the cells by row, for finding the header. A `Body` gives the rows below the header by column.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.graphs import limits
from mecs_tasks.graphs.document import Document, shown

SAMPLE = 200
"""Guesses about a table rest on this many rows or distinct values, so that large files take no longer."""

TITLE_ROWS = 30
"""A header is looked for in this many rows, which leaves room for a block of titles above it."""

SAMPLE_COLUMNS = 50
"""Guesses look at this many cells of a row, so that a wide matrix does not make them slow."""

NEARLY_ALL = 0.9
"""This share of a sample stands for all of it, so that a few odd cells do not change a guess."""

Row = tuple[int, list[str]]
"""A row is a line number and the cells of that line."""


class Quoted(str):
    """A cell has this type if it stood in quotes, which means that it is to be taken exactly as spelt."""


@dataclass(frozen=True)
class TextColumn:
    """A column is stored as its distinct values, so that work on it is done once for each value.

    Row r holds `values[codes[r]]`. If the values are known to spell small whole numbers, they are in
    ascending order and `numbers` holds them as integers. As an exception, a column in which few values repeat
    may keep one value for each row, and then `distinct` is false.
    """

    values: list[Any]
    codes: NDArray[np.integer]
    numbers: NDArray[np.integer] | None = None
    distinct: bool = True
    dictionary: Any = None
    """This holds the values as an Arrow array, if Arrow read them."""

    @classmethod
    def of(cls, cells: Iterable[Any]) -> "TextColumn":
        index: dict[Any, int] = {}
        codes = [index.setdefault(cell, len(index)) for cell in cells]
        return cls(list(index), np.array(codes, dtype=np.int32))

    def cells(self) -> list[Any]:
        return np.fromiter(self.values, dtype=object, count=len(self.values))[self.codes].tolist()

    @property
    def is_key(self) -> bool:
        """Return whether the column is known to have a different value in each row."""
        return self.distinct and len(self.values) == len(self.codes)

    def first_row(self, values: Iterable[int]) -> int:
        """Return the first row that holds one of the values with these indices."""
        return int(np.isin(self.codes, list(values)).argmax())


@dataclass(frozen=True)
class Body:
    """A body holds the rows of data by column. Short rows are padded with empty cells.

    `lines` gives each row's line number, and `widths` gives its number of cells before padding.
    """

    columns: list[TextColumn]
    lines: NDArray[np.integer]
    widths: NDArray[np.integer]


class Grid:
    """A grid holds the rows of a table that are neither empty nor comments.

    `top` is a sample of the first rows. `comments` are the comment lines above the first row, without their
    marks. `delimiter` is None if the cells did not come from text, as in a sheet.
    """

    def __init__(self, document: Document, rows: Sequence[Row], delimiter: str | None = None) -> None:
        self.document = document
        self.delimiter = delimiter
        self.comments: list[str] = []
        self.top = list(rows[:SAMPLE])
        self._rows = rows

    def tell(self, notice: str) -> None:
        """Add a notice to the document."""
        self.document.notices.append(notice)

    def skip_titles(self, count: int) -> None:
        """Add a notice that each of the first `count` rows was skipped as a title."""
        for line, cells in self.top[:count]:
            self.tell(f"skipped line {line} as a title: {shown(' '.join(filled(cells)))}")

    def rows(self) -> Iterator[Row]:
        return iter(self._rows)

    def body(self, skip: int, header: Sequence[str] | None = None) -> Body:
        """Return the rows after the first `skip`. Leave out repeats of `header`, which joined files have."""
        lines, rows, repeats = [], [], []
        for line, cells in islice(self.rows(), skip, None):
            if cells == header and not isinstance(cells[0], Quoted):
                repeats.append(line)
            else:
                lines.append(line)
                rows.append(tuple(cells))
        if repeats:
            self.tell(f"skipped the header where it is repeated, first on line {repeats[0]}")
        widths = np.fromiter(map(len, rows), dtype=np.int32, count=len(rows))
        width = int(widths.max(initial=0))
        if width > limits.MAX_COLUMNS or width * len(rows) > limits.MAX_CELLS:
            limit = f"the limit of {limits.MAX_COLUMNS:,} columns or {limits.MAX_CELLS:,} cells"
            problem = f"a row of {width:,} cells takes the table past {limit}"
            raise self.document.fault(f"{problem}; put each edge on its own line", lines[widths.argmax()])
        columns = [TextColumn.of(row[at] if at < len(row) else "" for row in rows) for at in range(width)]
        return Body(columns, np.array(lines, dtype=np.int64), widths)

    @property
    def cut_short(self) -> bool:
        """Return whether the text stops without ending its last line."""
        return self.delimiter is not None and not self.document.text.rstrip(" \t").endswith("\n")


def filled(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if cell]


def usual_width(rows: Sequence[Row]) -> int:
    """Return the commonest number of cells in a row. A tie goes to the later rows."""
    return Counter(len(cells) for _, cells in reversed(rows)).most_common(1)[0][0] if rows else 0
