"""Cells of text in rows, before anything is known of what they mean."""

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

Row = tuple[int, list[str]]
"""A line number, and the cells of that line."""


class Quoted(str):
    """A cell that stood in quotes, and so is meant exactly as it is spelt."""


@dataclass(frozen=True)
class TextColumn:
    """Row r holds `values[codes[r]]`, so that work on a column is done once for each distinct value.

    Where the values are known to spell small whole numbers, `numbers` are those, ascending. Where
    few would repeat, they may be left as they come, and are then not `distinct`.
    """

    values: list[Any]
    codes: NDArray[np.integer]
    numbers: NDArray[np.integer] | None = None
    distinct: bool = True
    dictionary: Any = None
    """The values as an Arrow array, if Arrow read them."""

    @classmethod
    def of(cls, cells: Iterable[Any]) -> "TextColumn":
        index: dict[Any, int] = {}
        codes = [index.setdefault(cell, len(index)) for cell in cells]
        return cls(list(index), np.array(codes, dtype=np.int32))

    def cells(self) -> list[Any]:
        return np.fromiter(self.values, dtype=object, count=len(self.values))[self.codes].tolist()

    @property
    def is_key(self) -> bool:
        """Whether no value stands in two rows."""
        return self.distinct and len(self.values) == len(self.codes)

    def first_row(self, values: Iterable[int]) -> int:
        """The first row that holds one of the values with these indices."""
        return int(np.isin(self.codes, list(values)).argmax())


@dataclass(frozen=True)
class Body:
    """Rows by column. Short rows are padded with empty cells; `widths` tells how long each was."""

    columns: list[TextColumn]
    lines: NDArray[np.integer]
    widths: NDArray[np.integer]


class Grid:
    """`top` is a sample of the first rows. `comments` are the comment lines above it, without their marks."""

    def __init__(self, document: Document, rows: Sequence[Row], delimiter: str | None = None) -> None:
        self.document = document
        self.delimiter = delimiter
        self.comments: list[str] = []
        self.top = list(rows[:SAMPLE])
        self._rows = rows

    def tell(self, notice: str) -> None:
        self.document.notices.append(notice)

    def skip_titles(self, count: int) -> None:
        for line, cells in self.top[:count]:
            self.tell(f"skipped line {line} as a title: {shown(' '.join(filled(cells)))}")

    def rows(self) -> Iterator[Row]:
        return iter(self._rows)

    def body(self, skip: int, header: Sequence[str] | None = None) -> Body:
        """All rows after the first `skip`, less any that repeat the `header`, as in joined files."""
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
        """Whether the text stops without ending its last line."""
        return self.delimiter is not None and not self.document.text.rstrip(" \t").endswith("\n")


def filled(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if cell]


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest number of cells; of equally common ones, that of the later rows."""
    return Counter(len(cells) for _, cells in reversed(rows)).most_common(1)[0][0] if rows else 0
