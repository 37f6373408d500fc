"""Opens a *side table*, which is a table of nodes or of demands that goes with a graph.

Whether it is text, a sheet, a map's layer or a data frame, the result is a `Grid` of text cells. So the
readers of nodes and of demands need to understand only one kind of table.
"""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.graphs.document import Document, shown
from mecs_tasks.graphs.files.storage import read_bytes, split_suffix
from mecs_tasks.graphs.formats import out_of_zip
from mecs_tasks.graphs.formats.layers import Layer
from mecs_tasks.graphs.formats.sheets import ALL_EMPTY, Sheets
from mecs_tasks.graphs.frames import frame_columns, is_matrix_frame
from mecs_tasks.graphs.lengths import match_name
from mecs_tasks.graphs.maps.shapes import as_wkt
from mecs_tasks.graphs.options import ReadOptions
from mecs_tasks.graphs.tables.delimited import TextGrid, unpacked
from mecs_tasks.graphs.tables.grid import Grid, Quoted
from mecs_tasks.graphs.values import plain


def split_part(name: str) -> tuple[str, str | None]:
    """Split a name such as book.xlsx#Traffic into the path and the part after the #, which may be None."""
    match = re.fullmatch(r"(.+?\.\w+)#([^/\\]+)", name, re.S)
    return (match[1], match[2]) if match and not os.path.exists(name) else (name, None)


def open_table(name: str, options: ReadOptions) -> tuple[Document, str | None]:
    """Return the file that `name` gives, and the sheet, layer or column that the name asks for after a #."""
    path, part = split_part(name)
    try:
        return out_of_zip(Document(name, read_bytes(path), options, split_suffix(path)[0])), part
    except InputError as error:  # Names such as builtin:karate are advice for graphs, not for tables.
        raise InputError(re.sub(r", a URL, builtin:.*", " or a URL", str(error))) from None


def text_grid(document: Document) -> Grid:
    return unpacked(TextGrid(document))


def sheet_grid(document: Document, part: str | None, usual: str) -> tuple[Grid, str | None]:
    """Return the sheet that `part` names, and what follows that name after a further #.

    Without a `part`, the option `sheet` names it. If neither does, it is the one sheet whose name fits the
    pattern `usual`, or else the only sheet. Hidden and empty sheets do not count.
    """
    wanted, rest, sheets = part or document.options.sheet, "", Sheets(document)
    if wanted:
        if not match_name(wanted, sheets.names):
            wanted, _, rest = wanted.partition("#")
        if (name := sheets.find(wanted)) is None:
            raise document.fault(unknown_name("sheet", wanted, sheets.names))
    else:
        called = [name for name in sheets.visible if re.fullmatch(usual, name.strip(), re.I)]
        if len(likely := list(filter(sheets.filled, called))) != 1:
            likely = list(filter(sheets.filled, sheets.visible))
        elif len(sheets.visible) > 1:
            document.notices.append(f"read the sheet {shown(likely[0])}; for another, end the name in #SHEET")
        if not likely:
            raise document.fault(ALL_EMPTY)
        if len(likely) > 1:
            listed, example = ", ".join(map(shown, likely)), f"{document.name}#{likely[-1]}"
            raise document.fault(f"has several sheets ({listed}); name one, as in {example}")
        name = likely[0]
    document.name += "" if part else f"#{name}"
    return unpacked(Grid(document, sheets.rows(name))), rest or None


def chosen_layer(
    document: Document, layers: Sequence[Layer], part: str | None, usual: str, points: bool
) -> tuple[Layer, str | None]:
    """Return the layer of a map that `part` names, and the rest of `part`, which may name a column.

    If none is named, the choice is among the layers of points if `points` is true, and else among those of
    lines. It falls on the only such layer, or on the one whose name fits the pattern `usual`. A file's only
    layer is taken whatever it holds.
    """
    named = {layer.name: layer for layer in layers}
    wanted, _, rest = (part or "").partition("#")
    if name := match_name(wanted, named):
        return named[name], rest or None
    if part and points:
        raise document.fault(unknown_name("layer", part, named))
    if not (fit := [layer for layer in layers if layer.points == points or len(layers) == 1]):
        raise document.fault(
            f"holds no {'point' if points else 'line'}; export its table as CSV, and name that"
        )
    likely = [layer for layer in fit if len(fit) == 1 or re.fullmatch(usual, layer.name, re.I)]
    if len(likely) != 1:
        listed, example = ", ".join(map(shown, named)), f"{split_part(document.name)[0]}#{fit[-1].name}"
        raise document.fault(f"has several layers ({listed}); name one, as in {example}")
    return likely[0], part


def column_grid(document: Document, columns: Mapping[str, Sequence[Any]]) -> Grid:
    """Turn typed columns into a grid of text. The header is line 1, as it would be in a file."""
    document.options = replace(document.options, header=True, decimal=".")
    rows = [list(map(_cell, row)) for row in zip(*columns.values(), strict=True)]
    return Grid(document, list(enumerate([[str(name).strip() for name in columns], *rows], 1)))


def frame_grid(document: Document, frame: Any) -> Grid:
    """Turn a data frame into a grid. An unnamed index becomes a column, unless it only numbers the rows."""
    columns = frame_columns(document, frame)
    if hasattr(frame, "iloc") and not any((index := frame.index).names):
        square = len(frame) > 3 and set(index) == set(frame.columns)  # too wide for from, to and amount
        # An index of integers only numbers the rows, unless the frame is a matrix. Its heading stays blank.
        if index.dtype.kind != "i" or square or is_matrix_frame(document, frame):
            columns = {" " * at: index.get_level_values(at).tolist() for at in range(index.nlevels)} | columns
    return column_grid(document, columns)


def _cell(value: Any) -> str:
    """Spell a value as a cell. Text is marked as `Quoted`, so that it is taken exactly as it is spelt."""
    number = plain(value := as_wkt(value) if hasattr(value, "__geo_interface__") else value)
    if isinstance(number, float) and number.is_integer() and abs(number) < 2**53:
        return str(int(number))
    return "" if number is None else str(number) if isinstance(number, int | float) else Quoted(value)
