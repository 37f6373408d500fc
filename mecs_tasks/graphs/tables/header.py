"""Finds where the edges of a table begin, below any titles, header and row of units or types.

The main evidence is whether a row *recurs*: the labels of an edge usually occur in other rows too, and the
names in a header do not. Words above columns of numbers are the other sign of a header.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from mecs_tasks.graphs.document import shown
from mecs_tasks.graphs.lengths import match_name
from mecs_tasks.graphs.tables.cells import SPACE, UnclosedQuote, split_row
from mecs_tasks.graphs.tables.grid import (
    NEARLY_ALL,
    SAMPLE_COLUMNS,
    TITLE_ROWS,
    Grid,
    Quoted,
    Row,
    filled,
    usual_width,
)
from mecs_tasks.graphs.tables.names import is_generic, is_index, is_measure, named_ends, twin_ends
from mecs_tasks.graphs.tables.numbers import is_missing, is_numeral, split_unit

_LAST_COMMENTS = 3
"""A header is looked for in this many of the last comments above the data, since it stands close by."""

_WORDED_COLUMNS = 3
"""A row with words above at least this many columns of numbers gives units. With fewer, it may be an edge."""

_NUMBERING = re.compile(r"\d+|(?<![^\W_])\w(?!\w)")
"""This matches what varies in a series of labels: a number, or a single letter."""

_PLACES = re.compile(r"(?:^| )(?:wkt|geom(?:etry)?|lat(?:itude)?)(?: |$)| x y\b", re.I)
"""This matches a header that names geometry or coordinates."""

_TYPE = re.compile(
    r"[<(\[]?(?:(?:u|big|small)?int(?:eger)?|long|short|float|double(?: precision)?|dbl|real|num(?:ber|eric)?"
    r"|decimal|str(?:ing)?|text|(?:var)?char(?:acter)?|chr|bool(?:ean)?|lgl|date(?:time)?|time(?:stamp)?|object"
    r"|factor|fct|category|geometry|wkt|[iuf](?=8|16|32|64))\d{0,2} ?(?:\([\d., ]+\))?[>)\]]?",
    re.I,
)
_AS_AN_EDGE = "took line {} as an edge; if it is a header, give --header yes"


@dataclass(frozen=True)
class Heading:
    """A heading describes what stands above the edges: the first `skip` rows hold titles, names or units.

    `names` are the names of the columns, and `in_comment` says that they stood in a comment. Without a row of
    names, the row after the heading may still be a size line.
    """

    skip: int
    names: list[str] | None = None
    in_comment: bool = False


def find_heading(grid: Grid) -> Heading:
    """Return the heading of `grid`, with a notice for each guess. `--header` overrules the guesses."""
    top, given = grid.top, grid.document.options.header  # `given` is --header: True, False or None
    named = None if given is False else _named_header(grid)
    skip = titles(grid) if named is None else named
    grid.skip_titles(skip)
    cells, rest = top[skip][1], top[skip + 1 :]
    if given is not False and len(rest) > 1 and _gives_units(rest[0][1]) and not any(map(is_numeral, cells)):
        grid.tell(f"skipped line {rest[0][0]}, which underlines the header or gives its units")
        return Heading(skip + 2, cells)
    if given is not False and gives_types(cells, rest):
        grid.tell(f"skipped line {rest[0][0]}, which gives the types or units of the columns")
        return Heading(skip + 2, cells)
    if given and grid.delimiter and all(map(str.isdecimal, cells)) and len(cells) != usual_width(rest):
        return Heading(skip + 1)
    if named is None and given is None and (names := _commented_names(grid, usual_width(top[skip:]))):
        if all(is_numeral(cell) for cell in cells[:2]) or not _unlike_the_rest(cells, rest):
            return Heading(skip, names, in_comment=True)
    if named is None and given is None and _is_header(grid, top[skip], rest):
        named = skip
        grid.tell(f"took line {top[skip][0]} as the header; if it is an edge, give --header no")
    if named is None and not given:
        return Heading(skip)
    if _lacks_row_name(cells, rest):
        grid.tell("the header is one name short, so the first column was taken as row names")
        cells = ["", *cells]
    return Heading(skip + 1, cells)


def titles(grid: Grid) -> int:
    """Return how many rows at the top are titles, and so are neither edges nor a header.

    The titles end at a row that recurs or holds only numbers. Before that, a title is mainly known by having
    a single cell, by an unusual width, or by standing above a header.
    """
    top = grid.top
    for at, (_, cells) in enumerate(top[: min(TITLE_ROWS, len(top) - 1)]):
        rest, used = top[at + 1 :], filled(cells)
        if _recurs(cells, rest) and not _unlike_the_rest(cells, rest):
            return at
        if all(map(is_numeral, used)) or _lacks_row_name(cells, rest):
            return at
        misshapen = len(cells) != usual_width(rest) and len(rest) > 1
        above_header = (
            not _gives_units(rest[0][1])
            and not gives_types(cells, rest)
            and _unlike_the_rest(cells, rest[1:])
            and _unlike_the_rest(rest[0][1], rest[1:])
        )
        if grid.delimiter != SPACE and len(used) > 1 and not any(map(is_numeral, used)):
            misshapen = False  # a header that does not fit its rows is a fault, which is reported later
        if grid.delimiter == SPACE and is_numeral(cells[-1]) and _unlike_the_rest(cells[:2], rest):
            continue  # such as "Traffic in 2024"
        if not (len(used) < 2 or above_header or (misshapen and not is_numeral(cells[-1]))):
            if not (misshapen and _unlike_the_rest(cells, rest)):
                return at
    return len(top) - 1 if len(top) <= TITLE_ROWS and len(filled(top[-1][1])) > 1 else 0


def _gives_units(cells: Sequence[str]) -> bool:
    """Return whether a row has units after two blank cells, or only dashes, as below a header in Markdown."""
    if all(re.fullmatch(r":?--[-:+]*", cell) for cell in filled(cells)):
        return True
    return len(cells) > 2 and not "".join(cells[:2]).strip("-[]()") and not any(map(is_numeral, cells))


def gives_types(header: Sequence[str], below: Sequence[Row]) -> bool:
    """Return whether the first row `below` the `header` describes the columns, as int,string,km does.

    Its words must not be labels of other rows. Half of them must be types, unless the header names the ends
    and the row has words above `_WORDED_COLUMNS` columns of numbers.
    """
    if len(below) < 2 or any(map(is_numeral, [*header, *below[0][1]])) or _recurs(below[0][1], below[1:]):
        return False
    cells, following = below[0][1], below[1][1]
    if 2 * sum(bool(_TYPE.fullmatch(cell)) for cell in cells) >= max(3, len(filled(cells))):
        return True
    worded = sum(not is_missing(a) and is_numeral(b) for a, b in zip(cells, following, strict=False))
    return worded >= _WORDED_COLUMNS and named_ends(header) is not None and _unlike_the_rest(cells, below[1:])


def _named_header(grid: Grid) -> int | None:
    """Return the index of a row that clearly names the ends or coordinates, unless an edge comes first."""
    options = grid.document.options
    wanted = [name for name in (options.source, options.target) if name and not name.isdecimal()]
    for at, (_, cells) in enumerate(grid.top[:TITLE_ROWS]):
        rest = grid.top[at + 1 :]
        if wanted and all(match_name(name, cells) for name in wanted):
            return at
        # Names such as u and v could be labels, but not above columns of numbers.
        telling = _PLACES.search(" ".join(cells)) or (twin_ends(cells) and _unlike_the_rest(cells, rest))
        telling = telling and not any(map(is_numeral, cells))
        if telling and len(cells) == usual_width(rest) > 1 and not _recurs(cells, rest):
            return at
        if (ends := named_ends(cells)) and not _is_edge_too(cells, ends, rest):
            if grid.delimiter != SPACE or not rest or 0 <= usual_width(rest) - len(cells) <= 1:
                return at
        if len(filled(cells)) > 1 and _recurs(cells, rest[1:]) and len(cells) == usual_width(rest):
            break
    return None


def _is_edge_too(cells: list[str], ends: tuple[int, int], rest: Sequence[Row]) -> bool:
    """Return whether a row that seems to name the ends is really an edge.

    A flow network has nodes called source and target, and a route may have nodes called start and end.
    """
    if any(is_numeral(cell) and not isinstance(cell, Quoted) for cell in cells):
        return not rest or _recurs([cells[at] for at in ends], rest)
    usual = cells[ends[0]].lower() in ("source", "from") and not isinstance(cells[0], Quoted)
    others = [row for row in rest if row[1] != cells]
    return not usual and _recurs([cells[at] for at in ends], others) and not _unlike_the_rest(cells, others)


def _commented_names(grid: Grid, width: int) -> list[str] | None:
    """Return the names of the columns if a comment above the data gives them, as SNAP's files do."""
    for comment in reversed(grid.comments[-_LAST_COMMENTS:]):
        for delimiter in (grid.delimiter or ",", ",", SPACE):
            try:
                names = split_row(comment, 0, delimiter)[0]
            except UnclosedQuote:
                continue
            ends = named_ends(names) or twin_ends(names)
            adjacent = ends and abs(ends[0] - ends[1]) == 1
            if len(names) == width and adjacent and not any(map(is_numeral, names)):
                return names
    return None


def _is_header(grid: Grid, row: Row, rest: Sequence[Row]) -> bool:
    """Return whether `row` is a header, although it has none of the usual names. Raise if that is unclear."""
    line, cells = row
    if not rest or len(cells) < 2:  # a lone row is the header of an empty export, or else one edge
        return len(cells) > 1 and (all(map(is_generic, cells[:2])) or any(map(is_measure, cells[2:])))
    if not cells[0] and all(other[0] for _, other in rest) and len(cells) > 2:
        return True  # pandas and R leave the row numbers unnamed
    if _lacks_row_name(cells, rest) or _unlike_the_rest(cells, rest):
        return True
    if cells == [str(at) for at in range(len(cells))]:  # pandas numbers columns that have no names
        if not any(is_numeral(cell) for _, other in rest for cell in other[:2]):
            return True
        if grid.delimiter != SPACE and (len(cells) > 2 or not any("0" in other for _, other in rest)):
            grid.tell(_AS_AN_EDGE.format(line))
        return False
    if any(map(is_numeral, cells)) or _recurs(cells, rest) or _recurs_later(grid, filled(cells)[:2]):
        return False
    stems = {_NUMBERING.sub("", cell) for _, other in rest for cell in filled(other)[:2]}
    serial = any(_NUMBERING.sub("", cell) in stems for cell in cells[:2])  # as n1 is above n3, or a above c
    wordy = twin_ends(cells) or any(map(is_generic, cells[:2])) or any(map(is_measure, cells))
    if cells[:2] == ["u", "v"] or (wordy and not serial):
        return True
    if serial or grid.delimiter == SPACE:
        grid.tell(_AS_AN_EDGE.format(line))
        return False
    raise grid.document.fault(
        f"{shown(cells[0])} and {shown(cells[1])} occur in no other row, so this may be a header or an edge "
        "on its own; give --header yes or --header no",
        line,
    )


def _unlike_the_rest(cells: Sequence[str], rest: Sequence[Row]) -> bool:
    """Return whether the row `cells` has words where the `rest` have numbers, as a header would.

    Words in the first two columns count most. A word in a later column counts if it names a measure, or if
    the row's first two cells are words that do not recur.
    """
    odd = []
    for at, cell in enumerate(cells[:SAMPLE_COLUMNS]):
        below = [other[at] for _, other in rest if at < len(other) and not is_missing(other[at])]
        if at > 1:  # 4.5 km is a number, but an end such as 5 m may be a label
            cell, below = split_unit(cell)[0], [split_unit(other)[0] for other in below]
        numeric = bool(below) and sum(map(is_numeral, below)) >= NEARLY_ALL * len(below)
        odd.append(numeric and not is_numeral(cell) and not is_missing(cell))
    if len(odd) > 1 and all(odd[:2]):
        return not _recurs(cells, [row for row in rest if row[1] != cells])
    if (odd[1:2] == [True] and is_measure(cells[1])) or (odd[:1] == [True] and is_index(cells[0])):
        return True
    if any(odd[2:]) and not any(map(is_numeral, cells[:2])):
        return not _recurs(cells, rest) or any(is_measure(cell) for cell in cells[2:])
    return any(odd[2:]) and list(cells[:2]) == ["0", "1"] and any(map(is_measure, cells[2:]))


def _recurs(cells: Sequence[str], rest: Sequence[Row]) -> bool:
    """Return whether one of the row's first two cells occurs among the first three cells of another row."""
    return not set(filled(cells)[:2]).isdisjoint(cell for _, other in rest for cell in filled(other)[:3])


def _recurs_later(grid: Grid, ends: Sequence[str]) -> bool:
    """Return whether one of the `ends` recurs anywhere in the file, and not only in the sample of rows."""
    rows = grid.rows()
    first = next(cells for _, cells in grid.top if filled(cells)[:2] == ends)
    return any(cells != first and not set(ends).isdisjoint(cells[:3]) for _, cells in rows)


def _lacks_row_name(cells: Sequence[str], rest: Sequence[Row]) -> bool:
    """Return whether `cells` is a header as R writes it, with no name above the column of row names."""
    if len(cells) < 2 or not rest or any(len(other) != len(cells) + 1 for _, other in rest):
        return False
    firsts = [other[0] for _, other in rest]
    quoted = all(isinstance(cell, Quoted) for cell in (*cells, *firsts)) and len(set(firsts)) == len(firsts)
    counting = len(rest) > 2 and firsts == [str(at + 1) for at in range(len(rest))]
    return (quoted or counting) and not any(map(is_numeral, cells)) and all(other[-1] for _, other in rest)
